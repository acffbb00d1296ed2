"""The farms' deviations: searched, replayed, audited and held to brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import lab
from tests import flawed_rules
from tests.markets import with_farms
from tests.oracle import FarmOracle
from tests.tiers import exhaustive, first_is_quick

FOUR, TWO = lab.example("four"), lab.example("two-farms")


def best_payoff(oracle, truth, farm, rule):
    """With the best delivery in each scenario."""

    def best(row):
        return max(
            oracle.gets(farm, [*row[:farm], units, *row[farm + 1 :]], rule)
            for units in range(row[farm] + 1)
        )

    return sum(best(row) * p for row, p in zip(truth, oracle.chances, strict=True))


def every_announcement(oracle, farm, most):
    for column in product(range(most + 1), repeat=len(oracle.announced)):
        rows = zip(oracle.announced, column, strict=True)
        yield replace(oracle, announced=[[*row[:farm], x, *row[farm + 1 :]] for row, x in rows])


def test_on_four_the_farm_spills_its_third_unit():
    found = lab.farm_response(FOUR, 0, effort=0.05)
    assert (found.truthful_payoff, found.spill_gain, found.gain) == approx((48.3, 19.2, 43.5))
    assert (found.spilling.farms.outputs.ravel().tolist(), found.exact) == ([0, 1, 2, 2], False)
    for rule, name in product(("insured-svcg", "pay-as-bid", "uniform-price"), ("four", "wind")):
        assert lab.farm_response(lab.example(name), 0, rule, effort=0.001).spill_gain == 0


@pytest.mark.parametrize("rule", ["svcg", "pay-as-bid", "exchange"])
def test_spilling_is_exact_and_every_gain_replays(rule):
    rng = np.random.default_rng(61)
    for _ in range(25):
        market, oracle = with_farms(rng)
        farm = int(rng.integers(len(market.supply.names)))
        found = lab.farm_response(market, farm, rule, effort=0.003)
        best = float(best_payoff(oracle, oracle.announced, farm, rule))
        assert found.truthful_payoff + found.spill_gain == approx(best, abs=1e-8)
        replayed = lab.clear(market.with_supply(found.announced), rule, belief=found.delivered)
        assert replayed.expected_farm_payoff[farm] == approx(found.truthful_payoff + found.gain)
        assert (replayed.farms.outputs <= market.supply.outputs).all()
        assert found.gain >= max(found.spill_gain, found.forecast_gain) - 1e-8


@pytest.mark.parametrize("markets", [8, exhaustive(100)])
def test_under_the_exchange_no_forecast_and_delivery_beats_honesty(markets):
    rng = np.random.default_rng([62, markets])
    for _ in range(markets):
        market, oracle = with_farms(rng, most=3)
        honest = lab.clear(market, "exchange").expected_farm_payoff[0]
        lies = every_announcement(oracle, 0, 2)
        best = max(best_payoff(lie, oracle.announced, 0, "exchange") for lie in lies)
        assert float(best) == approx(honest, abs=1e-9)


def test_the_search_reaches_the_best_of_all_small_announcements():
    truth = TWO.supply.outputs.tolist()
    chances = [Fraction(tenths, 10) for tenths in (2, 3, 3, 2)]
    oracle = FarmOracle(TWO.v.tolist(), TWO.c.tolist(), truth, chances)
    best = max(best_payoff(lie, truth, 1, "svcg") for lie in every_announcement(oracle, 1, 2))
    found = lab.farm_response(TWO, "South", effort=0.05)
    assert found.truthful_payoff + found.gain >= best - 1e-9 > found.truthful_payoff


def test_under_the_exchange_a_lie_can_pay_once_another_farm_lies():
    boasts = TWO.supply.with_outputs("South", [2, 2, 2, 2])
    modest = boasts.with_outputs("North", [0, 0, 0, 0])
    honest, lying = (
        lab.clear(TWO.with_supply(each), "exchange", belief=TWO.supply).expected_farm_payoff[0]
        for each in (boasts, modest)
    )
    assert lying > honest + 1


def test_under_the_exchange_a_farm_and_an_lse_gain_without_limit():
    def together(extra):
        outcome = lab.clear(FOUR, "exchange", bids={"A": (60 + extra, 40)})
        return outcome.expected_payoff[0] + outcome.expected_farm_payoff[0]

    assert together(1e6) - together(0) == approx(0.8e6)


def test_the_generators_announcement_is_the_lone_farms_false_forecast(monkeypatch):
    monkeypatch.setattr("lab.search.announcements._CLEARINGS", 600)
    market = lab.example("wind")
    found = lab.farm_response(market, 0, "insured-svcg", seed=3)
    assert lab.best_announcement(market, "insured-svcg", seed=3).gain == approx(found.forecast_gain)
    assert lab.best_announcement(TWO, "exchange").gain == 0


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        ("svcg", "honest-forecast"),
        ("svcg", "no-spill"),
        (flawed_rules.OneSelection, "honest-forecast"),
        (flawed_rules.NeverCharged, "honest-forecast"),
        (flawed_rules.FeeOnTheForecast, "honest-forecast"),
        (flawed_rules.LastFarmsFee, "honest-forecast"),
        (flawed_rules.FeeOnDelivery, "no-spill"),
        (flawed_rules.SharedWelfare, "honest-forecast"),
        (flawed_rules.SharedWelfare, "no-spill"),
        (flawed_rules.OnlyBoth, "honest-forecast"),
    ],
)
def test_the_audit_catches_a_farms_gain_in_a_small_market(rule, name):
    found = lab.audit(rule, properties=[name]).properties[name].counterexample
    honest = lab.clear(found.market, rule)
    lying = lab.clear(found.market.with_supply(found.announced), rule, belief=found.delivered)
    gains = lying.expected_farm_payoff - honest.expected_farm_payoff
    assert gains[honest.farms.index(found.farm)] == approx(found.gain)
    assert (found.gain > 0, len(found.market) <= 4) == (True, True)
    assert ("announces" in found.story) == (name == "honest-forecast")


class WithFee(lab.Exchange):
    def farm_gets(self, farm, w):
        return super().farm_gets(farm, w) - 5


@pytest.mark.parametrize("rule", first_is_quick(["exchange", WithFee]))
def test_the_exchange_is_honest_and_its_deficit_shows(rule):
    names = ["no-deficit", "honest-forecast", "no-spill"]
    deficit, forecast, spill = lab.audit(rule, properties=names, effort=0.3).properties.values()
    assert (deficit.status, forecast.status, spill.status) == ("broken", "held", "held")
    assert "were sampled" in forecast.scope
    assert rule is WithFee or "the operator loses 10 in expectation" in deficit.evidence


def test_the_landscape_draws_the_payments_and_the_gains():
    payments, gains = lab.plots.farm_landscape(FOUR, ax=Figure().subplots(2))
    assert payments.lines[1].get_ydata().tolist() == [0, 65, 96, 0]
    spilling, delivering_all = (dict(line.get_xydata().tolist()) for line in gains.lines[1:3])
    assert (spilling[0], delivering_all[0], delivering_all[4]) == approx((19.2, 0, 43.5))
