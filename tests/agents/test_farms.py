"""Farms as Mesa agents."""

import copy
import pickle

import mesa
import numpy as np
import pytest
from pytest import approx

import agents
import lab
from agents.farms.learner import FARM_LEARNERS
from tests.tiers import slow

FOUR, TWO = lab.example("four"), lab.example("two-farms")


def gain(model):
    summary = model.farm_summary()
    return (summary["late_payoff"] - summary["truthful_payoff"]).iloc[0]


def test_honest_farms_leave_the_lses_run_as_it_was():
    plain, farms = (agents.AuctionModel(m, "ucb", seed=4, ties="random") for m in (FOUR, TWO))
    assert plain.run(200).equals(farms.run(200))
    assert plain.records.lses.equals(farms.records.lses)
    assert (len(plain.agents), len(farms.agents), len(plain.records.farms)) == (4, 6, 0)
    assert farms.records.rounds["operator_balance"].abs().max() < 1e-9


class Boasts(agents.FarmStrategy):
    def announce(self, outputs, others):
        return outputs + 2

    def deliver(self, output, others):
        return min(output, 1)


@pytest.mark.parametrize("rule", ["svcg", "exchange"])
def test_the_records_are_what_clearing_gives(rule):
    model = agents.AuctionModel(TWO, {"A": "fixed"}, rule, seed=1, farm_strategies={0: Boasts})
    model.run(60)
    truth, bids = TWO.supply, {"A": (48, 40)}
    announced = TWO.with_supply(truth.with_outputs(0, [2, 3, 3, 4]))
    lying = lab.clear(announced, rule, bids=bids, belief=truth.with_outputs(0, [0, 1, 1, 1]))
    north, south = (model.records.farms.query("name == @name") for name in truth.names)
    pairs = zip(north["output"], south["output"], strict=True)
    came = [truth.outputs.tolist().index(list(pair)) for pair in pairs]
    assert set(came) == {0, 1, 2, 3}
    assert north["payoff"].tolist() == approx(lying.farm_payoff[0, came])
    assert south["expected_payoff"].tolist() == approx([lying.expected_farm_payoff[1]] * 60)
    honest = lab.clear(TWO, rule, bids=bids)
    assert north["truthful_realised_payoff"].tolist() == approx(honest.farm_payoff[0, came])
    assert gain(model) == approx(lying.expected_farm_payoff[0] - honest.expected_farm_payoff[0])
    assert model.records.lses["expected_payoff"][:4].tolist() == approx(lying.expected_payoff)
    assert model.records.rounds["w"].tolist() == lying.farms.totals[came].tolist()
    assert model.lses["A"].strategy.context.supply == announced.supply


@pytest.mark.parametrize(
    "strategy", ["ucb", "hedge", *map(slow, ("regret-matching", "roth-erev", "q-learning"))]
)
@pytest.mark.parametrize("market", ["wind", slow("four"), slow("two-farms")])
def test_learners_find_most_of_the_searched_gain_under_svcg(market, strategy):
    market = lab.example(market)
    model = agents.AuctionModel(market, seed=2, farm_strategies={0: strategy})
    model.run({"hedge": 1_000, "q-learning": 20_000}.get(strategy, 4_000))
    searched = lab.farm_response(market, 0, effort=0.02)
    assert gain(model) >= 0.75 * searched.gain
    late = model.records.farms.query("strategy == @strategy").tail(100)
    assert late["announced_mean"].mean() > late["true_mean"].mean()
    if searched.gain > searched.forecast_gain:
        assert late["delivered"].sum() < late["output"].sum()


@pytest.mark.parametrize("strategy", FARM_LEARNERS)
def test_no_round_of_any_learner_gains_under_the_exchange(strategy):
    model = agents.AuctionModel(TWO, rule="exchange", seed=0, farm_strategies={"North": strategy})
    model.run(150)
    rows = model.records.farms.query("name == 'North'")
    assert (rows["expected_payoff"] - rows["truthful_payoff"]).max() < 1e-9


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_carries_on_identically(duplicate):
    model = agents.AuctionModel(TWO, "ucb", "exchange", seed=3, farm_strategies="hedge")
    model.run(30)
    twin = duplicate(model)
    assert model.run(30).equals(twin.run(30))
    assert model.records.farms.equals(twin.records.farms)


def test_forecasts_replay_each_farms_output():
    came = [[5, 0], [0, 3]]
    forecasts = lab.Forecasts([TWO.supply] * 2, came)
    model = agents.AuctionModel(FOUR, seed=0, forecasts=forecasts, farm_strategies={0: Boasts})
    model.run(4)
    assert model.records.farms["output"].tolist() == np.ravel(came * 2).tolist()
    assert model.records.rounds["w"].tolist() == [1, 3, 1, 3]


def test_a_batch_runs_rows_have_the_farms_gain():
    parameters = {"market": [TWO], "seed": 1, "farm_strategies": [{"North": Boasts}]}
    (row,) = mesa.batch_run(agents.AuctionModel, parameters, max_steps=5, display_progress=False)
    alone = agents.AuctionModel(TWO, seed=1, farm_strategies={"North": Boasts})
    alone.run(1)
    assert (row["farm_gain_North"], row["farm_gain_South"]) == approx((gain(alone), 0))


def strategy_with(**methods):
    return type("Mine", (agents.FarmStrategy,), methods)


@pytest.mark.parametrize(
    ("strategies", "message"),
    [
        ("zoom", "for LSEs only.*'ucb'"),
        ({"Nort": "ucb"}, "Did you mean 'North'"),
        (strategy_with(deliver=lambda self, output, others: output + 1), "deliver gave 1 of an"),
        (strategy_with(announce=lambda self, x, others: x - 1), "Mine of 'North'.*negative"),
        (strategy_with(announce=lambda self, x, others: [1]), "4 scenarios but 1 output"),
        (strategy_with(announce=lambda self, x, others: FOUR.supply), "Only a lone farm"),
    ],
)
def test_a_slip_is_named(strategies, message):
    with pytest.raises(lab.InputError, match=message):
        agents.AuctionModel(TWO, seed=0, farm_strategies=strategies).run(3)
