"""An audit keeps to the markets that it is aimed at, and counts only those that it tested."""

import numpy as np
import pytest
from scipy import stats

import lab
from lab.auditing.aim import Aim
from lab.auditing.cost import Cost
from lab.auditing.lies import Searcher
from lab.auditing.precedents import PRECEDENTS
from lab.auditing.properties import PROPERTIES
from lab.rules import get_rule
from tests import flawed_rules
from tests import unruly_rules as unruly
from tests.lab.test_audit import FOUR_LEVELS, verdict


@pytest.mark.parametrize(
    ("prior", "is_drawn"),
    [
        (lab.Prior((20, 80), (5, 10)), lambda v, c: 20 <= v <= 80 and 5 <= c <= 10),
        (lab.Prior(stats.pareto(2, scale=1e3), 0), lambda v, c: v >= 1e3 and c == 0),
        (lab.Prior(stats.randint(3, 9), (0, 1)), lambda v, c: v in range(3, 9) and 0 <= c <= 1),
    ],
)
def test_every_market_is_in_the_scope(monkeypatch, prior, is_drawn):
    tested, rational = [], PROPERTIES["rational"]

    def test(searcher, instance):
        tested.append(instance)
        return rational.test(searcher, instance)

    monkeypatch.setitem(PROPERTIES, "rational", rational._replace(test=test))
    found = verdict("svcg", "rational", prior=prior, max_lses=3, tick=0.25, effort=0.2)
    assert (found.status, found.markets) == ("held", len(tested))
    assert "at most 3 LSEs; the prior's types, with v from" in found.scope
    assert "multiples of 0.25" in found.scope
    assert max(len(instance.owners) for instance in tested) == 3
    types = {unit[1:] for instance in tested for unit in instance.units}
    assert all(is_drawn(v, c) and v % 0.25 == c % 0.25 == 0 for v, c in types)
    assert len(types) > 25


@pytest.mark.parametrize("name", ["truthful", "coalition-proof", "shill-proof"])
def test_a_counterexample_stays_in_the_scope_when_it_is_shrunk(name):
    found = verdict("uniform-price", name, prior=lab.Prior((200, 800), (30, 60)), tick=5)
    market, bids = found.counterexample.market, found.counterexample.bids
    real = market.v > 0
    assert (market.v[real].min() >= 200, market.c[real].min() >= 30) == (True, True)
    assert not (np.concatenate([market.v, market.c, *bids.values()]) % 5).any()
    assert "multiples of 5" in found.evidence


def test_a_fault_outside_the_scope_does_not_count():
    assert verdict(flawed_rules.Cents, effort=0.1).status == "broken"
    assert verdict(flawed_rules.Cents, effort=0.1, tick=0.01).status == "held"
    assert verdict(flawed_rules.Band, tick=1).counterexample.bid.v == 50
    between_ticks = verdict(flawed_rules.Band, effort=0.02, tick=3)
    assert (between_ticks.status, "off the tick" in between_ticks.scope) == ("held", True)
    assert verdict("pay-as-bid", "rational-ex-post", max_lses=1, effort=0.1).status == "held"


def test_a_proof_keeps_to_the_priors_types():
    class FeeForTheRich(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) + 1e6 * (winner.v > 1e5 + 1 / 3)

    options = {"effort": 0.002, "prove": 2, "supply": FOUR_LEVELS}
    assert verdict(FeeForTheRich, **options).status == "broken"
    found = verdict(FeeForTheRich, prior=lab.Prior(), **options)
    assert (found.status, "v from 20 to 80 and c from 0 to 60" in found.scope) == ("proved", True)


def test_a_property_that_could_not_be_tested_is_not_called_held():
    found = verdict("svcg", "coalition-proof", max_lses=1, effort=0.1)
    assert (found.status, found.markets, found.kinds) == ("untested", 0, {})

    class PaysToBid(lab.Rule):  # a lone bid gains without limit, so no shill can add to it
        def day_ahead(self, winner):
            return -winner.v

    assert verdict(PaysToBid, "shill-proof", effort=0.02).status == "untested"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"tick": 0}, "positive price"),
        ({"max_lses": 0}, "at least 1"),
        ({"prior": (20, 80)}, "lab.Prior"),
        ({"prior": lab.Prior((21, 24)), "tick": 5}, "finer tick"),
        ({"max_lses": 2, "prove": 3, "supply": FOUR_LEVELS}, "--max-lses 2"),
    ],
)
def test_a_bad_aim_is_refused(options, said):
    with pytest.raises(lab.InputError, match=said):
        verdict("svcg", **options)


def test_nobody_is_accused_by_the_type_that_wants_nothing():
    found = verdict(unruly.Cavallo, effort=0.3, prove=2, supply=FOUR_LEVELS)
    assert found.status == "proved"


def test_each_precedent_breaks_a_built_in_rule():
    searchers = [Searcher(get_rule(name), Aim()) for name in reversed(lab.ALL_RULES)]
    for name, instancees in PRECEDENTS.items():
        for instance in instancees:
            assert any(PROPERTIES[name].test(searcher, instance).fault for searcher in searchers), (
                instance
            )


@pytest.mark.slow
def test_the_hunt_breaks_all_pay_with_a_shill_without_being_told_where(monkeypatch):
    monkeypatch.setitem(PRECEDENTS, "shill-proof", ())
    monkeypatch.setattr(
        "lab.auditing.hunt.KINDS", {"close calls": lab.auditing.hunt.KINDS["close calls"]}
    )
    assert verdict("all-pay", "shill-proof", max_lses=3, effort=2).status == "broken"


def test_a_slow_rule_gets_small_markets_and_reports_progress():
    assert (Cost(flawed_rules.Band()).most_units, Cost(unruly.BruteForce()).most_units) == (None, 6)
    reports = []
    found = verdict(unruly.BruteForce, effort=0.03, progress=lambda *done: reports.append(done))
    assert (found.status, len(reports) > found.markets > 2) == ("held", True)
    assert "no market had more than 6 units" in found.scope
