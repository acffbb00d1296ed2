"""The stochastic VCG payments of Dahlin and Jain: their Table I, and its form for many units."""

from itertools import accumulate

from lab.auction.allocation import Allocation, Winner
from lab.rules.base import Rule


class SVCG(Rule):
    """Dahlin and Jain's stochastic VCG: each LSE pays for the harm that it does to the others."""

    name = "svcg"

    def day_ahead(self, winner: Winner) -> float:
        if not winner.alone:
            return whole_presence(winner)[0]
        return 0.0 if winner.replacement is None else winner.replacement.v

    def real_time(self, winner: Winner, w: int) -> float:
        if not winner.alone:
            transfers = whole_presence(winner)[1]
            return transfers[w] if w < len(transfers) else 0.0

        i, loser, gamma = winner.rank, winner.replacement, winner.allocation.gamma
        if loser is None:  # Case 1: nobody would take its place.
            return -gamma(w + 1) if w >= i else 0.0
        if loser.rank > i:  # Case 2: the replacement would rank below it.
            if w < i:
                return loser.gamma
            return loser.gamma - gamma(w + 1) if w < loser.rank else 0.0
        # Case 3: the replacement would rank as high, or higher.
        if w < loser.rank:
            return loser.gamma
        return gamma(w) if w < i else 0.0


def whole_presence(winner: Winner) -> tuple[float, list[float]]:
    """What an LSE with several units pays, and gets at each w: all booked on its first-ranked."""
    if winner.allocation.once(_first_ranks)[winner.lse] != winner.rank:
        return 0.0, []
    return winner.allocation.once(_harm, winner.lse)


def _first_ranks(allocation: Allocation) -> dict[int, int]:
    return {winner.lse: winner.rank for winner in reversed(allocation.winners)}


def _harm(allocation: Allocation, lse: int) -> tuple[float, list[float]]:
    """The others' Σv̂ without it less that with it, and likewise their curtailed Σγ̂."""
    present = allocation.winners
    absent = allocation.without(lse).winners
    day_ahead = sum(x.v for x in absent) - sum(x.v for x in present if x.lse != lse)
    change = [0.0] * max(len(present), len(absent))  # in the others' γ̂, at each rank
    for other in absent:
        change[other.rank - 1] += other.gamma
    for other in present:
        if other.lse != lse:
            change[other.rank - 1] -= other.gamma
    return day_ahead, list(accumulate(reversed(change)))[::-1]
