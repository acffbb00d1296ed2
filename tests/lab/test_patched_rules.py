"""A built-in rule that has been changed is run as it now stands, and not by its compiled twin."""

import pytest
from pytest import approx

import lab
from lab.settlement import _checked_twin, twin_of
from tests.markets import four_lses


def pays_its_bid(*arguments):
    return arguments[-1].v


class Subclass(lab.SVCG):
    day_ahead = pays_its_bid


def test_a_method_patched_onto_an_instance_works_as_in_a_subclass():
    rule, market = lab.SVCG(), four_lses()
    rule.day_ahead = pays_its_bid
    assert lab.clear(market, rule).payoff == approx(lab.clear(market, Subclass).payoff)
    found = lab.best_response(market, "A", rule)
    assert (found.gain, found.exact) == (approx(53.9), True)
    assert lab.coalition_response(market, ["A", "B"], rule).gain_bound is None
    assert lab.audit(rule, properties=["truthful"]).properties["truthful"].status == "broken"


@pytest.mark.parametrize("name", ["svcg", "day-ahead-only", "reserve(price=0)"])
def test_a_patched_class_counts_in_the_rules_that_build_on_it(monkeypatch, name):
    with monkeypatch.context() as patch:
        patch.setattr(lab.SVCG, "day_ahead", pays_its_bid)
        assert lab.clear(four_lses(), name).day_ahead.tolist() == [60, 50, 0, 40]
    assert twin_of(lab.clear(four_lses(), name).rule)


def test_a_patched_default_counts_too(monkeypatch):
    monkeypatch.setattr(lab.Rule, "loser_pays", lambda self, loser: 7)
    assert lab.clear(four_lses()).expected_payoff[2] == -7


def test_an_edit_to_a_rules_source_retires_its_twin(monkeypatch):
    monkeypatch.setattr("lab.rules.uniform_price.lowest_winning", lambda allocation: 1.0)
    monkeypatch.setattr("lab.settlement._checked_twin", _checked_twin.__wrapped__)
    with pytest.warns(lab.Notice, match="compiled twin"):
        assert lab.clear(four_lses(), "uniform-price").day_ahead.tolist() == [1, 1, 0, 1]
