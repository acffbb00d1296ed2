"""Supplies, priors and markets: what they accept, and what they say when they refuse."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import lab
from lab.market import price_scale
from tests.markets import four_lses

COIN = lab.Supply([0.5, 0.5])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lab.Market([1, np.nan], [0, 0], COIN), r"Row 2 \('LSE 2'\): v is NaN"),
        (lambda: lab.Market([1], [np.inf], COIN), "c is infinite"),
        (lambda: lab.Market([1, -1], [0, 2], COIN, ["A", "B"]), r"Row 2 \('B'\): v = -1 is neg"),
        (lambda: lab.Market([1], [-2], COIN), r"v \+ c = -1 is negative"),
        (lambda: lab.Market([1, 2], [0], COIN), "v has 2 entries but c has 1"),
        (lambda: lab.Market([], [], COIN), "needs from 1"),
        (lambda: lab.Market(["x"], [1], COIN), "only numbers"),
        (lambda: lab.Market([1], [1], [0.5, 0.5]), "must be a lab.Supply"),
        (lambda: lab.Market([1], [1], COIN, quantity=[1.5]), "1.5 is not a whole number"),
        (lambda: lab.Market([1], [1], COIN, quantity=[-1]), "-1 is negative"),
        (lambda: lab.Market([1], [1], COIN, quantity=[1e12]), "limit of 200,000 units"),
        (lambda: lab.Supply([0.5, -0.1, 0.6]), "w = 1: the probability -0.1 is negative"),
        (lambda: lab.Supply([0.5, np.nan]), "w = 1"),
        (lambda: lab.Supply([0.5, 0.4]), "sum to 0.9"),
        (lambda: lab.Supply([0.5, 0.49]), "sum to 0.99"),
        (lambda: lab.Supply([50, 50]), "percentages"),
        (lambda: lab.Supply.certain(10**12), "at most 1,000,000"),
        (lambda: lab.Supply.from_samples([5000], 1e-9), "Choose a larger unit"),
        (lambda: lab.Supply.from_samples([1], 0), "positive"),
        (lambda: lab.Supply.from_samples([np.nan]), "no readings"),
        (lambda: lab.Prior(v=(-1, 1)), "from 0 up"),
        (lambda: lab.clear_batch([[1, 1], [1, -1]], np.ones((2, 2)), COIN), "Market 2, row 2"),
        (lambda: lab.clear_batch([1], [1], COIN), r"\(markets, LSEs\)"),
        (lambda: lab.clear(four_lses(), bids={"A": (1, -2)}), "The bid of 'A'"),
        (lambda: lab.clear(four_lses(), bids={"A": (1, 2, 3)}), r"\(v, c\) pair"),
        (lambda: lab.best_response(four_lses(), "a"), "Did you mean 'A'"),
        (lambda: lab.best_response(four_lses(), 4), "0 to 3"),
        (lambda: lab.best_response(four_lses(), 0, risk_aversion=-1), "0 .neutral. or more"),
        (lambda: lab.best_response(four_lses(), 0, vary="gamma"), "Unknown dimension"),
        (lambda: lab.coalition_response(four_lses(), ["A", 0]), "twice"),
    ],
)
def test_refusals_name_the_place_and_the_cause(call, message):
    with pytest.raises(lab.InputError, match=message):
        call()


@pytest.mark.parametrize("third", [0.33, 0.333, 0.3333333])
def test_rounded_probabilities_are_normalised_with_a_notice(third):
    with pytest.warns(lab.Notice, match="normalised"):
        assert lab.Supply([third] * 3).p == approx([1 / 3] * 3)


def test_a_market_keeps_its_own_copy():
    v, p = np.array([1.0, 2.0]), np.array([0.5, 0.5])
    market = lab.Market(v, [0, 0], lab.Supply(p))
    v[0] = p[0] = 9
    assert (market.v[0], market.supply.p[0]) == (1, 0.5)


def test_samples_round_down_without_slips():
    readings = [float(f"{k / 10:.1f}") for k in range(2000)]
    assert lab.Supply.from_samples(readings, 0.1).p == approx([1 / 2000] * 2000)
    assert lab.Supply.from_samples([0.2999999999], 0.1) == lab.Supply.certain(2)
    series = pd.Series([-5, None, 1.9, 2], dtype="Float64")
    assert lab.Supply.from_samples(series).p == approx([1 / 3] * 3)


def test_scipy_distributions():
    assert lab.Supply.from_distribution(stats.binom(3, 0.5)).p == approx(np.array([1, 3, 3, 1]) / 8)
    geometric = lab.Supply.from_distribution(stats.expon(), unit=np.log(2))
    assert geometric.p[:3] == approx([1 / 2, 1 / 4, 1 / 8])
    assert lab.Supply.from_distribution(stats.Normal()).p[0] == approx(stats.norm.cdf(1))
    v, c = lab.Prior(v=stats.expon(), c=stats.Normal()).sample(500, seed=0)
    assert (v + c).min() == 0


def test_draws_follow_the_distribution():
    supply = lab.Supply([0, 0.25, 0, 0.75, 0])
    frequencies = np.bincount(supply.sample(20_000, seed=0)) / 20_000
    assert frequencies == approx([0, 0.25, 0, 0.75], abs=0.01)


def test_the_price_scale_follows_a_change_of_types():
    market = four_lses()
    assert price_scale(market) == 100
    assert price_scale(market.with_types({0: (5_000, -1_000)})) == 5_000
    assert price_scale(market) == 100
