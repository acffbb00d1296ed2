import numpy as np
import pytest
from pytest import approx

import lab
from lab.objective import Objective
from lab.rules import get_rule
from tests.markets import example_one, four_lses, generated, random_supply, smooth
from tests.oracle import replay


def grid_best(market, lse, rule, belief=None, risk_aversion=0, vary="both"):
    objective = Objective(market, market.units(lse), get_rule(rule), belief, risk_aversion, vary)
    gammas = np.append(np.linspace(0, 3 * objective.scale, 61), market.gamma)
    axes = np.meshgrid(np.linspace(0, 1.5 * objective.scale, 61), gammas)
    v, gamma = (axis.reshape(-1, 1) for axis in axes)
    return objective(*objective.restrict(v, gamma - v)).max()


@pytest.mark.parametrize("rule", lab.RULES)
def test_never_less_than_a_dense_grid_and_the_bid_earns_it(rule):
    for market, rng in generated(seed=4, count=300):
        lse, scale = int(rng.integers(len(market))), market.gamma.max() + market.v.max() + 1e-3
        belief = random_supply(rng) if rng.random() < 0.5 else None
        aversion, vary = rng.choice([0, 0, 0.5, 8]) / scale, rng.choice(["both", "both", "v", "c"])
        found = lab.best_response(
            market, lse, rule, belief=belief, risk_aversion=aversion, vary=vary
        )
        cleared = lab.clear(market, rule, bids={lse: found.best_bid}, belief=belief)
        assert cleared.certainty_equivalent(aversion)[lse] == approx(found.best_payoff, abs=1e-9)
        if found.unbounded:
            assert (rule, found.exact) == ("pay-as-bid", False)
            assert belief is not None
        else:
            assert found.exact
            grid = grid_best(market, lse, rule, belief, aversion, vary)
            assert found.best_payoff >= grid - 1e-8 * scale


@pytest.mark.parametrize("rule", lab.RULES)
def test_the_oracle_confirms_each_gain(rule):
    rng = np.random.default_rng(5)
    for _ in range(40):
        market = smooth(rng, 4)
        found = lab.best_response(market, 0, rule)
        assert replay(market, {0: found.best_bid}, rule) == approx(found.best_payoff, abs=1e-9)


def test_pay_as_bid_yields_the_marginal_contribution():
    for market, _ in generated(seed=6, count=200, most=10):
        gain = lab.best_response(market, 0, "pay-as-bid").gain
        assert gain == approx(lab.clear(market).expected_payoff[0], abs=1e-7)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_gains_scale_with_prices(scale):
    for market, _ in generated(seed=7, count=100):
        scaled = lab.Market(market.v * scale, market.c * scale, market.supply)
        for rule in lab.RULES:
            plain, large = lab.best_response(market, 0, rule), lab.best_response(scaled, 0, rule)
            assert large.gain / scale == approx(plain.gain, abs=1e-8)
            assert (large.gain > 0) == (plain.gain > 0)


def test_risk_aversion_finds_full_insurance_inside_an_edge():
    # Reporting the true γ under pay-as-bid removes all risk, and no corner has that γ.
    found = lab.best_response(four_lses(), "A", "pay-as-bid", risk_aversion=0.5)
    assert found.best_bid.gamma == approx(100, abs=1e-3)
    assert found.best_payoff == approx(6.1)


def test_a_pessimist_gains_without_limit_under_pay_as_bid():
    found = lab.best_response(example_one(), 0, "pay-as-bid", belief=lab.Supply([0.9, 0.1]))
    assert found.unbounded
    assert not found.exact
    assert found.gain > 0


def test_lying_rivals_change_the_answer():
    alone = lab.best_response(example_one(), 0, "pay-as-bid", bids={1: (0, 0), 2: (0, 0)})
    assert alone.gain == approx(3 - 2 * 0.5)


def test_a_tie_with_two_rivals_is_a_cell():
    market = lab.Market([9, 1, 9], [1, 1, 1], lab.Supply([0.1, 0.1, 0.1, 0.7]))
    ties = [
        cell for cell in lab.best_response(market, 1).cells if cell.gamma_low == cell.gamma_high
    ]
    assert [(cell.rank, cell.gamma_low) for cell in ties] == [(2, 10)]


def test_cells_describe_what_clearing_does():
    rng = np.random.default_rng(8)
    for _ in range(30):
        market = smooth(rng, 6)
        cells, alone = lab.best_response(market, 0).cells, lab.clear(market, bids={0: []}).ranks
        for v, gamma in rng.uniform(0, 160, (30, 2)):
            (cell,) = (cell for cell in cells if cell.gamma_low < gamma < cell.gamma_high)
            ranks = lab.clear(market, bids={0: (v, gamma - v)}).ranks
            pushed = [n for n, a, b in zip(market.names, alone, ranks, strict=True) if a and not b]
            if v > cell.intercept + cell.slope * gamma:
                assert (ranks[0], pushed or [None]) == ((cell.rank,), [cell.displaces])
            else:
                assert ranks == alone


@pytest.mark.parametrize("rule", lab.RULES)
def test_black_box_is_a_close_lower_bound(rule):
    exact = lab.best_response(example_one(), 1, rule)
    found = lab.best_response(example_one(), 1, rule, method="black-box")
    assert not found.exact
    assert 0.98 * exact.gain <= found.gain <= exact.gain + 1e-8
    assert found == lab.best_response(example_one(), 1, rule, method="black-box")


def test_several_units_gain_nothing_under_svcg_and_are_caught_elsewhere():
    rng, caught = np.random.default_rng(9), set()
    for _ in range(12):
        market = smooth(rng, 5, names=list("AABBC"))
        for rule in lab.RULES:
            found = lab.best_response(market, "A", rule)
            assert not found.exact
            assert replay(market, {"A": found.best_bid}, rule) == approx(
                found.best_payoff, abs=1e-8
            )
            if found.gain > 0:
                caught.add(rule)
    assert caught == set(lab.RULES) - {"svcg"}


def test_classic_demand_reduction():
    # Truthfully A takes both units at 8 and earns 2. Shading its second bid to the rival's 3
    # still wins both.
    market = lab.Market([10, 8, 3], [1, 1, 1], lab.Supply.certain(2), list("AAB"))
    found = lab.best_response(market, "A", "uniform-price", vary="v", extra_units=0)
    assert found.truthful_payoff == 2
    assert found.best_payoff == approx(12)


def test_demand_reduction_gives_a_unit_up():
    # A's second unit earns nothing at the price of 5 that it sets. Without it, C's 4.9 does.
    market = lab.Market([20, 5, 4.9], [1] * 3, lab.Supply.certain(10), list("AAC"), [9, 1, 1])
    withheld = lab.clear(market, "uniform-price", bids={"A": [(20, 1)] * 9})
    assert withheld.expected_payoff[0] - 135 == approx(0.9)
    assert lab.best_response(market, "A", "uniform-price", vary="v").gain >= 0.9


def test_an_extra_unit_can_set_the_uniform_price():
    market = lab.Market([10, 8, 3], [1, 1, 1], lab.Supply.certain(2), list("AAB"))
    found = lab.best_response(market, "A", "uniform-price")
    assert len(found.best_bid) == 3
    assert found.best_payoff == approx(18)
