"""The learners find what there is to find."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import agents
import lab
from experiments import learners
from experiments.engine.known_gains import with_known_gains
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
    [slow("zoom", 2_000, 0.95), exhaustive("zoom", 20_000, 0.98), ("fictitious-play", 600, 0.95)],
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


def share_learned(model, lse, rounds):
    learner = with_known_gains(model, model.run(rounds)).set_index("name").loc[lse]
    return learner["learned_gain"] / learner["known_gain"]


@pytest.mark.parametrize("seeds", [[1], exhaustive(range(2, 12))])
@pytest.mark.parametrize(
    ("market", "lse", "rule", "settings"),
    [
        ("four", "B", "pay-as-bid", {}),
        slow("wind", "Dairy", "pay-as-bid", {}),
        slow("four", "A", "svcg", {"risk_aversion": 0.1}),
        slow("paper", "LSE 1", "uniform-price", {"vary": "v"}),
        slow("blocks", "Town", "pay-as-bid", {}),
        slow("four", "A", "pay-as-bid", {"prior": lab.Prior()}),
    ],
)
def test_zoom_finds_most_of_a_gain_in_a_short_run(market, lse, rule, settings, seeds):
    models = [
        agents.AuctionModel(lab.example(market), {lse: "zoom"}, rule, seed=seed, **settings)
        for seed in seeds
    ]
    assert np.median([share_learned(model, lse, 2_000) for model in models]) > 0.75


@pytest.mark.slow
def test_zoom_looks_again_when_a_rival_changes_its_bid():
    model = agents.AuctionModel(lab.example("four"), {"A": "zoom"}, "pay-as-bid", seed=0)
    model.run(2_000)
    model.agents[2].v = 54
    assert share_learned(model, "A", 3_000) > 0.9


def test_zoom_is_not_told_the_length_of_the_run():
    whole, in_parts = (
        agents.AuctionModel(lab.example("four"), "zoom(patience=50)", "pay-as-bid", seed=0)
        for _ in range(2)
    )
    whole.run(500)
    in_parts.run(200)
    in_parts.run(300)
    assert whole.records.units.equals(in_parts.records.units)


def test_a_patient_zoom_explores_for_longer():
    def late_bids(patience):
        strategies = {"B": f"zoom(patience={patience})"}
        model = agents.AuctionModel(lab.example("four"), strategies, "pay-as-bid", seed=0)
        model.run(600)
        return model.records.lses.query("name == 'B' and round > 400")["bid_v"].nunique()

    assert late_bids(7_000) > 3 * late_bids(200)
