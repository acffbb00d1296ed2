"""The learners find what there is to find."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import agents
import lab
from experiments import learners
from tests.tiers import exhaustive, first_is_quick, slow


@pytest.mark.parametrize(("seeds", "needed"), [slow(1, 1), exhaustive(10, 9)])
@pytest.mark.parametrize(("rule", "share"), [("pay-as-bid", 0.6), ("svcg", 0.8)])
@pytest.mark.parametrize("learner", agents.LEARNERS)
def test_example_one(learner, rule, share, seeds, needed):
    reached = 0
    for seed in range(seeds):
        model = agents.AuctionModel(lab.example("paper"), {0: learner}, rule, seed=seed)
        reached += model.run(20_000)["late_payoff"][0] >= share * 55 / 32
        if rule == "svcg":
            rows = model.records.lses
            assert (rows["expected_payoff"] <= rows["truthful_payoff"] + 1e-12).all()
    assert reached >= needed


@pytest.mark.parametrize("bidders", first_is_quick([2, 3, 5]))
def test_hedge_finds_the_first_price_equilibrium(bidders):
    prior = lab.Prior(v=(0, 1), c=0.5)
    market = prior.market(bidders, lab.Supply.certain(1), seed=0)
    model = agents.AuctionModel(market, "hedge", "pay-as-bid", seed=0, prior=prior, vary="v")
    model.run(5_000)
    late = model.records.lses.query("round > 4500")
    shading = (late["bid_v"] / late["v"]).groupby(late["name"], observed=True).mean()
    assert shading.tolist() == approx([(bidders - 1) / bidders] * bidders, abs=0.1)


@pytest.mark.parametrize("learner", ["best-response", "hedge", "ucb"])
def test_a_risk_averse_learner_leaves(learner):
    model = agents.AuctionModel(lab.example("four"), {"A": learner}, seed=0, risk_aversion=0.1)
    model.run(4_000)
    late = model.records.lses.query("round > 3600 and name == 'A'")
    assert late["selected"].mean() < 0.5


def test_a_learner_profits_when_the_announcement_is_wrong():
    windy = lab.Supply.certain(3)
    model = agents.AuctionModel(lab.example("paper"), {2: "hedge"}, seed=0, output=windy)
    summary = model.run(500).iloc[2]
    assert (summary["late_payoff"], summary["truthful_payoff"]) == approx((13 / 32, 0))


def test_a_large_buyer_learns_to_hold_back_the_uniform_price():
    model = agents.AuctionModel(
        lab.example("blocks"), {"Utility": "hedge"}, "uniform-price", seed=0
    )
    summary = model.run(500).iloc[0]
    assert summary["late_payoff"] > 1.2 * summary["truthful_payoff"]


@pytest.mark.parametrize("opening", learners.OPENINGS)
@pytest.mark.parametrize(
    ("strategy", "rounds", "share"),
    [slow("zoom", 20_000, 0.75), ("fictitious-play", 600, 0.95)],
)
def test_the_strong_learners_reach_the_exact_gain(strategy, rounds, share, opening):
    found = [
        learners.shares(opening, strategy, rounds, 1, np.random.default_rng(k)) for k in range(5)
    ]
    assert share <= pd.concat(found)["share"].median() <= 1 + 1e-6


STRONG = [slow("zoom", 20_000), ("fictitious-play", 2_000)]


@pytest.mark.parametrize(("strategy", "rounds"), STRONG)
@pytest.mark.slow
def test_a_population_learns_a_bid_for_each_type(strategy, rounds):
    """With two units for three, the factor falls from 1/2 to 1/3 as v rises."""
    prior = lab.Prior(v=(0, 1), c=0)
    market = prior.market(3, lab.Supply.certain(2), seed=0)
    model = agents.AuctionModel(market, strategy, "pay-as-bid", seed=0, prior=prior, vary="v")
    model.run(rounds)
    late = model.records.lses.tail(rounds // 2).query("v > 0.2")
    v, factor = late["v"], late["bid_v"] / late["v"]
    assert (late["bid_v"] - v * (3 - 2 * v) / (3 * (2 - v))).abs().mean() < 0.04
    assert factor[v < 0.5].mean() > factor[v > 0.85].mean() + 0.04


@pytest.mark.parametrize(("strategy", "rounds"), STRONG)
def test_several_units_are_shaded_apart(strategy, rounds):
    """Both must just beat a loser's 25, so one factor on v would earn at most 37.5 of the 50."""
    market = lab.Market([60, 40, 25], [0, 0, 0], lab.Supply.certain(2), list("AAB"))
    model = agents.AuctionModel(market, {"A": strategy}, "pay-as-bid", seed=0, vary="v")
    assert model.run(rounds)["late_payoff"][0] > 45


@pytest.mark.parametrize(("rule", "least"), [("pay-as-bid", 4), ("svcg", -0.2)])
@pytest.mark.slow
def test_zoom_does_not_stay_on_a_plateau(rule, least):
    """The Dairy gains up to 6.5 in a thin band, and under svcg the next ranks lose 1.2."""
    for seed in range(4):
        model = agents.AuctionModel(
            lab.example("wind"), {4: "zoom(patience=1000)"}, rule, seed=seed
        )
        dairy = model.run(3_000).iloc[4]
        assert dairy["late_payoff"] - dairy["truthful_payoff"] > least
