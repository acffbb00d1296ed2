"""Replaying rounds, and intervals for series whose rounds are correlated."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

import lab
from lab.intervals import block_interval
from tests.tiers import first_is_quick

RNG = np.random.default_rng(0)
SUPPLIES = [lab.Supply(RNG.dirichlet(np.ones(levels))) for levels in (1, 3, 7, 5)]
ROUNDS = lab.Forecasts(SUPPLIES * 5, RNG.integers(0, 9, 20))


@pytest.mark.parametrize("rule", first_is_quick([type("Mine", (lab.SVCG,), {}), *lab.ALL_RULES]))
def test_a_replay_is_a_loop_over_clear(rule):
    market, bids = lab.example("blocks"), {"Town": (50, 5)}
    replayed = lab.backtest(market, ROUNDS, rule, bids=bids)
    for k, (supply, w) in enumerate(zip(ROUNDS.supplies, ROUNDS.outputs, strict=True)):
        day = lab.clear(market.with_supply(supply), rule, bids=bids).at(w)
        assert replayed.payoff[k] == approx(day["payoff"].tolist(), abs=1e-9)
        assert replayed.revenue[k] == approx(day.eval("day_ahead - real_time").sum(), abs=1e-9)


def test_what_the_built_in_forecast_is_worth():
    market, year = lab.example("wind"), lab.example_forecasts()
    none, given, perfect = (
        lab.backtest(market, f) for f in (year.unconditional, year, year.perfect)
    )
    means = [each.mean() for each in (none.welfare, given.welfare, perfect.welfare, given.revenue)]
    assert means == approx([171.1, 252.6, 316.7, 126.9], abs=0.1)


def test_a_replay_needs_the_outputs():
    with pytest.raises(lab.InputError, match="needs the output of every round"):
        lab.backtest(lab.example("four"), lab.Forecasts(SUPPLIES))


def test_intervals_over_weeks_cover_the_mean_of_persistent_weather():
    hours = np.arange(26 * 168)
    weather = lfilter([1], [1, -0.98], np.random.default_rng(1).normal(size=(400, len(hours))))

    def coverage(blocks):
        _, low, high = np.transpose([block_interval(series, blocks) for series in weather])
        return np.mean((low < 0) & (high > 0))

    assert 0.92 < coverage(hours // 168) < 0.99
    assert coverage(hours) < 0.7


def test_the_calibration_plot_shows_a_bias():
    coin = lab.Supply([0.3, 0.7])
    ax = lab.plots.calibration(lab.Forecasts([coin] * 1000, [0, 0, 0, 1] * 250))
    assert ax.lines[-1].get_xydata() == approx(np.array([[0.3, 0.75]]))
