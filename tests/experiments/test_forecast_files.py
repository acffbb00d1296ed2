"""A study file whose rounds each have their own forecast."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import experiments
import lab

STUDY = """
format_version = 3
rules = ["svcg", "pay-as-bid"]
strategies = "hedge"
learners = "LSE 1"
rounds = 150
replications = 3
[lses]
count = 3
[forecasts]
file = "farm.csv"
actual = "power"
forecast = "model"
unit = 10
warm_up = 5
start = 2024-01-08
"""


@pytest.fixture
def study(tmp_path):
    model = np.random.default_rng(0).uniform(0, 40, 24 * 12)
    times = pd.date_range("2024-01-01", periods=len(model), freq="h")
    frame = pd.DataFrame({"time": times, "power": model + 5 * np.sin(model * 9), "model": model})
    frame.to_csv(tmp_path / "farm.csv", index=False)
    (tmp_path / "s.toml").write_text(STUDY)
    return tmp_path / "s.toml"


def test_searches_and_learners_follow_the_rounds(study, bidlab):
    results = experiments.run_study(study, "out", jobs=1)
    assert results.failures == []
    assert results["search"]["round"].nunique() == 3
    assert results["search"].groupby("rule")["gain"].max().gt(0).tolist() == [True, False]
    assert results["runs"].query("rule == 'svcg'")["best_gain"].max() == approx(0, abs=1e-9)
    for table, gain in (("search", "gain"), ("runs", "best_gain")):
        row = results[table][gain].idxmax()
        replayed = bidlab(results.replay(table, row, "replay") + " --json").json
        assert replayed["gain"] == approx(results[table][gain][row])
    assert "farm.csv" in results.manifest["inputs"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supply": "0,1"}, "supply needs one supply for all rounds"),
        ({"equilibrium": True}, "equilibrium needs one supply"),
        ({"forecasts.warmup": 3}, "Did you mean 'warm_up'"),
        ({"forecasts.actual": "output"}, "output"),
    ],
)
def test_slips_are_refused_before_any_work(study, tmp_path, changes, message):
    with pytest.raises(lab.InputError, match=message):
        experiments.run_study(study, tmp_path / "out", settings=changes)
