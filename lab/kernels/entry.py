"""The lowest v̂ that gets one more bid selected, as a function of its γ̂."""

import math

import numba
import numpy as np
from numba import float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, reads
from lab.kernels.records import QUEUED, RANKED, extend_shortfall
from lab.kernels.selection import line_up, list_winners, select


@entry_point(reads(float64), reads(float64), reads(int64), reads(float64))
def entry_threshold(v: Floats, c: Floats, order: Ints, shortfall: Floats) -> tuple[Floats, Floats]:
    return threshold_corners(v, c, order, shortfall)[:2]


@numba.njit(error_model="numpy")
def threshold_corners(
    v: Floats, c: Floats, order: Ints, shortfall: Floats
) -> tuple[Floats, Floats, Ints]:
    """Each γ̂ at which a newcomer's outcome can change, the threshold there, and the queue.

    With `ahead` of today's winners ahead of it, a newcomer either displaces one of those and
    takes rank `ahead`, or takes the next rank and displaces one behind it, or nobody. Each way
    costs a constant plus γ̂·P(W < rank), so each strip between two winners has two lines.
    """
    size = len(v)
    queue, ranked = np.empty(size, QUEUED), np.empty(size + 2, RANKED)
    scratch, short = np.empty(size + 2), np.empty(size + 2)
    extend_shortfall(shortfall, short)
    line_up(v, c, order, 0.0, scratch, queue)
    select(queue, short, scratch)
    winners = list_winners(queue, ranked)

    contribution, cost_ahead = np.empty(winners + 1), np.empty(winners + 1)
    cost_ahead[0] = math.inf
    for rank in range(1, winners + 1):
        bid = queue[ranked[rank].position]
        contribution[rank] = bid.v - bid.gamma * short[rank]
        moving_up = bid.gamma * (short[rank] - short[rank - 1])
        cost_ahead[rank] = min(contribution[rank], cost_ahead[rank - 1] - moving_up)

    gammas, thresholds = np.empty(2 * winners + 1), np.empty(2 * winners + 1)
    count, cost_behind = 0, 0.0
    for ahead in range(winners, -1, -1):
        low, high = ranked[ahead + 1].gamma, ranked[ahead].gamma
        if count == 0 or low > gammas[count - 1]:
            gammas[count] = low
            thresholds[count] = min(
                cost_behind + low * short[ahead + 1], cost_ahead[ahead] + low * short[ahead]
            )
            count += 1
        if ahead == 0:
            break
        step = short[ahead + 1] - short[ahead]
        crossing = (cost_ahead[ahead] - cost_behind) / step if step > 0 else -1.0
        if gammas[count - 1] < crossing < high:
            gammas[count], thresholds[count] = crossing, cost_ahead[ahead] + crossing * short[ahead]
            count += 1
        cost_behind = min(contribution[ahead], cost_behind + high * step)
    queued = np.empty(size, np.int64)
    for position in range(size):
        queued[position] = queue[position].unit
    return gammas[:count], thresholds[:count], queued
