"""The paper's selection and replacements in many profiles, for rules that are run in Python."""

import numpy as np
from numba import boolean, float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, reads
from lab.kernels.records import QUEUED, RANKED, extend_shortfall
from lab.kernels.replacement import find_replacements
from lab.kernels.selection import line_up, list_winners, presort, select


def allocate(v: Floats, c: Floats, shortfall: Floats) -> tuple[Ints, Ints]:
    """Each profile's units, the winners by rank and then the losers by γ̂; and how many won."""
    return _allocate(v, c, presort(v, c), shortfall)


def best_losers(
    v: Floats, c: Floats, wins: np.ndarray, shortfall: Floats
) -> tuple[Floats, Ints, Ints]:
    """For each unit that `wins`: θ̄, the unit j(i), and r̄."""
    return _best_losers(v, c, presort(v, c), wins, shortfall)


@entry_point(reads(float64, 2), reads(float64, 2), reads(int64, 2), reads(float64))
def _allocate(v: Floats, c: Floats, order: Ints, shortfall: Floats) -> tuple[Ints, Ints]:
    size = v.shape[1]
    queue = np.empty(size, QUEUED)
    scratch = np.empty(size + 2)
    short = np.empty(size + 2)
    units = np.empty(v.shape, np.int64)
    counts = np.empty(len(v), np.int64)
    extend_shortfall(shortfall, short)
    for profile in range(len(v)):
        line_up(v[profile], c[profile], order[min(profile, len(order) - 1)], 0.0, scratch, queue)
        counts[profile] = loser = select(queue, short, scratch)
        for position in range(size):
            bid = queue[position]
            units[profile, bid.rank - 1 if bid.rank else loser] = bid.unit
            loser += bid.rank == 0
    return units, counts


@entry_point(
    reads(float64, 2), reads(float64, 2), reads(int64, 2), reads(boolean, 2), reads(float64)
)
def _best_losers(
    v: Floats, c: Floats, order: Ints, wins: np.ndarray, shortfall: Floats
) -> tuple[Floats, Ints, Ints]:
    size = v.shape[1]
    queue = np.empty(size, QUEUED)
    ranked = np.empty(size + 2, RANKED)
    scratch, short = np.empty(size + 2), np.empty(size + 2)
    theta = np.empty(v.shape)
    losers = np.empty(v.shape, np.int64)
    ranks = np.empty(v.shape, np.int64)
    extend_shortfall(shortfall, short)
    for profile in range(len(v)):
        line_up(v[profile], c[profile], order[min(profile, len(order) - 1)], 0.0, scratch, queue)
        for position in range(size):
            queue[position].rank = wins[profile, queue[position].unit]
        winners = list_winners(queue, ranked)
        find_replacements(queue, ranked, winners, short)
        for rank in range(1, winners + 1):
            winner = ranked[rank]
            unit = queue[winner.position].unit
            theta[profile, unit], ranks[profile, unit] = winner.theta, winner.replacement_rank
            losers[profile, unit] = queue[max(winner.replacement, 0)].unit
    return theta, losers, ranks
