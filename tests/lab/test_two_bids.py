"""The exact search of two bids: against sampling, the oracle, and flaws that sampling misses."""

import numpy as np
import pytest
from pytest import approx

import lab
from lab.objective import Objective
from lab.rules import get_rule
from tests import unruly_rules as unruly
from tests.generated_rules import generate
from tests.markets import four_lses, random_supply, smooth, tie_rich
from tests.oracle import replay
from tests.tiers import exhaustive, slow


def best_of_many(found, rule, rng, count, belief=None, risk_aversion=0, vary="both"):
    """Random joint bids: many prices are a rival's, the partner's, or a hair from those."""
    market = found.market
    units = np.flatnonzero(np.isin(market.unit_names(), list(found.bids)))
    objective = Objective(market, units, rule, belief, risk_aversion, vary)
    prices = rng.uniform(0, 1.5 * objective.scale, (2, count, len(units)))
    known = rng.choice([0, *market.v, *market.gamma], prices.shape)
    near = known + rng.choice([0, 0, 1e-6, -1e-6], prices.shape) * objective.scale
    v, gamma = np.where(rng.random(prices.shape) < 0.5, prices, near).clip(0)
    gamma[: count // 4, 0] = gamma[: count // 4, -1]
    return objective(*objective.restrict(v, gamma - v)).max()


def two_bids(rng, most=4):
    """A pair, an LSE with two units, or an LSE and a shill."""
    market = smooth(rng, rng.integers(2, most + 1))
    while rng.random() < 0.5 or len(market) < 2:
        market = tie_rich(rng, most, scale=100)[0]
    first, second = rng.choice(len(market), 2, replace=False).tolist()
    kind = rng.integers(3)
    if kind == 1:
        names = ["Both" if k in (first, second) else str(k) for k in range(len(market))]
        return lab.Market(market.v, market.c, market.supply, names), ["Both"], 0
    return (market, [first, second], 0) if kind == 0 else (market, [first], 1)


def check(rule, rng, count, label=""):
    """Whether the search settled it. It must never be wrong."""
    market, members, shills = two_bids(rng)
    options = {
        "belief": random_supply(rng) if rng.random() < 0.2 else None,
        "risk_aversion": rng.choice([0, 0, 0, 0.02]),
        "vary": rng.choice(["both", "both", "both", "v", "c"]),
    }
    found = lab.coalition_response(market, members, rule, shills=shills, method="exact", **options)
    earned = found.truthful_payoff + found.gain
    cleared = lab.clear(found.market, rule, bids=found.bids, belief=options["belief"])
    pooled = cleared.payoff[[found.market.index(name) for name in found.bids]].sum(axis=0)
    p = np.pad(cleared.belief.p, (0, len(pooled) - len(cleared.belief.p)))
    assert lab.risk.certainty_equivalent(pooled, p, options["risk_aversion"]) == approx(earned)
    assert found.exact == (not found.unbounded and found.reason is None)
    if found.exact:
        if shills and not found.shills:
            arena = lab.market.with_worthless_units(market, ["shill"])
            found = type("Found", (), {"market": arena, "bids": [*found.bids, "shill"]})
        assert earned >= best_of_many(found, rule, rng, count, **options) - 1e-5, label
    return not getattr(found, "reason", None)


@pytest.mark.parametrize("markets", [3, slow(12), exhaustive(100)])
@pytest.mark.parametrize("name", lab.ALL_RULES)
def test_no_joint_bid_beats_it_under_a_built_in_rule(name, markets):
    rng = np.random.default_rng([50, markets])
    assert sum(check(get_rule(name), rng, 20_000) for _ in range(markets)) >= 0.9 * markets


@pytest.mark.parametrize("rules", [slow(12), exhaustive(200)])
def test_nor_under_a_generated_one(rules):
    rng, settled = np.random.default_rng([51, rules]), 0
    for _ in range(rules):
        made = generate(rng)
        settled += check(made.rule, rng, 600, made.source)
    assert settled >= 0.8 * rules


@pytest.mark.parametrize(("members", "gain"), [("BD", 9.4), ("AB", 4.9), ("AC", 0)])
def test_four_lses(members, gain):
    found = lab.coalition_response(four_lses(), list(members), method="exact")
    assert (found.gain, found.exact, found.reason) == (approx(gain, abs=1e-6), True, None)
    assert replay(found.market, found.bids, "svcg") == approx(found.truthful_payoff + gain)
    assert not lab.coalition_response(four_lses(), list(members)).exact


def test_a_shill_pays_under_all_pay():
    market = lab.Market([300, 51], [100, 49], lab.Supply([0.5, 0.05, 0.45]), ["A", "X"])
    found = lab.coalition_response(market, ["A"], "all-pay", shills=1, method="exact")
    # Two bids of (2, 0) push X out, and A then earns 300 − 400 / 2 − 2 − 2.
    assert (found.truthful_payoff + found.gain, found.exact) == (approx(96), True)
    assert found.truthful_payoff + found.gain_without_shills == approx(89)


class Handshake(lab.SVCG):
    """1 off for the top rank if two winners' bids fit together in a narrow way."""

    def day_ahead(self, winner):
        others = (x for x in winner.allocation.winners if x.rank > winner.rank)
        fits = any(x.c == 7 and 0.001 < winner.v - 3 * x.v < 0.002 for x in others)
        return super().day_ahead(winner) - (winner.rank == 1 and fits)


def test_a_narrow_fault_that_takes_both_bids():
    market = lab.Market([60, 50, 45], [40, 15, 35], four_lses().supply, list("AAB"))
    assert lab.best_response(market, "A", Handshake).gain == 0
    found = lab.best_response(market, "A", Handshake, method="exact")
    assert (found.gain, found.exact, len(found.best_bid)) == (approx(1), True, 2)
    assert lab.best_response(market, "A", method="exact").gain == 0


def test_an_endless_gain_and_an_escape_are_not_called_exact():
    pair, calm = (four_lses(), ["A", "B"]), lab.Supply([0.9, 0.1])
    endless = lab.coalition_response(*pair, "pay-as-bid", belief=calm, method="exact")
    assert (endless.unbounded, endless.exact, endless.gain > 0) == (True, False, True)
    unruly_one = lab.coalition_response(*pair, unruly.NumpyNot, method="exact")
    assert (unruly_one.exact, "outbid = ~" in unruly_one.reason) == (False, True)


def test_more_than_two_bids_are_refused():
    with pytest.raises(lab.InputError, match="one bid or two, and this has 3"):
        lab.coalition_response(four_lses(), ["A", "B"], shills=1, method="exact")
    with pytest.raises(lab.InputError, match="Did you mean 'exact'"):
        lab.coalition_response(four_lses(), ["A", "B"], method="exakt")
