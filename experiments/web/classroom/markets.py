"""Deal a round's students into markets, fill those with truthful bots, and settle them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import lab

PRIOR = lab.Prior()
Seat = Mapping[str, Any]
Row = dict[str, Any]


def draw_type(rng: np.random.Generator) -> tuple[float, float]:
    """In whole numbers, which are easier to think about."""
    v, c = PRIOR.sample(1, rng)
    return float(round(v.item())), float(round(c.item()))


def settle_round(
    seats: Sequence[Seat],
    rule: lab.Rule,
    supply: lab.Supply,
    size: int,
    rng: np.random.Generator,
) -> tuple[int, list[Row], list[Row]]:
    """The W of all markets, and rows for the store's `results` and `markets`, less the round."""
    w = int(supply.sample(1, rng)[0])
    market_count = max(math.ceil(len(seats) / size), 1)
    groups = np.array_split(rng.permutation(len(seats)), market_count)
    results, markets = [], []
    for number, group in enumerate(groups, 1):
        players = [seats[k] for k in group]
        while len(players) < size:
            players.append(_truthful_bot(rng))
        players_results, totals = _settle_market(players, rule, supply, w)
        results += [result | {"market": number} for result in players_results]
        markets.append(totals | {"market": number})
    return w, results, markets


def _truthful_bot(rng: np.random.Generator) -> Seat:
    v, c = draw_type(rng)
    return {"student": None, "v": v, "c": c, "bid_v": v, "bid_c": c}


def _settle_market(
    players: Sequence[Seat], rule: lab.Rule, supply: lab.Supply, w: int
) -> tuple[list[Row], Row]:
    """A player who made no bid stays out, with a bid of (0, 0)."""
    market = lab.Market([p["v"] for p in players], [p["c"] for p in players], supply)
    bids: dict[Any, Any] = {
        k: (p["bid_v"] or 0.0, p["bid_c"] or 0.0) for k, p in enumerate(players)
    }
    outcome = lab.clear(market, rule, bids=bids)
    at_w = outcome.columns_at(w)
    results = []
    for k, player in enumerate(players):
        rivals_bids = {j: bid for j, bid in bids.items() if j != k}
        if_truthful = lab.clear(market, rule, bids=rivals_bids)
        results.append(
            {
                **player,
                "missing": player["bid_v"] is None,
                "rank": min(outcome.ranks[k], default=None),
                "served": float(at_w["served"][k]),
                "day_ahead": float(at_w["day_ahead"][k]),
                "real_time": float(at_w["real_time"][k]),
                "payoff": float(at_w["payoff"][k]),
                "expected_payoff": float(outcome.expected_payoff[k]),
                "truthful_realised_payoff": float(if_truthful.payoff[k, w]),
                "truthful_payoff": float(if_truthful.expected_payoff[k]),
            }
        )
    totals = {
        "welfare": float(outcome.welfare[w]),
        "expected_welfare": outcome.expected_welfare,
        "optimal_welfare": lab.clear(market).expected_welfare,
        "revenue": float(outcome.revenue[w]),
        "expected_revenue": outcome.expected_revenue,
    }
    return results, totals
