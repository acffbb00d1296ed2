"""Deal a round's students into markets, fill those with truthful bots, and settle them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import lab

PRIOR = lab.Prior()
Row = tuple[Any, ...]


def draw_type(rng: np.random.Generator) -> tuple[float, float]:
    """In whole numbers, which are easier to think about."""
    v, c = PRIOR.sample(1, rng)
    return float(round(v.item())), float(round(c.item()))


def settle_round(
    seats: Sequence[Mapping[str, Any]],
    rule: lab.Rule,
    supply: lab.Supply,
    size: int,
    rng: np.random.Generator,
) -> tuple[int, list[Row], list[Row]]:
    """The W of all markets, and rows for the store's `results` and `markets`, less the round."""
    w, results, markets = int(supply.sample(1, rng)[0]), [], []
    groups = np.array_split(rng.permutation(len(seats)), max(-(-len(seats) // size), 1))
    for number, group in enumerate(groups, 1):
        players = [seats[k] for k in group]
        while len(players) < size:
            v, c = draw_type(rng)
            players.append({"student": None, "v": v, "c": c, "bid_v": v, "bid_c": c})
        market = lab.Market([p["v"] for p in players], [p["c"] for p in players], supply)
        bids: dict[Any, Any] = {
            k: (p["bid_v"] or 0.0, p["bid_c"] or 0.0) for k, p in enumerate(players)
        }
        outcome = lab.clear(market, rule, bids=bids)
        at_w = outcome.columns_at(w)
        for k, player in enumerate(players):
            honest = lab.clear(market, rule, bids={j: bid for j, bid in bids.items() if j != k})
            money = [at_w[name][k] for name in ("served", "day_ahead", "real_time", "payoff")]
            money += [outcome.expected_payoff[k], honest.payoff[k, w], honest.expected_payoff[k]]
            given = [player[name] for name in ("v", "c", "bid_v", "bid_c")]
            rank = min(outcome.ranks[k], default=None)
            results.append(
                (
                    player["student"],
                    number,
                    *given,
                    player["bid_v"] is None,
                    rank,
                    *map(float, money),
                )
            )
        best = lab.clear(market).expected_welfare
        markets.append(
            (
                number,
                float(outcome.welfare[w]),
                outcome.expected_welfare,
                best,
                float(outcome.revenue[w]),
                outcome.expected_revenue,
            )
        )
    return w, results, markets
