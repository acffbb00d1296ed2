"""Each study, small: it answers from its data, and its gains replay."""

import html
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import experiments
import lab
from experiments import speed
from experiments.engine.estimates import ANY_AMOUNT, SHARE, estimate

SMALL = {
    "demo": {},
    "truthfulness": {"markets": 30},
    "learning": {"replications": 2, "rounds": 150, "rounds_together": 100},
    "ex_post": {"markets": 20},
    "forecast": {"markets": 4},
    "risk": {"markets": 8},
    "collusion": {"replications": 2, "plenty": [0.5]},
    "sellers": {"replications": 2, "lses": 4, "farms": [1, 3], "effort": 0.005},
    "demand_reduction": {"replications": 3, "units": [3]},
}
TEMPLATES = Path(experiments.__file__).parent / "templates"
VERSION_1 = Path(__file__).parent / "version_1"


def assert_sound(results, bidlab):
    assert (results.manifest["status"], results.failures) == ("complete", [])
    page = html.unescape((results.folder / "report.html").read_text(encoding="utf-8"))
    assert page.index(results.answer) < page.index("<h2>")
    assert "nan" not in results.answer
    assert page.count("<img") == page.count('src="data:image/png') > 0
    replayed = 0
    for name, frame in results.items():
        if name.startswith("summary"):
            assert {"mean", "low", "high", "n"} <= set(frame)
        if "replay" in frame:
            gains = frame["best_gain" if "best_gain" in frame else "gain"]
            assert (frame["replay"] != "").equals(gains > 0)
            for row in gains[gains > 0].sample(frac=1, random_state=0).index[:3]:
                command = results.replay(name, row, "replay")
                assert bidlab(command + " --json").json["gain"] == approx(gains[row], abs=1e-7)
                replayed += 1
    assert replayed


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.slow
def test_built_in_study(name, bidlab):
    results = experiments.run_study(name, "out", settings=SMALL[name], jobs=1)
    assert_sound(results, bidlab)
    if name == "truthfulness":
        largest = results["markets"].groupby("rule")["gain"].max()
        assert largest.pop("svcg") == 0
        assert (largest > 1).all()
    if name in ("risk", "ex_post"):
        harm = (
            results["by_rule"].groupby("rule")["lies" if name == "risk" else "winner_loses"].max()
        )
        assert harm["insured-svcg"] == 0 < harm["svcg"]
    if name == "sellers":
        largest = results["rules"].groupby("rule")["gain"].max()
        assert largest["exchange"] == 0 < largest["svcg"]
        assert (results["growth"]["deficit"] >= 0).all()
    if name == "learning":
        assert "fell well short" in results.answer
        assert set(results["missed"]["rule"]) == {"pay-as-bid"}
    if name == "forecast":
        by_skill = results["markets"].groupby("skill")["gain"].mean()
        assert by_skill[0] == 0
        assert by_skill.is_monotonic_increasing


@pytest.mark.slow
def test_a_public_forecast_takes_away_most_of_what_a_private_one_earns(bidlab):
    settings = {"markets": 12, "day_ahead": True}
    results = experiments.run_study("forecast", "out", settings=settings, jobs=1)
    assert_sound(results, bidlab)
    gains = results["markets"].groupby("scenario")["gain"].mean()
    assert gains["alone has the forecast"] > 3 * abs(gains["knows yesterday's error"])


@pytest.mark.slow
def test_the_equilibrium_study(tmp_path):
    small = {"rules": ["insured-svcg", "uniform-price"], "lses": [], "supplies": [], "effort": 0.02}
    small["priors"] = []
    results = experiments.run_study(
        "equilibrium", tmp_path, settings=small | {"markets": 2, "rounds": 50}, jobs=1
    )
    assert results.answer.endswith("None was found under uniform-price.")
    insured, uniform = results["comparison"].itertuples()
    assert (
        insured.payoff_deviation < 0.5 < insured.revenue_deviation,
        pd.isna(uniform.expected_revenue),
    ) == (True, True)


def test_the_generator_study(tmp_path, monkeypatch):
    monkeypatch.setattr("lab.search.announcements._CLEARINGS", 300)
    results = experiments.run_study("generator", tmp_path, settings={"replications": 2}, jobs=1)
    lies = results["lies"].query("rule != 'exchange'")
    assert lies["gain"].tolist() == approx((lies["buyers_lose"] - lies["welfare_loss"]).tolist())
    assert lies.query("rule == 'svcg'")["gains"].all()


@pytest.mark.slow
def test_a_study_file_asks_for_equilibria_and_the_generator(tmp_path):
    (tmp_path / "s.toml").write_text(
        'equilibrium = true\ngenerator = true\nrules = "pay-as-bid"\nsupply = "0,1"\nvary = "v"\n'
        "replications = 2\n[lses]\ncount = 2\nv = [0, 1]\nc = 0"
    )
    results = experiments.run_study(tmp_path / "s.toml", tmp_path / "out", jobs=1)
    revenue = results["equilibria"].set_index("measure")["mean"]["expected_revenue"]
    assert (revenue, len(results["generator"])) == (approx(1 / 3, abs=0.01), 2)


def test_the_demo_gives_a_verdict_and_can_be_run_again(bidlab):
    first = bidlab("demo")
    assert "svcg, 0 of 12 buyers can gain" in first.out
    assert "Under the rule exchange the best that was found adds 0," in first.out
    assert not experiments.load_results("bidlab-demo")["learning"]["fell_short"].any()
    assert Path("bidlab-demo/landscapes.png").stat().st_size > 20_000
    assert bidlab("demo").out == first.out


@pytest.mark.slow
def test_the_speed_study_measures_every_target():
    """Each benchmark runs once, and stands for both of the report's replications."""
    settings, rng = speed.Settings(replications=2), np.random.default_rng(0)
    once = [speed.run(settings, rng, 0, name) for name in ("growth", *speed.QUICK)]
    tables = {
        name: pd.concat(
            [each[name].assign(replication=k) for k in (0, 1) for each in once if name in each]
        )
        for name in ("growth", "measurements")
    }
    summary = speed.report(settings, tables).tables["summary"]
    untargeted = summary.query("target == ''")["what"]
    assert set(untargeted) == {"first-run compile: seconds", "loading the cache: seconds"}
    assert len(summary) == sum(len(rows) for _, rows in speed.QUICK.values())
    assert {task["benchmark"] for task in speed.tasks(settings)} == {"growth", *speed.QUICK}


@pytest.mark.parametrize("template", sorted(TEMPLATES.glob("*.toml")), ids=lambda path: path.stem)
def test_templates(template, bidlab):
    settings = {"replications": 3, "rounds": 60}
    assert_sound(experiments.run_study(template, "out", settings=settings, jobs=1), bidlab)


def test_a_study_says_where_learners_fell_short(bidlab):
    changes = "--set rounds=60 --set replications=2 --set strategies=ucb"
    ran = bidlab(f"run '{TEMPLATES / 'class.toml'}' {changes} --out out --jobs 1 --json")
    results = experiments.load_results("out")
    for text in (ran.err, results.answer):
        assert "ucb under pay-as-bid, in 2 of 2 cases, learned -" in text
        assert "ucb under svcg" not in text
    assert "Where learners fell short" in Path("out/report.html").read_text(encoding="utf-8")
    known, exact = (
        results[table].groupby("rule")[gain].mean().tolist()
        for table, gain in (("learners", "known_gain"), ("search", "gain"))
    )
    assert known == approx(exact)


def test_users_text_stays_text_in_a_report(bidlab):
    Path("l.csv").write_text("name,v,c\n<b>x,5,1\n=1+1,4,1\n")
    Path("s.toml").write_text(
        'title = "<script>$x^$"\nsupply = "0,1"\nrules = "pay-as-bid"\n'
        'learners = ["<b>x", "=1+1"]\n'
        '[lses]\nfile = "l.csv"\n'
    )
    assert bidlab("run s.toml --out o --jobs 1 --csv").status == 0
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "<b>x" not in page
    assert "&lt;script&gt;$x^$" in page
    assert ",'=1+1," in Path("o/search.csv").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "replicatons = 3\n[lses]\ncount = 2",
            "unknown key 'replicatons'. Did you mean 'replications'",
        ),
        ("[lses]\ncont = 2", "unknown key 'lses.cont'. Did you mean 'count'"),
        ("[lses]\ncount = 2\n[sweep]\nrisk = [1]", "unknown key 'sweep.risk'"),
        ("[lses]\ncount = 2\nseed = 1", "unknown key 'lses.seed'"),
        ("seed = 1", "'lses' is missing"),
        ("[lses]\n", "either file or count"),
        ("[lses]\ncount = 2\nv = [9, 1]", "prior's v"),
        ("[lses]\nfile = 'no.csv'", "no file"),
        ("rounds = -1\n[lses]\ncount = 2", "rounds = -1"),
        ("rules = ['vcg']\n[lses]\ncount = 2", "Did you mean 'svcg'"),
        ("strategies = ['hegde']\n[lses]\ncount = 2", "Did you mean 'hedge'"),
        ("learners = ['A']\n[lses]\ncount = 2", "Unknown LSE 'A'"),
        ("[lses]\ncount = 2\n[sweep]\nsupply = [[0.5, 0.6]]", "sum to 1.1"),
        ("replications = 1_000_000_000\n[lses]\ncount = 2", "the limit is"),
        ("rules = [", "not valid TOML"),
    ],
)
def test_a_study_file_is_checked_before_any_work(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(lab.InputError, match=message):
        experiments.run_study(tmp_path / "s.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_intervals_are_over_replications_not_rows():
    rows = pd.DataFrame(
        {"g": "a", "replication": [0] * 500 + [1] * 500 + [2], "x": [1.0] * 500 + [2] * 500 + [3]}
    )
    (row,) = estimate(rows, ["g"], {"x": ANY_AMOUNT}).itertuples()
    assert (row.mean, row.high - row.mean, row.n) == approx((2, 4.302653 / 3**0.5, 3))
    (never,) = estimate(rows.assign(x=False), ["g"], {"x": SHARE}).itertuples()
    assert (never.low, never.high) == approx((0, 1 - 0.025 ** (1 / 3)))


def test_an_interval_stays_within_what_is_possible(tmp_path):
    shares = experiments.run_study("ex_post", tmp_path / "a", settings={"markets": 3}, jobs=1)
    assert (shares["summary"]["low"].min(), shares["summary"]["high"].max()) == (0, 1)
    assert max(map(float, re.findall(r"([\d.]+)%", shares.answer))) == 100
    few = experiments.run_study("truthfulness", tmp_path / "b", settings={"markets": 2}, jobs=1)
    assert few["summary"].query("measure == 'gain'")["low"].min() == 0
    assert few["summary"].query("measure != 'gain'")["high"].max() == 1


def test_version_1_results_and_study_files_still_open(bidlab):
    stored = experiments.load_results(VERSION_1 / "results")
    assert (stored.manifest["format_version"], stored.manifest["seed"]) == (1, 7)
    assert {name: len(stored[name]) for name in stored} == {
        "learners": 4, "runs": 4, "search": 2, "summary": 2, "summary_learning": 8,
    }  # fmt: skip
    assert bidlab(stored.replay("search", 1, "r") + " --json").json["gain"] == approx(3.1)
    again = experiments.run_study(VERSION_1 / "study.toml", "out", jobs=1)
    assert again["search"]["gain"].tolist() == approx(stored["search"]["gain"].tolist())


def test_version_2_results_replay_with_their_own_copy_of_the_rule(bidlab):
    stored = experiments.load_results(VERSION_1.with_name("version_2"))
    assert (stored.manifest["format_version"], len(stored["generator"])) == (2, 1)
    assert bidlab(stored.replay("search", 0, "r") + " --json").json["gain"] == approx(1)


def test_a_newer_format_is_refused(tmp_path):
    folder = shutil.copytree(VERSION_1 / "results", tmp_path / "r")
    manifest = folder / "manifest.json"
    manifest.write_text(
        manifest.read_text(encoding="utf-8").replace('"format_version": 1', '"format_version": 99')
    )
    with pytest.raises(lab.InputError, match="Upgrade bidlab"):
        experiments.load_results(folder)


def test_the_learners_study(tmp_path):
    settings = {"markets": 2, "rounds": 100, "populations": 2, "strategies": ["best-response"]}
    results = experiments.run_study("learners", tmp_path, settings=settings, jobs=1)
    assert results["medians"]["median"].tolist() == approx([1])
    assert "best-response 100%" in results.answer
