"""The backtest finds a planted bias, raises no false alarm, and reports what it ran."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.signal import lfilter

import agents
import experiments
import lab
from agents.strategies import make_strategy
from experiments.engine.backtests.halves import halves
from experiments.engine.backtests.learners import measure_learner
from experiments.engine.backtests.lies import choose_lies, measure_lies
from experiments.engine.backtests.report import _verdict
from experiments.engine.backtests.summaries import judged
from tests.tiers import exhaustive, slow

FOUR = lab.example("four")
SUPPLIES = [lab.Supply.from_distribution(stats.binom(4, p)) for p in (0.15, 0.3, 0.45, 0.6, 0.8)]


def season(seed, weeks=26, bias=0.0):
    """Forecasts and errors that both last for days. With no bias, each round is calibrated."""
    noise = np.random.default_rng(seed).normal(size=(2, weeks * 168))
    outlook, luck = lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], noise)
    supplies = [SUPPLIES[k] for k in (5 * stats.norm.cdf(outlook)).astype(int)]
    chances = stats.norm.cdf(luck + bias)
    outputs = [s.shortfall.searchsorted(u) - 1 for s, u in zip(supplies, chances, strict=True)]
    return lab.Forecasts(supplies, outputs)


def verdicts(forecasts, rule):
    everyone = np.arange(len(FOUR))
    lies = choose_lies(FOUR, rule, forecasts, everyone)
    found = measure_lies(FOUR, rule, forecasts, everyone, lies)
    return judged(found.assign(rule="", chosen_by=""))


@pytest.mark.parametrize(("seeds", "most"), [(4, 0), exhaustive(60, 3)])
def test_calibrated_forecasts_raise_no_false_alarm(seeds, most):
    found = [verdicts(season(seed), lab.SVCG()) for seed in range(seeds)]
    assert sum(each["beats_truth"].any() for each in found) <= most
    assert pd.concat(found)["gain_if_calibrated"].max() <= 1e-9


@pytest.mark.parametrize("rule", [lab.SVCG(), slow(type("Mine", (lab.SVCG,), {})())])
@pytest.mark.parametrize("bias", [-1, 1])
def test_a_planted_bias_is_found(bias, rule):
    assert verdicts(season(0, weeks=52, bias=bias), rule)["beats_truth"].any()


def test_a_gain_is_that_of_a_plain_replay_of_the_second_half():
    forecasts, rule, lses = season(1, weeks=4), lab.PayAsBid(), np.array([0])
    lies = choose_lies(FOUR, rule, forecasts, lses)
    later, gains = forecasts[halves(forecasts).second], []
    for supply, w in zip(later.supplies, later.outputs, strict=True):
        bid = lies.bids[np.digitize(supply.mean, lies.edges)][:, 0]
        gains.append(lab.clear(FOUR.with_supply(supply), rule, bids={0: bid}).payoff[0, w])
    assert measure_lies(FOUR, rule, forecasts, lses, lies)["gain"].item() == approx(np.mean(gains))
    assert np.mean(gains) > 1


def test_the_second_half_has_no_say_in_the_choice():
    honest = season(2, weeks=4)
    outputs = np.where(np.arange(len(honest)) > halves(honest).first[-1], 0, honest.outputs)
    first, second = (
        choose_lies(FOUR, lab.SVCG(), each, np.arange(4)).choices
        for each in (honest, lab.Forecasts(honest.supplies, outputs))
    )
    assert first.equals(second)


def test_a_learner_cannot_use_the_hour_before():
    """Each day is all calm or all windy. In the model, following the last hour would pay."""

    class Follower(agents.Strategy):
        calm = False

        def bid(self, v, c):
            return (0, 0) if self.calm else (v, c)

        def learn(self, feedback):
            self.calm = feedback.w == 0

    days = np.tile([0, 0, 4, 4], 7)  # two days ago is always the opposite of today
    forecasts = lab.Forecasts([FOUR.supply] * 24 * len(days), days.repeat(24))
    found = measure_learner(FOUR, lab.SVCG(), forecasts, "A", Follower(), seed=0)
    assert found["gain"].item() < -20


@pytest.mark.slow
def test_a_learner_finds_a_planted_bias():
    learner = make_strategy("fictitious-play")
    found = measure_learner(FOUR, lab.SVCG(), season(0, bias=-1), "A", learner, seed=0)
    assert judged(found.assign(rule="", chosen_by=""))["beats_truth"].item()


@pytest.fixture
def farm(bidlab):
    forecasts = season(3, weeks=3)
    times = pd.date_range("2024-01-01", periods=len(forecasts), freq="h")
    columns = {"time": times, "power": forecasts.outputs * 10, "model": forecasts.means}
    pd.DataFrame(columns).to_csv("farm.csv", index=False)
    return "farm.csv --actual power --forecast model --unit 10 --warm-up 7 --jobs 1"


def test_the_command(farm, bidlab):
    Path("lses.csv").write_text("name,v,c\n<b>$x$</b>,60,40\nB,50,15\nC,45,35")
    line = f"backtest lses.csv {farm} --rule svcg --rule pay-as-bid --strategy hedge --json"
    found = bidlab(line).json
    forecasts = lab.read_forecasts("farm.csv", actual="power", forecast="model", unit=10, warm_up=7)
    replayed = lab.backtest(lab.read_market("lses.csv", "1"), forecasts)
    assert (found["rounds"], found["crps"]) == (336, approx(forecasts.crps))
    assert found["crps_climatology"] == approx(forecasts.unconditional.crps)
    svcg = found["rules"][0]
    assert (svcg["rule"], svcg["welfare"], svcg["revenue"]) == (
        "svcg", approx(replayed.welfare.mean()), approx(replayed.revenue.mean())
    )  # fmt: skip
    assert {each["chosen_by"] for each in found["lies"]} == {"the menu", "hedge"}
    assert "inconclusive: lies were measured on only 1 week" in found["answer"]
    page = Path(found["out"], "report.html").read_text(encoding="utf-8")
    assert (page.count("<img"), "<b>$x$" in page, "<b>$x$" in html.unescape(page)) == (
        7,
        False,
        True,
    )
    assert "<li>336 rounds run from 2024-01-08" in page
    assert experiments.load_results(found["out"]).answer == found["answer"]


@pytest.mark.slow
def test_two_days_are_too_few_for_lies(farm, bidlab):
    ran = bidlab(f"backtest four {farm} --rule svcg --end 2024-01-09")
    assert (ran.status, "too few days" in ran.out, "a clock" in ran.out) == (0, True, False)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("four farm.csv --actual power --unit 1", "--forecast COLUMN"),
        ("farm.csv --actual power --forecast model --unit 1", "The LSEs come first"),
        ("four {farm} --lse Z", "Unknown LSE 'Z'"),
        ("four {farm} --rule svgc", "Did you mean 'svcg'"),
        ("four {farm} --start 2024-13-01", "start"),
        ("four {farm} --forecast-option zone=UTC", "Did you mean 'timezone'"),
    ],
)
def test_slips_are_refused_before_any_work(farm, bidlab, line, message):
    ran = bidlab(f"backtest {line.format(farm=farm)}")
    assert (ran.status, message in ran.err, Path("results").exists()) == (2, True, False), ran.err


def test_the_verdict_names_the_learner_and_a_gain_that_is_not_yet_confirmed():
    lies = pd.DataFrame(
        [
            ("one", "A", "the menu", 10.0, 0.1),
            ("one", "B", "zoom", 14.0, 0.1),
            *[("other", name, "the menu", 3.0, 1.0) for name in "ABCDEFGH"],
        ],
        columns=["rule", "name", "chosen_by", "gain", "error"],
    )
    said = _verdict(judged(lies.assign(weeks=5, gain_if_calibrated=0.0)))
    assert "beat the truth under one (B gained 14 a round with zoom)." in said
    assert "Under other the result is inconclusive" in said
    assert "might confirm a gain under other (A gained 3 a round)." in said
