"""Selection, ranks and both payments match the exact oracle, for every w."""

from collections import Counter

import numpy as np
import pytest

import lab
from tests.markets import tie_rich
from tests.tiers import first_is_quick


def assert_matches(market, oracle, scale=1):
    def close(actual, exact):
        assert np.abs(np.asarray(actual) / scale - np.array(exact, float)).max() < 1e-11

    lses = range(len(market))
    for rule in lab.RULES:
        outcome = lab.clear(market, rule)
        assert outcome.ranks == tuple(oracle.ranks(lse) for lse in lses)
        close(outcome.expected_welfare, oracle.welfare())
        day_ahead, real_time = zip(*(oracle.payments(lse, rule) for lse in lses), strict=True)
        close(outcome.day_ahead, day_ahead)
        close(outcome.real_time, real_time)
        payoffs = np.array([oracle.payoffs(lse, rule) for lse in lses], float)
        close(outcome.payoff, payoffs)
        close(outcome.expected_payoff, payoffs @ market.supply.p)
        close(outcome.expected_revenue, oracle.welfare() - payoffs.sum(axis=0) @ market.supply.p)


@pytest.mark.parametrize("seed", first_is_quick(range(3)))
def test_single_unit_markets(seed):
    rng, reached = np.random.default_rng(seed), Counter()
    for _ in range(1000):
        market, oracle = tie_rich(rng)
        assert_matches(market, oracle)
        winners = lab.clear(market).winners
        reached.update(f"case {winner.case}" for winner in winners)
        reached["no winners"] += not winners
        reached["one LSE"] += len(market) == 1
        reached["more winners than output"] += len(winners) > market.supply.max_output
        reached["zero probability"] += 0 in oracle.p
        reached["tied gamma"] += len(set(oracle.gamma)) < len(market)
        reached["tied selections"] += list(oracle.welfare_of.values()).count(oracle.welfare()) > 1
    assert len(reached) == 9
    assert min(reached.values()) >= 30, reached


def test_lses_with_several_units():
    rng = np.random.default_rng(10)
    for _ in range(1000):
        assert_matches(*tie_rich(rng, most=7, owners=True))


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_scaling_all_prices_changes_nothing(scale):
    rng = np.random.default_rng(11)
    for k in range(400):
        assert_matches(*tie_rich(rng, owners=k % 2, scale=scale), scale)


def test_theta_and_replacement_follow_lemma_2():
    rng, replaced = np.random.default_rng(12), 0
    for _ in range(600):
        market, oracle = tie_rich(rng)
        for winner in lab.clear(market).winners:
            rest = tuple(u for u in oracle.selection if u != winner.unit)
            without = oracle.best(without=[winner.lse])
            if winner.replacement is None:
                assert without == rest
                assert winner.theta <= 0
                continue
            replaced += 1
            assert set(without) == {*rest, winner.replacement.unit}
            assert without.index(winner.replacement.unit) + 1 == winner.replacement.rank
            added = oracle.welfare_of[without] - oracle.welfare_of[rest]
            assert winner.theta == pytest.approx(float(added))
    assert replaced > 100
