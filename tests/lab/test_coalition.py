import numpy as np
import pytest
from pytest import approx

import lab
from lab.objective import Objective
from lab.rules import get_rule
from tests.markets import four_lses, generated, smooth
from tests.oracle import Oracle, replay


@pytest.mark.parametrize(("members", "gain"), [("BD", 9.4), ("AB", 4.9), ("AC", 0)])
def test_four_lses(members, gain):
    found = lab.coalition_response(four_lses(), list(members))
    assert found.gain == approx(gain, abs=1e-7)
    assert found.gain_bound == approx(gain, abs=1e-9)
    assert found.proven_best
    assert replay(found.market, found.bids, "svcg") == approx(found.truthful_payoff + gain)
    assert found.to_frame()["gain"].sum() == approx(gain, abs=1e-7)


def test_a_member_that_withdraws_needs_a_side_payment():
    market = lab.Market([10, 9, 1], [1, 1, 1], lab.Supply.certain(1), list("ABC"))
    ring = lab.coalition_response(market, ["A", "B"])
    assert (ring.gain, ring.revenue_loss, ring.welfare_loss) == approx((8, 8, 0))
    market = lab.Market([10, 6.5, 6, 1], [1] * 4, lab.Supply.certain(2), list("ABCD"))
    ring = lab.coalition_response(market, ["A", "B"])
    assert (ring.gain, ring.welfare_loss) == approx((4.5, 0.5))
    assert ring.to_frame()["side_payment"].tolist() == approx([0, 0.5])
    assert not ring.proven_best


@pytest.mark.parametrize("rule", lab.RULES)
def test_between_a_dense_joint_grid_and_the_bound(rule):
    grid = np.array(np.meshgrid(*[np.linspace(0, 1.3, 14)] * 4)).reshape(4, -1).T
    for market, rng in generated(seed=13, count=60):
        if len(market) < 2:
            continue
        members = np.sort(rng.choice(len(market), 2, replace=False))
        found = lab.coalition_response(market, members, rule)
        objective = Objective(market, members, get_rule(rule))
        v, gamma = grid[:, :2] * objective.scale, grid[:, 2:] * objective.scale
        earned = found.truthful_payoff + found.gain
        assert earned >= objective(v, gamma - v).max() - 1e-6 * objective.scale
        cleared = lab.clear(market, rule, bids=found.bids)
        assert cleared.expected_payoff[members].sum() == approx(earned, abs=1e-9)
        if rule in ("svcg", "pay-as-bid"):
            oracle = Oracle(market.v, market.c, market.supply.p)
            ceiling = float(oracle.welfare() - oracle.welfare(without=members))
            assert found.gain_bound == approx(ceiling - found.truthful_payoff, abs=1e-9)
            assert earned <= ceiling + 1e-9
        else:
            assert found.gain_bound is None


def test_a_scan_ranks_every_pair():
    ranked = lab.scan_coalitions(four_lses())
    assert ranked[0].members == ("B", "D")
    assert [found.gain for found in ranked] == approx([9.4, 4.9, 4.9, 0, 0, 0], abs=1e-7)


def test_shills_gain_nothing_under_svcg():
    rng = np.random.default_rng(14)
    for k in range(16):
        market = smooth(rng, 5, names=list("AABCD" if k % 2 else "ABCDE"))
        found = lab.coalition_response(market, ["A"], shills=2)
        assert (found.gain, found.shills) == (0, ())


def test_a_shill_sets_the_uniform_price():
    found = lab.coalition_response(four_lses(), ["A"], "uniform-price", shills=1)
    assert (found.gain_without_shills, found.gain) == approx((0, 32))
    assert found.shills == ("A (shill 1)",)
    assert replay(found.market, found.bids, "uniform-price") == approx(40)
