"""Tuning, against Myerson's optimal auction."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import lab
from lab.tuning.trials import Setting

UNIT, ONE = lab.Prior((0, 1), 0), lab.Supply.certain(1)


def tune(rule, settings, lses=3, **options):
    return lab.tune(rule, settings, UNIT, lses, ONE, **{"effort": 0.02, **options})


def test_it_recovers_myersons_reserve():
    found = tune("reserve", {"price": (0, 1)}, draws=100_000)
    assert (found.settings["price"], found.rule.price) == approx((0.5, 0.5), abs=0.03)
    assert found.interval[0] - 0.001 < 17 / 32 < found.interval[1] + 0.001
    assert (found.equilibrium, found.audit.properties["truthful"].status) == (None, "held")
    assert found.tried["welfare"].is_monotonic_decreasing
    star = lab.plots.trade_off(found).lines[1].get_xydata()
    assert star.ravel() == approx([found.welfare, found.revenue], abs=0.01)


@pytest.mark.slow
def test_it_reaches_83_on_the_findings_market():
    supply = lab.Supply(np.ones(7) / 7)
    found = lab.tune("reserve", {"price": (0, 40)}, lab.Prior(), 6, supply, effort=0.02)
    assert 83 < found.interval[0] < found.interval[1] < 83.9


def test_a_goal_of_her_own_on_the_command_line(bidlab):
    """With a weight of one half on welfare, the optimal reserve solves r = (1 − r) / 2."""
    Path("mine.py").write_text(
        "def both(batch):\n    return (batch.expected_revenue + batch.expected_welfare).mean()"
    )
    market = "--lses 2 --supply 0,1 --prior 0,1,0,0 --effort 0.02 --draws 50000"
    found = bidlab(f"tune reserve --set price=0:1 --goal mine:both {market} --json").json
    assert (found["settings"]["price"], found["bids"]) == (approx(1 / 3, abs=0.04), "truthful")
    assert found["interval"][0] < found["value"] == approx(found["revenue"] + found["welfare"])
    assert "reserve(price=0.5)" in bidlab(f"tune reserve --set price=0.1,0.5 {market}").out


class Discount(lab.Reserve):
    """A sale price, for a bid that only a liar makes."""

    def __init__(self, price=0.0, sale=False):
        self.price, self.sale = price, sale

    def day_ahead(self, winner):
        return 0 if self.sale and winner.v > 5 else super().day_ahead(winner)


@pytest.mark.slow
def test_the_truth_is_assumed_only_where_the_audit_finds_no_lie():
    with pytest.warns(lab.Notice, match="1 setting had no equilibrium"):
        found = tune(Discount(0.4), {"sale": [False, True]}, lses=2, draws=300, effort=0.1)
    assert found.tried["bids"].tolist() == ["truthful", "no equilibrium found"]
    assert (found.rule.price, found.settings) == (0.4, {"sale": False})


@pytest.mark.slow
def test_a_lie_that_only_the_full_audit_finds_is_not_ignored(monkeypatch):
    monkeypatch.setattr(Setting, "has_a_lie", lambda self, rule: False)
    with pytest.raises(lab.InputError, match=r"cannot be tuned here.*no equilibrium was found"):
        tune(Discount(0.4), {"sale": [True]}, lses=2, draws=100)


class FirstPrice(lab.PayAsBid):
    def __init__(self, share=1.0):
        self.share = share

    def day_ahead(self, winner):
        return self.share * winner.v


@pytest.mark.slow
def test_a_rule_that_invites_lies_is_tuned_at_its_equilibrium():
    """At truthful bids the larger share would earn 2/3. At equilibrium each earns 1/3."""
    found = tune(FirstPrice, {"share": [1.0]}, lses=2, effort=0.5)
    assert (found.equilibrium.converged, found.value) == (True, approx(1 / 3, rel=0.03))


@pytest.mark.parametrize(
    ("rule", "settings", "options", "message"),
    [
        ("reserve", {"prize": (0, 1)}, {}, "Did you mean 'price'"),
        ("svcg", {"price": (0, 1)}, {}, "has no settings"),
        ("reserve", {"price": (1, 0)}, {}, "to a higher one"),
        ("reserve", {"price": 5}, {}, "Give a range"),
        ("reserve", {"price": (-1, 1)}, {}, "0 or more"),
        ("reserve", {}, {}, "which settings"),
        ("reserve", {"price": (0, 1)}, {"goal": "profit"}, "Unknown goal"),
        ("reserve", {"price": (0, 1)}, {"goal": lambda b: b.expected_payoff}, "for each market"),
        ("reserve", {"price": (0, 1)}, {"goal": lambda b: None}, "returns its result"),
    ],
)
def test_a_slip_is_named(rule, settings, options, message):
    with pytest.raises(lab.InputError, match=message):
        tune(rule, settings, draws=50, **options)


def test_a_peak_beside_the_end_of_a_wide_range_is_found():
    found = tune("reserve", {"price": (0, 40)}, lses=2, draws=20_000)
    assert found.revenue == approx(5 / 12, abs=0.01)


def test_a_total_has_the_interval_of_its_mean():
    goals = "revenue", lambda batch: batch.expected_revenue.sum()
    mean, total = (tune("reserve", {"price": (0, 1)}, draws=1_000, goal=goal) for goal in goals)
    assert np.ptp(total.interval) / 4_000 == approx(np.ptp(mean.interval), rel=0.4)
