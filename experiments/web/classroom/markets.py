"""Deal a round's bidders into markets, fill those with truthful bots, and settle them.

Every clearing is the rule's own Python. The markets are small, and nobody waits for a compiler.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import lab
from experiments.web.shared.selection import why_selected
from lab.auction.allocation import Offer
from lab.clearing import outcome_of
from lab.ledger import Detail
from lab.settlement import settle

PRIOR = lab.Prior()
Seat = Mapping[str, Any]
Row = dict[str, Any]
_SEAT = ("student", "v", "c", "bid_v", "bid_c")
_AMOUNTS = (
    *("served", "day_ahead", "real_time", "payoff"),
    *("expected_payoff", "truthful_realised_payoff", "truthful_payoff"),
)


def draw_type(rng: np.random.Generator) -> tuple[float, float]:
    """In whole numbers, which are easier to think about."""
    v, c = PRIOR.sample(1, rng)
    return float(round(v.item())), float(round(c.item()))


def usual_bids(v: Any, c: Any) -> dict[str, tuple[Any, Any]]:
    """A report outside these ranges is more often a slip than a plan."""
    return {"v": (v / 3, 2 * v), "c": (c - (v + c) / 2, c + (v + c) / 2)}


def settle_round(
    seats: Sequence[Seat], rule: lab.Rule, supply: lab.Supply, size: int, rng: np.random.Generator
) -> tuple[int, list[Row], list[Row]]:
    """The W of all markets, and rows for the store's `results` and `markets`, less the round.

    A student who made no bid is in no market, so absence changes neither welfare nor prices.
    """
    w = int(supply.sample(1, rng)[0])
    bidders = [seat for seat in seats if seat["bid_v"] is not None]
    groups = np.array_split(rng.permutation(len(bidders)), math.ceil(len(bidders) / size) or 1)
    results, markets = [], []
    for number, group in enumerate(groups if bidders else (), 1):
        players = [bidders[k] for k in group]
        while len(players) < size:
            players.append(_truthful_bot(rng))
        players_results, totals = settle_market(players, rule, supply, w)
        results += [result | {"market": number} for result in players_results]
        markets.append(totals | {"market": number})
    absent = (seat for seat in seats if seat["bid_v"] is None)
    results += [{**seat, "missing": True, **dict.fromkeys(_AMOUNTS, 0.0)} for seat in absent]
    return w, results, markets


def _truthful_bot(rng: np.random.Generator) -> Seat:
    v, c = draw_type(rng)
    return {"student": None, "v": v, "c": c, "bid_v": v, "bid_c": c}


def settle_market(
    players: Sequence[Seat], rule: lab.Rule, supply: lab.Supply, w: int
) -> tuple[list[Row], Row]:
    """The truth takes the place of a bid that is `left_out`, and (0, 0) that of a missing one."""
    market = lab.Market([p["v"] for p in players], [p["c"] for p in players], supply)
    bids = [
        (p["v"], p["c"]) if p.get("left_out") else (p["bid_v"] or 0.0, p["bid_c"] or 0.0)
        for p in players
    ]
    outcome = outcome_of(market, rule, dict(enumerate(bids)), None, compiled=False)
    at_w, offers = outcome.columns_at(w), [Offer(v, c, k) for k, (v, c) in enumerate(bids)]
    results = []
    for k, player in enumerate(players):
        amounts = [at_w[name][k] for name in _AMOUNTS[:4]] + [outcome.expected_payoff[k]]
        is_truthful = bids[k] == (player["v"], player["c"])
        amounts += amounts[3:] if is_truthful else _if_truthful(market, rule, bids, k, w)
        results.append(
            {
                **{key: player[key] for key in _SEAT},
                "missing": player["bid_v"] is None,
                "left_out": bool(player.get("left_out")),
                "rank": min(outcome.ranks[k], default=None),
                **dict(zip(_AMOUNTS, map(float, amounts), strict=True)),
                "why": why_selected(outcome, offers, k, "your bid"),
            }
        )
    revenue = float(at_w["day_ahead"].sum() - at_w["real_time"].sum())
    totals = {
        "welfare": float(at_w["payoff"].sum()) + revenue,
        "expected_welfare": outcome.expected_welfare,
        "optimal_welfare": best_welfare(players, supply),
        "revenue": revenue,
        "expected_revenue": outcome.expected_revenue,
    }
    return results, totals


def _if_truthful(
    market: lab.Market, rule: lab.Rule, bids: list[tuple[float, float]], k: int, w: int
) -> list[float]:
    """What it would have realised and expected, against the same rivals' bids."""
    v, c = np.array(bids).T[:, None].copy()
    v[0, k], c[0, k] = market.v[k], market.c[k]
    profile = market.profiles(v, c, (market.owner == k)[None] - 1, 1)
    ledger = settle(rule, profile, market.supply, market.supply, Detail.EACH_W, w, compiled=False)
    return [ledger.realised.item(), ledger.payoff.item()]


def best_welfare(players: Sequence[Seat], supply: lab.Supply) -> float:
    """Among those who made a bid."""
    types = [(0, 0) if p["bid_v"] is None else (p["v"], p["c"]) for p in players]
    v, c = zip(*types, strict=True)
    return outcome_of(lab.Market(v, c, supply), "pay-as-bid", None, None, False).expected_welfare


def practice(rule: lab.Rule, v: float, c: float, w: int) -> Row:
    """As the second buyer of the example `four`, whose others are truthful."""
    market = lab.example("four")
    players = [
        {"student": None, "v": value, "c": cost, "bid_v": value, "bid_c": cost}
        for value, cost in zip(market.v.tolist(), market.c.tolist(), strict=True)
    ]
    players[1] |= {"bid_v": v, "bid_c": c}
    return settle_market(players, rule, market.supply, w)[0][1] | {"w": w}
