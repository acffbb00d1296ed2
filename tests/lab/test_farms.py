"""Farms as a supply, what each rule pays them, and their tables."""

import io
import pickle
import random

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lab
from lab.farms import apportioned_in_turn
from tests.markets import with_farms

FOUR, TWO = lab.example("four"), lab.example("two-farms")


def read(text):
    file = io.BytesIO(text.encode())
    file.name = "farms.csv"
    return lab.read_supply(file)


@pytest.mark.parametrize("rule", lab.ALL_RULES)
def test_the_buyers_see_only_the_total(rule):
    plain, farms = (lab.clear(market, rule) for market in (FOUR, TWO))
    assert farms.payoff == approx(plain.payoff)
    assert lab.best_response(TWO, "B", rule).gain == approx(lab.best_response(FOUR, "B", rule).gain)


def test_the_exchange_on_four():
    one, two = (lab.clear(market, "exchange") for market in (FOUR, TWO))
    assert one.farm_payoff == approx(np.array([[-63, 37, 102, 150]]))
    assert two.farm_payoff == approx(np.array([[-48, 52, 52, 100], [-15, -15, 50, 50]]))
    assert [*one.expected_farm_payoff, *two.expected_farm_payoff] == approx([59.1, 41.6, 17.5])
    assert (one.expected_operator_balance, two.expected_operator_balance) == approx((-10.8, -10.8))
    assert (two.expected_revenue, *two.operator_balance) == approx((48.3, 63, 28, -6, -150))


@pytest.mark.parametrize("rule", ["svcg", "pay-as-bid", "uniform-price", "exchange"])
def test_each_farm_gets_what_the_oracle_says(rule):
    rng = np.random.default_rng(60)
    for k in range(60):
        market, oracle = with_farms(rng, owners=k % 2)
        farms = market.supply
        delivered = lab.Farms(rng.integers(0, 4, farms.outputs.shape), farms.chances)
        outcome = lab.clear(market, rule, belief=delivered)
        rows = delivered.outputs.tolist()
        wanted = [[oracle.gets(farm, row, rule) for row in rows] for farm in range(len(rows[0]))]
        assert outcome.farm_payoff == approx(np.array(wanted, float), abs=1e-9)
        balance = outcome.expected_revenue - outcome.expected_farm_payoff.sum()
        assert outcome.expected_operator_balance == approx(balance, abs=1e-9)
        by_w = outcome.operator_balance[: len(delivered.p)]
        assert by_w @ delivered.p == approx(balance, abs=1e-9)


def test_a_belief_about_the_total_keeps_the_scenarios_odds():
    farms = lab.Farms([[1, 0], [0, 1], [0, 0]], [0.1, 0.3, 0.6])
    outcome = lab.clear(FOUR.with_supply(farms), belief=lab.Supply([0, 0.5, 0, 0, 0.5]))
    assert outcome.farms.outputs.tolist() == [[1, 0], [0, 1], [0, 0], [1, 3]]
    assert outcome.farms.chances == approx([0.125, 0.375, 0, 0.5])


def test_a_small_farm_is_not_rounded_away():
    units = apportioned_in_turn(np.full(70, 2), np.tile([1.33, 0.77, 0.35, 0], (70, 1)))
    assert units.sum(axis=0).tolist() == [76, 44, 20, 0]


class FixedPrice(lab.SVCG):
    def farm_gets(self, farm, w):
        return 10 * farm.delivered if farm.name == "North" else super().farm_gets(farm, w)


class FromItsWorking(lab.Rule):
    def select(self, bids, supply):
        self.takings = 0.0
        return super().select(bids, supply)

    def day_ahead(self, winner):
        self.takings += winner.v
        return winner.v

    def farm_gets(self, farm, w):
        return self.takings / farm.count


def test_a_rule_says_what_a_farm_gets_and_the_operator_has_the_rest():
    outcome = lab.clear(TWO, FixedPrice)
    assert (*outcome.expected_farm_payoff, outcome.expected_operator_balance) == approx(
        (10, 14.4, 23.9)
    )
    assert pickle.loads(pickle.dumps(outcome)).operator_balance == approx([0, 55, 38, -20])


def test_a_misspelt_method_is_noticed():
    rule = type("Typo", (lab.SVCG,), {"farm_get": lambda self, farm, w: 0})
    with pytest.warns(lab.Notice, match="Nothing calls Typo.farm_get. Did you mean 'farm_gets'"):
        lab.clear(FOUR, rule)


def test_a_rule_may_pay_the_farms_from_what_it_kept():
    rule = FromItsWorking()
    outcome = lab.clear(TWO, rule)
    assert outcome.expected_farm_payoff == approx([75, 75])
    lab.clear(lab.example("paper"), rule)
    assert outcome.operator_balance == approx([0, 0, 0, 0])


@pytest.mark.parametrize(
    ("gets", "message"),
    [
        (lambda self, farm, w: None, "farm_gets gave None.*'North', which delivers 0 of w = 0"),
        (lambda self, farm, w: farm.delivered / w, "farm_gets.*ZeroDivisionError"),
        (lambda self, farm, w: random.random(), "is random"),
    ],
)
def test_a_faulty_payment_is_refused_in_words(gets, message):
    rule = type("Mine", (lab.SVCG,), {"farm_gets": gets})
    with pytest.raises(lab.InputError, match=message):
        lab.farm_response(TWO, 0, rule)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1], [1]],), "rows of equal length"),
        (([],), "shape"),
        (([[0, 1.5]],), "Scenario 1, 'Farm 2': the output 1.5 is not a whole number"),
        (([[0, 1], [-1, 0]],), "Scenario 2, 'Farm 1': the output -1 is negative"),
        ((pd.DataFrame({"a": [1, None]}, dtype="Int64"),), "Scenario 2, 'a'.*missing"),
        ((pd.DataFrame({"scenario": ["calm"], "a": [1]}),), "only the farms' columns"),
        (([[1e7, 0]],), "larger unit"),
        (([[0], [1]], [1]), "2 rows but p has 1"),
        (([[0], [1]], [1.5, -0.5]), "Scenario 2: the probability -0.5"),
        (([[0], [1]], [0.5, 0.6]), "sum to 1.1"),
        (([[0, 1]], None, ["a"]), "2 columns but there are 1 name"),
        (([[0, 1]], None, ["a", "a"]), "Two farms are called 'a'"),
        (({"a": [0, 1], "p": [0.5, 0.5]},), "give it apart, as p="),
    ],
)
def test_bad_farms_are_refused(arguments, message):
    with pytest.raises(lab.InputError, match=message):
        lab.Farms(*arguments)


def test_a_table_of_farms_is_read_and_written(tmp_path):
    lab.write_table(TWO.supply.scenarios(), tmp_path / "farms.xlsx")
    again = lab.read_supply(tmp_path / "farms.xlsx")
    assert (again, again.names) == (TWO.supply, ("North", "South"))
    with pytest.warns(lab.Notice, match="the farms are 'A', 'B', in equally likely"):
        assert read("scenario;A;B\ncalm;0;0\ngale;2;1\n") == lab.Farms([[0, 0], [2, 1]])
    with pytest.warns(lab.Notice, match="'e' left out. If these are all farms, rename 'w'"):
        read("w,e,p\n0,1,0.5\n1,2,0.5\n")
    assert read("Unnamed: 0,'-A,p\n0,1,0.5\n1,2,0.5\n").names == ("-A",)
    assert lab.Farms({"a": [0, 1], "b": [1, 2]}).means.tolist() == [0.5, 1.5]
    with pytest.warns(lab.Notice, match="'Total' is the farms' total"):
        assert read("A,B,Total,p\n0,1,1,25%\n2,1,3,75%\n").means.tolist() == [1.5, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B\n0,1\n", "one called p or scenario"),
        ("name,v,c\nA,1,2\n", "no column 'w'"),
        ("A,B,p\n0,1,0.5\n1,,0.5\n", "row 3, column 'B': the output is missing"),
        ("A,B,p\n0,0.5,1\n", "row 2, column 'B': the output 0.5 is not a whole"),
        ("A,B,p\n0,x,1\n", "column 'B': 'x' is not a number"),
        ("A,A,p\n0,1,1\n", "Two farms are called"),
        ("A,B,p\n0,1,0.5\n1,1,0.7\n", "farms.csv: The probabilities sum to 1.2"),
    ],
)
def test_a_bad_table_of_farms_is_refused(text, message):
    with pytest.raises(lab.InputError, match=message):
        read(text)
