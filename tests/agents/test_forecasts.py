"""The model, its learners and the environments follow each round's own supply."""

import copy

import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from pytest import approx

import agents
import lab
from experiments.engine.known_gains import with_known_gains
from lab.forecasting.errors import Errors
from tests.tiers import slow

FOUR = lab.example("four")
CALM, WINDY = lab.Supply([0.2, 0.3, 0.3, 0.2]), lab.Supply([0.02, 0.08, 0.1, 0.5, 0.3])
TWO = lab.Forecasts([CALM, WINDY])


def all_different(rounds):
    return lab.Forecasts(map(lab.Supply, np.random.default_rng(0).dirichlet([2] * 4, rounds)))


@pytest.mark.parametrize("rule", ["svcg", "pro-rata", type("Mine", (lab.SVCG,), {})])
def test_each_round_is_the_clearing_of_its_own_supply(rule):
    times = pd.date_range("2024-01-01", periods=3, freq="h")
    forecasts = lab.Forecasts([CALM, WINDY, lab.Supply.certain(1)], [3, 0, 4], times)
    model = agents.AuctionModel(FOUR, {"A": "random"}, rule, seed=0, forecasts=forecasts)
    model.run(7)
    lses = model.records.lses
    for k, row in enumerate(model.records.rounds.itertuples()):
        market, w = FOUR.with_supply(forecasts.supplies[k % 3]), forecasts.outputs[k % 3]
        own = lses.iloc[4 * k]
        played = lab.clear(market, rule, bids={"A": (own.bid_v, own.bid_c)})
        truthful = lab.clear(market, rule)
        assert (row.w, row.time, row.announced_mean) == (w, times[k % 3], market.supply.mean)
        assert (row.expected_welfare, row.optimal_welfare) == approx(
            (played.expected_welfare, lab.clear(market).expected_welfare)
        )
        assert (own.payoff, own.truthful_realised_payoff, own.truthful_payoff) == approx(
            (played.at(w)["payoff"][0], truthful.at(w)["payoff"][0], truthful.expected_payoff[0])
        )


def test_unknown_outputs_are_drawn_from_their_round():
    forecasts = lab.Forecasts([lab.Supply([0.5, 0.5]), lab.Supply.certain(2)] * 2, [None] * 3 + [7])
    model = agents.AuctionModel(FOUR, seed=0, forecasts=forecasts)
    model.run(200)
    w = model.records.rounds["w"]
    assert (set(w[::2]), set(w[1::4]), set(w[3::4])) == ({0, 1}, {2}, {7})


def test_exploitability_goes_by_the_days_supply():
    gains = {}
    for rule in ("svcg", "pay-as-bid"):
        model = agents.AuctionModel(FOUR, rule=rule, seed=0, forecasts=TWO, exploitability_every=1)
        model.run(2)
        gains[rule] = model.records.exploitability.query("name == 'A'")["gain"].tolist()
    exact = [lab.best_response(FOUR.with_supply(s), "A", "pay-as-bid").gain for s in TWO.supplies]
    assert gains == {"svcg": approx([0, 0], abs=1e-9), "pay-as-bid": approx(exact)}


def test_a_strategy_sees_the_supply_before_it_bids():
    class Reader(agents.Strategy):
        def bid(self, v, c):
            return self.context.supply.mean, c

    model = agents.AuctionModel(FOUR, {"A": Reader}, seed=0, forecasts=TWO)
    model.run(3)
    assert model.records.lses["bid_v"][::4].tolist() == [CALM.mean, WINDY.mean, CALM.mean]
    assert model.next_supply == WINDY


def test_two_sources_of_the_supply_do_not_pass_in_silence():
    with pytest.raises(lab.InputError, match="don't go together"):
        agents.AuctionModel(FOUR, seed=0, forecasts=TWO, output=CALM)
    with pytest.raises(lab.InputError, match=r"must be a lab\.Forecasts"):
        agents.AuctionModel(FOUR, seed=0, forecasts=[CALM])
    model = agents.AuctionModel(FOUR, seed=0, forecasts=TWO)
    model.market = FOUR.with_supply(lab.Supply.certain(1))
    with pytest.warns(lab.Notice, match="the forecasts set"):
        model.step()


@pytest.mark.parametrize("strategy", agents.STRATEGIES)
def test_a_copy_carries_on_alike(strategy):
    model = agents.AuctionModel(FOUR, {"B": strategy}, seed=0, forecasts=all_different(9))
    model.run(12)
    twin = copy.deepcopy(model)
    assert model.run(12).equals(twin.run(12))


@pytest.mark.parametrize(
    ("strategy", "forecasts", "rounds", "share"),
    [
        ("zoom", TWO, 2_000, 0.9),
        slow("zoom", all_different(3_000), 5_000, 0.35),
        ("fictitious-play", TWO, 200, 0.99),
        ("fictitious-play", all_different(200), 200, 0.95),
    ],
)
def test_the_strong_learners_find_each_days_gain(strategy, forecasts, rounds, share):
    model = agents.AuctionModel(FOUR, {"A": strategy}, "pay-as-bid", seed=1, forecasts=forecasts)
    learner = with_known_gains(model, model.run(rounds)).iloc[0]
    late = forecasts[np.arange(rounds * 9 // 10, rounds) % len(forecasts)].supplies
    exact = np.mean([lab.best_response(FOUR.with_supply(s), "A", "pay-as-bid").gain for s in late])
    assert share * exact < learner["learned_gain"] <= exact + 1e-6
    assert learner["known_gain"] <= exact + 1e-6


def test_fictitious_play_learns_that_the_forecasts_overstate():
    """Under svcg, a winner that is never served does best to leave."""
    forecasts = lab.Forecasts(all_different(300).supplies, [0] * 300)
    model = agents.AuctionModel(FOUR, {"A": "fictitious-play"}, seed=0, forecasts=forecasts)
    model.run(300)
    late = model.records.lses.query("name == 'A'").tail(50)
    assert late["truthful_realised_payoff"].mean() < -10 < -1 < late["payoff"].mean()


def test_errors_correct_a_steady_announcement_to_the_frequencies():
    errors = Errors()
    for w in (0, 0, 1, 5):
        errors.add(CALM, w)
    assert errors.corrected(CALM).p == approx(lab.Supply.from_samples([0, 0, 1, 5]).p)
    assert errors.corrected(CALM, caution=3).p[:3] == approx(CALM.p[:3])
    assert Errors().corrected(CALM) is CALM


def test_an_environment_shows_the_coming_supply_and_goes_through_the_forecasts():
    forecasts = lab.Forecasts([lab.Supply.certain(w) for w in (1, 4, 2, 3, 0)], [1, 4, 2, 3, 0])
    env = agents.gym_env(FOUR, "A", rounds=2, forecasts=forecasts)
    check_env(env, skip_render_check=True)
    shown = []
    for seed in (0, None, 0):
        seen, _ = env.reset(seed=seed)
        for _ in range(2):
            coming = seen[5:]
            seen = env.step(seen[:2])[0]
            assert coming.tolist() == [seen[2]] * 6
            shown.append(4 * seen[2])
    assert shown == [1, 4, 2, 3, 1, 4]
    assert env.exploitability(lambda seen: seen[:2]) == approx(0, abs=1e-4)
