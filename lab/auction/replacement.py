"""Who would take a winner's place, had it stayed out: the paper's θ̄ and j(i)."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from lab.auction.selection import line_up
from lab.supply import Supply


class Replacement(NamedTuple):
    """The loser who would take a winner's place: the paper's j(i), with v̄, γ̄ and r̄."""

    unit: int
    v: float
    gamma: float
    rank: int


def best_loser(
    bids: Sequence[Any], winners: Collection[int], leaving: int, supply: Supply
) -> tuple[Any, Replacement | None]:
    """θ̄, what the best loser would add once `leaving` has left; and that loser, if θ̄ > 0.

    A loser joins at the rank that its γ̂ earns, and each winner behind it drops one rank. Of equal
    losers the earlier in the queue counts.
    """
    short = supply.chance_below
    rank, dropping = len(winners), 0  # where a loser would stand, and what it would cost the rest
    theta, best, best_rank = -math.inf, None, 0
    for bid in reversed(line_up(bids, without=leaving)):
        if bid.position in winners:
            rank -= 1
            dropping = dropping + bid.gamma * (short(rank + 1) - short(rank))
            continue
        adds = bid.v - bid.gamma * short(rank) - dropping
        if best is None or theta - adds <= max(bid.slack, best.slack):
            theta, best, best_rank = adds, bid, rank
    if best is not None and theta > best.slack:
        return theta, Replacement(best.position, best.v, best.gamma, best_rank)
    if best is not None and best.slack and theta >= -best.slack:  # it adds nothing, up to rounding
        return 0.0, None
    return theta, None
