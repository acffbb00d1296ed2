"""What every strategy must do. To hold your own to it, add its name to STRATEGIES."""

import numpy as np
import pytest
from pytest import approx

import agents
import lab
from tests.tiers import first_is_quick

STRATEGIES = agents.STRATEGIES
EXPLORERS = [
    name for name in agents.STRATEGIES if name not in ("truthful", "fixed", "best-response")
]
AWKWARD = lab.Market(
    [0, 5, 5, 0, 9, 3],
    [4, -5, 0, 0, 2, 1],
    lab.Supply([0.2, 0, 0.8]),
    list("ABCDEE"),
    [1] * 5 + [2],
)


def play(market, strategy, rounds, rule="pay-as-bid", seed=0, **settings):
    model = agents.AuctionModel(market, strategy, rule, seed=seed, **settings)
    model.run(rounds)
    return model.records.units


@pytest.mark.parametrize("vary", first_is_quick(["both", "v", "c"]))
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_bids_are_valid_for_any_type(strategy, vary):
    rounds = 6 if strategy == "best-response" else 260
    for settings in ({}, {"prior": lab.Prior(v=(0, 1), c=(-1, 1)), "risk_aversion": 500}):
        units = play(AWKWARD, strategy, rounds, vary=vary, **settings)
        assert (units["bid_v"] >= 0).all()
        assert (units["bid_v"] + units["bid_c"] >= 0).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_seed_reproduces_a_run(strategy):
    first, again = (play(lab.example("four"), strategy, 300, seed=5) for _ in range(2))
    assert first.equals(again)
    assert not first.equals(play(lab.example("four"), strategy, 300, seed=6))


@pytest.mark.parametrize("scale", [2.0**-20, 2.0**30])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_scale_of_prices_does_not_matter(strategy, scale):
    market = lab.example("four")
    scaled = lab.Market(market.v * scale, market.c * scale, market.supply)
    plain, large = (play(m, {0: strategy}, 600) for m in (market, scaled))
    assert (large["bid_v"] / scale).to_numpy() == approx(plain["bid_v"].to_numpy())


@pytest.mark.parametrize("strategy", EXPLORERS)
@pytest.mark.slow
def test_explores_every_direction_from_the_start(strategy):
    first = [play(lab.example("four"), strategy, 2, seed=seed)[:4] for seed in range(150)]
    v, c, bid_v, bid_c = np.concatenate([u[["v", "c", "bid_v", "bid_c"]] for u in first]).T
    for seen in (bid_v > v, bid_v < v, bid_c > c, bid_c < c):
        assert seen.mean() > 0.15
    assert ((bid_v == 0) & (bid_c == 0)).any()
    assert ((bid_v == v) & (bid_c == c)).mean() < 0.03


@pytest.mark.parametrize(("vary", "kept"), [("v", "c"), ("c", "v")])
@pytest.mark.parametrize("strategy", [*EXPLORERS, "best-response"])
def test_one_dimension_stays_truthful(strategy, vary, kept):
    units = play(lab.example("four"), strategy, 100, vary=vary).query("bid_v > 0")
    assert units[f"bid_{kept}"].equals(units[kept])
    assert not units[f"bid_{vary}"].equals(units[vary])
