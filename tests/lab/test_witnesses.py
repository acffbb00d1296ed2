"""Whatever a rule is written with, every fast path answers to its plain clearing."""

import inspect
import math
import random

import numpy as np
import pytest
from pytest import approx

import agents
import lab
from lab.settlement.traits import traits_of
from tests import flawed_rules
from tests import unruly_rules as unruly
from tests.markets import four_lses

SUPPLY = four_lses().supply


class SummedBooleans(lab.SVCG):
    """It reads as plain. But the supply's chances are NumPy's, whose True + True is True."""

    def day_ahead(self, winner):
        risk = winner.allocation.supply.p[0] * winner.v
        return super().day_ahead(winner) + ((risk > 0) + (risk > 1))


@pytest.mark.parametrize(
    "rule",
    [
        unruly.NumpyNot,
        unruly.Ratio,
        unruly.Copycat,
        unruly.CachedCopycat,
        unruly.Ladder,
        unruly.Dealer,
        unruly.QuietDealer,
        unruly.SameObject,
        SummedBooleans,
    ],
    ids=lambda rule: rule.name,
)
def test_each_row_of_a_batch_and_of_what_if_is_as_in_clear(rule):
    v, c = (x.round(-1) for x in lab.Prior().sample((40, 4), seed=0))
    c[-1] = 0
    alone = [lab.clear(lab.Market(*row, SUPPLY), rule) for row in zip(v, c, strict=True)]
    batch = lab.clear_batch(v, c, SUPPLY, rule)
    assert batch.expected_payoff == approx(np.array([each.expected_payoff for each in alone]))

    class Peek(agents.Strategy):
        sees = "counterfactuals"

        def bid(self, v, c):
            return v, c

    model = agents.AuctionModel(four_lses(), {"B": Peek}, rule, seed=1)
    model.step()
    feedback, bids = model.agents[1].feedback, list(zip(v[:, 0], c[:, 0], strict=True))
    cleared = [lab.clear(four_lses(), rule, bids={"B": bid}).payoff[1, feedback.w] for bid in bids]
    assert feedback.what_if(v[:, 0], c[:, 0]) == approx(cleared)


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        (unruly.Lottery, r"is random: see unruly_rules.py, line \d+ \(`random.shuffle"),
        (unruly.RareLuck, r"is random: see .*self.rng.random\(\)"),
        (unruly.Ratchet, r"gave two answers .* \(`self.highest = max"),
        (unruly.TakingTurns, "gave two answers"),
    ],
    ids=lambda x: getattr(x, "name", ""),
)
def test_a_rule_with_two_answers_is_refused_wherever_it_would_be_asked_twice(rule, said):
    market = four_lses()
    for work in (
        lambda: lab.clear_batch([market.v], [market.c], SUPPLY, rule),
        lambda: lab.best_response(market, "A", rule),
        lambda: lab.coalition_response(market, ["A", "B"], rule),
        lambda: lab.sampled_response(market, "A", rule, seed=0),
        lambda: lab.best_announcement(market, rule),
        lambda: lab.equilibrium(lab.Prior(), 3, SUPPLY, rule),
        lambda: lab.FiniteGame(market, rule),
        lambda: lab.audit(rule, properties=["rational"]),
        lambda: agents.AuctionModel(market, rule=rule, seed=0),
    ):
        with pytest.raises(lab.InputError, match=said):
            work()


def test_an_outcomes_tables_belong_to_the_auction_that_it_reported():
    class Rising(lab.Rule):
        price = 0

        def day_ahead(self, winner):
            self.price += 1
            return self.price

    with pytest.raises(lab.InputError, match="two answers"):
        _ = lab.clear(four_lses(), Rising).payoff


class ByRank(lab.Reserve):
    """Ordinary Python: a table that is only read, a local list, and a helper."""

    def __init__(self):
        super().__init__(np.float64(3))
        self.fees = [3, 2, 1]

    def day_ahead(self, winner):
        others = []
        for x in winner.allocation.winners:
            if x is not winner:
                others.append(x.v)
        return super().day_ahead(winner) + self.fees[min(len(others), 2)]


def _copy_of_svcg():
    """As a user's would, it fills a list of its own inside a function that it gives to `once`."""
    names = {}
    exec(inspect.getsource(lab.rules.svcg), names)
    return names["SVCG"]


@pytest.mark.parametrize(
    ("rule", "unusual", "remembers"),
    [
        (ByRank, False, False),
        (_copy_of_svcg(), False, False),
        (flawed_rules.Cents, False, False),
        (unruly.BruteForce, False, False),
        (unruly.NumpyNot, True, False),
        (unruly.Ratio, True, False),
        (unruly.Ladder, False, True),
        (unruly.Copycat, False, True),
        (unruly.CachedCopycat, False, True),
        (unruly.Dealer, False, True),
        (unruly.SameObject, True, False),
    ],
)
def test_only_rules_that_need_it_lose_their_short_cuts(rule, unusual, remembers):
    traits = traits_of(rule())
    assert (traits.unusual, traits.remembers, traits.chance) == (unusual, remembers, None)


@pytest.mark.parametrize("rule", unruly.PassedOn.__subclasses__(), ids=lambda rule: rule.name)
def test_a_change_to_what_once_gave_is_seen_however_it_is_made(rule):
    found = lab.best_response(four_lses(), "B", rule)
    assert (found.gain, found.best_bid.v) == (approx(3), 70)
    v, c = np.tile(four_lses().v, (80, 1)), np.tile(four_lses().c, (80, 1))
    v[40, 1], c[40, 1] = 70, 0
    alone = lab.clear(lab.Market(v[40], c[40], SUPPLY), rule).expected_payoff
    assert lab.clear_batch(v, c, SUPPLY, rule).expected_payoff[40] == approx(alone)


def test_a_batch_refuses_a_rule_that_draws_in_only_one_of_its_markets():
    class Coin(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) - (random.random() if winner.v == 71.3 else 0)

    with pytest.raises(lab.InputError, match="is random"):
        lab.clear_batch([[50, 40], [71.3, 40]], [[5, 5], [5, 5]], SUPPLY, Coin)


def test_a_trace_that_is_wrong_in_some_markets_is_trusted_in_none():
    class InLargerMarkets(SummedBooleans):
        def day_ahead(self, winner):
            excess = super().day_ahead(winner) - lab.SVCG.day_ahead(self, winner)
            return (
                super().day_ahead(winner)
                - excess
                + 1e-7 * excess * (len(winner.allocation.bids) > 3)
            )

    verdict = lab.audit(InLargerMarkets, properties=["truthful"], effort=0.05).properties[
        "truthful"
    ]
    assert (verdict.status, "covered" in verdict.scope) == ("held", False), verdict.scope


@pytest.mark.parametrize(
    "is_lucky",
    [
        lambda winner: {71.3: True}.get(winner.v, False),
        lambda winner: math.isclose(winner.c, 17.7),
        lambda winner: len({bid.v for bid in winner.allocation.bids}) < 4,
    ],
)
def test_a_lower_bound_tries_the_rules_own_numbers_and_ties(is_lucky):
    class Lucky(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) - 30 * is_lucky(winner)

    found = lab.best_response(four_lses(), "B", Lucky)
    assert (found.exact, found.gain > 20) == (False, True)
