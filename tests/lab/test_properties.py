"""The paper's lemma and theorem on generated markets, and the fast paths against slow ones."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linear_sum_assignment

import lab
from tests.markets import generated, random_supply, smooth


def assignment_welfare(market, without=None):
    shortfall = np.interp(
        np.arange(1, len(market.v) + 1),
        np.arange(len(market.supply.p)) + 1,
        market.supply.p.cumsum(),
    )
    worth = np.maximum(market.v[:, None] - market.gamma[:, None] * shortfall, 0)
    worth = worth[market.owner != without]
    return worth[linear_sum_assignment(worth, maximize=True)].sum()


def test_lemma_1():
    losers = 0
    for market, _ in generated(seed=0, count=300, most=12):
        outcome = lab.clear(market)
        ranked = np.array([winner.gamma for winner in outcome.winners])
        p = np.pad(market.supply.p, (0, len(market)))
        for j in (j for j, ranks in enumerate(outcome.ranks) if not ranks):
            losers += 1
            v, gamma, weights = market.v[j], market.gamma[j], p[1 : len(ranked) + 1]
            middle = np.minimum(gamma, ranked) @ weights
            assert v - gamma * p[0] - 1e-9 <= middle <= gamma * weights.sum() + 1e-9
    assert losers > 300


def test_svcg_is_efficient_rational_and_truthful_against_any_rivals():
    for market, rng in generated(seed=1, count=200, most=12):
        outcome = lab.clear(market)
        assert outcome.expected_welfare == approx(assignment_welfare(market), abs=1e-9)
        assert outcome.expected_payoff.min() >= -1e-9
        lies = dict(enumerate(zip(*lab.Prior().sample(len(market), rng), strict=True)))
        for bids in (None, lies):
            for lse in range(len(market)):
                response = lab.best_response(market, lse, bids=bids)
                assert response.gain == 0
                assert response.truthful_payoff >= -1e-9


@pytest.mark.parametrize(("units", "lses"), [(60, 60), (300, 300), (300, 7)])
def test_large_markets_pay_marginal_contributions(units, lses):
    rng = np.random.default_rng(units)
    supply = lab.Supply(rng.dirichlet(np.ones(units // 2)))
    v, c = lab.Prior(c=(-5, 60)).sample(units, rng)
    market = lab.Market(v.round(), c.round(), supply, [f"L{k % lses}" for k in range(units)])
    outcome, best = lab.clear(market), assignment_welfare(market)
    assert outcome.expected_welfare == approx(best)
    for lse in range(7):
        assert outcome.expected_payoff[lse] == approx(
            best - assignment_welfare(market, lse), abs=1e-8
        )
    assert outcome.payoff @ supply.p == approx(outcome.expected_payoff, abs=1e-8)


@pytest.mark.parametrize("rule", lab.RULES)
def test_a_batch_equals_its_markets(rule):
    rng = np.random.default_rng(2)
    supply, (v, c) = random_supply(rng), lab.Prior(c=(-10, 60)).sample((40, 6), rng)
    batch = lab.clear_batch(np.asfortranarray(v), c.tolist(), supply, rule)
    for k in range(40):
        outcome = lab.clear(lab.Market(v[k], c[k], supply), rule)
        assert batch.expected_welfare[k] == outcome.expected_welfare
        assert batch.expected_payoff[k].tolist() == outcome.expected_payoff.tolist()


def test_one_huge_bid_does_not_blur_the_others():
    market = smooth(np.random.default_rng(3), 8)
    usual, huge = (lab.clear(market, bids={0: (size, 0)}) for size in (1e3, 1e18))
    assert huge.ranks == usual.ranks
    assert huge.expected_payoff == approx(usual.expected_payoff)


def test_a_block_equals_its_units():
    supply = lab.Supply([0.1, 0.2, 0.3, 0.2, 0.2])
    blocks = lab.Market([60, 50, 40, 9], [20, 5, 30, 1], supply, list("ABAC"), [2, 3, 1, 0])
    units = lab.Market(
        [60] * 2 + [50] * 3 + [40], [20] * 2 + [5] * 3 + [30], supply, list("AABBBA")
    )
    assert lab.clear(blocks).payoff[:2] == approx(lab.clear(units).payoff)
    assert blocks.names == ("A", "B", "C")
    assert lab.clear(blocks).ranks[2] == ()


def test_bids_can_withhold_and_add_units():
    market = lab.Market([10, 8, 5], [1, 1, 1], lab.Supply.certain(3), list("AAB"))
    assert lab.clear(market, bids={"A": [(10, 1)]}).expected_payoff.tolist() == [10, 5]
    assert lab.clear(market, bids={"A": []}).expected_payoff.tolist() == [0, 5]
    # The third unit is worth nothing to A, and costs it B's value.
    assert lab.clear(market, bids={"A": [(10, 1)] * 3}).expected_payoff.tolist() == [13, 0]
