from pathlib import Path

import pytest
from pytest import approx

import agents
import experiments
import lab
from agents.weather import Weather
from experiments.engine import checkpoints, custom_study, late_rounds
from experiments.engine.known_gains import warning, with_known_gains

COMMAND = "simulate four --rule pay-as-bid --strategy zoom --lse B --rounds 300 --json"


@pytest.mark.parametrize("damaged", [False, True])
def test_an_interrupted_simulation_resumes(bidlab, monkeypatch, tmp_path, damaged):
    whole, draw, played = bidlab(f"{COMMAND} --out whole").json, Weather.draw, []

    def counted(weather, announced):
        played.append(weather)
        if len(played) == 280:
            raise KeyboardInterrupt
        return draw(weather, announced)

    monkeypatch.setattr(Weather, "draw", counted)
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_WORK_FOR_EACH_SAVE", 0)
    assert bidlab(COMMAND).status == 130
    if damaged:
        (tmp_path / "results/simulate-1" / checkpoints.CHECKPOINT).write_bytes(b"half")
    resumed = bidlab(COMMAND).json
    assert (resumed["lses"], len(played) - 280) == (whole["lses"], 300 if damaged else 50)
    assert experiments.load_results("results/simulate-1")["lses"].equals(
        experiments.load_results("whole")["lses"]
    )
    assert (resumed["lses"][1]["best_gain"], resumed["lses"][1]["exact"]) == (approx(3.1), True)


SHORT = "simulate four --rule pay-as-bid --lse B --rounds 100"
STUBBORN = """
import agents

class Stubborn(agents.Strategy):
    def bid(self, v, c):
        return v, c

    def learn(self, feedback):
        pass
"""


def test_a_run_that_is_too_short_gives_no_null(bidlab):
    said = bidlab(f"{SHORT} --strategy ucb --out said").out
    assert "beat the truth" not in said
    for words in ("inconclusive", "B (ucb) learned -", "where 3.1 was there", "--rounds", "zoom"):
        assert words in said
    ran = bidlab(f"{SHORT} --strategy ucb --json")
    assert [lse["fell_short"] for lse in ran.json["lses"]] == [False, True, False, False]
    assert [lse["known_gain"] for lse in ran.json["lses"]] == [None, approx(3.1), None, None]
    assert ran.json["warning"] in ran.err
    assert ran.json["warning"] in experiments.load_results(ran.json["out"]).answer


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ("--strategy stubborn:Stubborn", True),
        ("--strategy stubborn:Stubborn --prior 20,80,0,60 --rounds 400", True),
        ("--strategy stubborn:Stubborn --rule svcg", False),
        ("--strategy stubborn:Stubborn --rule svcg --risk-aversion 0.1", True),
        ("--strategy stubborn:Stubborn --rule svcg --prior 20,80,0,60", False),
        ("--strategy best-response", False),
        ("--strategy best-response --vary c", False),
        ("--strategy best-response --rule day-ahead-only --risk-aversion 0.1", False),
        ("--strategy truthful", False),
        ("--strategy fixed", False),
        ("--strategy random", False),
    ],
)
def test_only_a_learner_that_misses_a_gain_is_warned_of(bidlab, options, warned):
    Path("stubborn.py").write_text(STUBBORN)
    assert bool(bidlab(f"{SHORT} {options} --json").json["warning"]) == warned


@pytest.mark.parametrize(
    "options",
    ["--lse B", "--lse B --prior 20,80,0,60", "--lse B --risk-aversion 0.1", "--vary v"],
)
def test_thinning_the_records_changes_no_verdict(bidlab, options):
    command = f"simulate four --rule pay-as-bid --strategy ucb --seed 5 --rounds 120 {options}"
    full, thin = (bidlab(f"{command} --record-every {k} --json").json for k in (1, 70))
    assert (thin["lses"], thin["warning"]) == (full["lses"], full["warning"])
    assert thin["warning"]


def run_study(out, rounds, rule="pay-as-bid"):
    Path("s.toml").write_text(
        f'rules = ["{rule}"]\nstrategies = ["ucb"]\nrounds = {rounds}\nreplications = 2\n'
        "[lses]\ncount = 3\nredraw = true"
    )
    return experiments.run_study("s.toml", out, jobs=1)


def test_thinning_a_studys_records_changes_no_verdict(bidlab, monkeypatch):
    full = run_study("full", 120)
    monkeypatch.setattr(custom_study, "_MOST_RECORDS", 4)
    assert run_study("thin", 120)["learners"].equals(full["learners"])
    assert full["learners"]["fell_short"].any()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--strategy ucb --rounds 1", "fewer than 100"),
        ("--strategy ucb --rounds 99 --rule svcg", "fewer than 100"),
        ("--strategy zoom --rounds 10 --prior 20,80,0,60", "fewer than 100"),
        ("--strategy hedge --rounds 20 --prior 20,80,0,60", "fewer than 100"),
        ("--strategy random --rounds 15", "fewer than 100"),
        ("--strategy best-response --rounds 20", "fewer than 100"),
        ("--strategy ucb --rounds 120 --prior 20,80,0,60", "a gain from luck"),
    ],
)
def test_a_run_too_short_to_judge_is_inconclusive(bidlab, options, reason):
    found = bidlab(f"{SHORT} --seed 5 {options} --json").json
    assert found["inconclusive"]
    assert [reason in lse["unjudged"] for lse in found["lses"]] == [False, True, False, False]
    for text in (found["warning"], experiments.load_results(found["out"]).answer):
        assert "inconclusive" in text
        assert reason in text
        assert "0 of 4" not in text


@pytest.mark.parametrize(("rounds", "too_short"), [(10, True), (100, False)])
def test_a_study_too_short_to_judge_is_inconclusive(bidlab, rounds, too_short):
    results = run_study("out", rounds, "svcg")
    for text in (results.answer, Path("out/report.html").read_text(encoding="utf-8")):
        assert ("inconclusive in 6 of 6 cases" in text) == too_short
    assert (results["learners"]["unjudged"] != "").tolist() == [too_short] * 6


def test_thinned_records_alone_judge_nobody():
    model = agents.AuctionModel(lab.example("four"), {"B": "ucb"}, seed=1, record_every=50)
    with pytest.warns(lab.Notice, match="Only one round in 50 was kept"):
        summary = with_known_gains(model, model.run(100))
    assert "inconclusive for B (ucb): no known gain" in warning(summary, "--rounds")


def test_a_large_run_is_judged_by_a_sample_of_its_late_rounds(monkeypatch):
    monkeypatch.setattr(late_rounds, "_MOST_ROWS", 0)
    monkeypatch.setattr(late_rounds, "MOST_ROUNDS", 25)
    market = lab.example("four")
    full = agents.AuctionModel(market, "random", seed=1, prior=lab.Prior())
    thin = late_rounds.JudgedModel(market, "random", seed=1, prior=lab.Prior(), record_every=150)
    assert full.run(200).equals(thin.run(200))
    sample = late_rounds.late_rounds(thin, 100).prices
    assert sample.shape == (25, 4, 4)
    assert (sample == late_rounds.late_rounds(full, 100).prices).all()


def test_a_gain_that_needs_the_rivals_draws_is_not_known(bidlab):
    """Against one truthful rival, half the value gains 1/12, and seeing its draw gains 1/6."""
    Path("two.csv").write_text("name,v,c\nA,1,0\nB,1,0\n")
    options = "--supply 0,1 --rule pay-as-bid --prior 0,1,0,0 --vary v --rounds 1000"
    found = bidlab(f"simulate two.csv {options} --lse A --strategy hedge --json").json
    assert 0 < found["lses"][0]["known_gain"] < 1 / 12
    assert found["warning"] is None


def test_a_risk_averse_gain_counts_in_the_verdict(bidlab):
    options = "--lse A --strategy best-response --risk-aversion 0.1 --rounds 20"
    results = experiments.load_results(bidlab(f"simulate four {options} --json").json["out"])
    assert "1 of 4 LSEs beat the truth in expected utility" in results.answer
    gains = results["summary"].loc[0, ["learned_gain", "known_gain"]]
    assert gains.tolist() == approx([24.4279] * 2, abs=1e-4)
