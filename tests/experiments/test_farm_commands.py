"""The sellers' side on the command line, in study files and in the backtest."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import experiments
import lab
from experiments.engine.backtests.sellers import farm_yields
from tests.experiments.test_studies import assert_sound
from tests.lab.files.real_exports import real_export

FARMS = "North,South,p\n0,0,0.2\n1,0,0.3\n1,1,0.3\n2,1,0.2\n"


@pytest.fixture(autouse=True)
def farms(bidlab, monkeypatch):
    monkeypatch.setattr("lab.search.announcements._CLEARINGS", 200)
    Path("farms.csv").write_text(FARMS)


def test_clear_shows_each_farm_and_the_operator(bidlab):
    found = bidlab("clear four --supply farms.csv --rule exchange --json").json
    assert [farm["expected_payoff"] for farm in found["farms"]] == approx([41.6, 17.5])
    assert (found["expected_revenue"], found["expected_operator_balance"]) == approx((48.3, -10.8))
    assert "operator's balance is -10.8" in bidlab("clear two-farms --rule exchange").out
    assert "cannot deliver more" in bidlab("clear four --belief 0,0,0,1 --honest 0.5,0.5").err


@pytest.mark.parametrize("market", ["wind", "two-farms"])
def test_each_of_the_generators_gains_replays(bidlab, market):
    found = bidlab(f"search {market} --generator --save out --json").json
    for gain, replay in (("", ""), ("spill_", "_spill"), ("combined_", "_combined")):
        replayed = bidlab(found[f"replay{replay}"] + " --json").json
        assert replayed["gain"] == approx(found[f"{gain}gain"], abs=1e-9)
    assert found["combined_gain"] == max(farm["gain"] for farm in found["farms"]) > 0


def test_an_audits_farm_replays(bidlab):
    found = bidlab("audit svcg --only no-spill,honest-forecast --save out --json").json
    for verdict in found["properties"].values():
        fault = verdict["counterexample"]
        assert bidlab(fault["replay"] + " --json").json["gain"] == approx(fault["gain"])


def test_simulate_compares_a_farm_with_the_search(bidlab):
    found = bidlab(
        "simulate two-farms --farm-strategy North=hedge --rounds 200 --out o --json"
    ).json
    north, south = found["farms"]
    assert (north["learned_gain"], north["searched_gain"]) == approx((28.8, 28.8), rel=0.05)
    assert (south["searched_gain"], len(experiments.load_results("o")["farms"])) == (None, 400)
    assert "fell well short" in bidlab("simulate four --farm-strategy random --rounds 100").out


def test_an_lses_known_gain_goes_by_what_the_farm_announced(bidlab):
    line = "simulate four --farm-strategy hedge --strategy hedge --lse C --rounds 300 --json"
    truthful = bidlab(line).json["lses"][0]
    assert truthful["best_gain"] > 0  # against an honest farm, svcg leaves nothing to gain


def test_a_study_file_searches_and_teaches_farms(bidlab):
    Path("s.toml").write_text(
        'supply = "farms.csv"\nrules = ["svcg", "exchange"]\nfarms = true\nreplications = 2\n'
        'farm_strategies = "hedge"\nfarm_learners = "North"\nrounds = 100\n[lses]\ncount = 4\n'
    )
    results = experiments.run_study("s.toml", "out", jobs=1)
    assert_sound(results, bidlab)
    for table, gain in (("farms", "gain"), ("farm_learners", "learned_gain")):
        largest = results[table].groupby("rule")[gain].max()
        assert largest["exchange"] <= 0 < largest["svcg"]


def test_a_backtests_columns_are_farms(bidlab):
    rng, times = np.random.default_rng(0), pd.date_range("2024-01-01", periods=24 * 12, freq="h")
    wind = rng.uniform(0, 2, len(times))
    readings = {name: wind * rng.uniform(5, 15, len(times)) for name in ("North", "South")}
    pd.DataFrame({"time": times, "wind": wind, **readings}).to_csv("f.csv", index=False)
    files = "f.csv --actual North --actual South --forecast wind --unit 10 --warm-up 5"
    options = "--rule svcg --strategy none --farm-strategy ucb --jobs 1 --json"
    found = bidlab(f"backtest four {files} --farms {options}").json
    means = {(row["name"], row["measure"]): row["mean"] for row in found["farms"]}
    paid = means["North", "payoff"] + means["South", "payoff"]
    assert paid == approx(found["rules"][0]["revenue"])

    common = {"actual": list(readings), "forecast": "wind", "unit": 10, "warm_up": 5}
    with pytest.warns(lab.Notice):
        summed, apart = (lab.read_forecasts("f.csv", farms=x, **common) for x in (False, True))
    assert apart.probabilities() == approx(summed.probabilities())
    assert np.abs(apart.farm_outputs[:, 0] - readings["North"][24 * 5 :] / 10).max() < 1.5
    shares = np.sum(list(readings.values()), axis=1)
    assert apart.farm_outputs.sum(axis=0) / apart.outputs.sum() == approx(
        shares / sum(shares), 0.03
    )
    gains = []
    for supply, (north, south) in zip(apart.supplies, apart.farm_outputs, strict=True):
        deliveries = lab.Farms([[x, south] for x in range(north + 1)], names=supply.names)
        paid = lab.clear(lab.example("four").with_supply(supply), belief=deliveries).farm_payoff[0]
        gains.append(paid.max() - paid[-1])
    assert means["North", "spill_gain"] == approx(np.mean(gains))


@pytest.mark.slow
def test_spilling_on_the_rts_test_system():
    columns = ["309_WIND_1", "317_WIND_1", "303_WIND_1", "122_WIND_1"]
    with pytest.warns(lab.Notice):
        forecasts = lab.read_forecasts(
            real_export("rts_gmlc_wind_real_time.csv.gz"), actual=columns, forecast=columns,
            forecast_source=real_export("rts_gmlc_wind_day_ahead.csv"), unit=200,
        )  # fmt: skip
    means = farm_yields(lab.example("wind"), lab.SVCG(), forecasts)["mean"]
    assert means.tolist() == approx([0, 109.4, 18.7], abs=0.2)
