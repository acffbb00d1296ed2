"""The lowest v̂ that gets one more bid selected, as a function of its γ̂.

That threshold is concave and piecewise linear. Its corners cut the plane of bids into strips, and
on each strip it is one line. This is the only place where the strips are made.
"""

import math
from typing import Any

import numba
import numpy as np
from numba import float64, int64
from numba.extending import register_jitable

from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, kernel, reads
from lab.kernels.records import QUEUED, RANKED, extend_shortfall
from lab.kernels.selection import line_up, list_winners, select
from lab.tolerance import INSET, TOLERANCE

# The columns of a table of strips: from γ̂ = LOW to HIGH, the threshold is INTERCEPT + SLOPE·γ̂.
LOW, HIGH, INTERCEPT, SLOPE = range(4)


@numba.njit(error_model="numpy")
def find_strips(v: Floats, c: Floats, order: Ints, shortfall: Floats) -> tuple[Floats, Ints]:
    """A newcomer's strips against these bids, by rising γ̂; and the bids' own order by γ̂.

    With `ahead` of today's winners ahead of it, a newcomer either takes the next rank and displaces
    one behind it, or nobody; or it displaces one of those ahead, and takes rank `ahead`. Each way
    costs a constant plus γ̂·P(W < rank), so between two winners' γ̂ there are up to two strips.
    """
    size = len(v)
    queue = np.empty(size, QUEUED)
    ranked = np.empty(size + 2, RANKED)
    scratch, short = np.empty(size + 2), np.empty(size + 2)
    extend_shortfall(shortfall, short)
    line_up(v, c, order, 0.0, scratch, queue)
    select(queue, short, scratch)
    winners = list_winners(queue, ranked)

    contribution = np.empty(winners + 1)
    cost_ahead = np.empty(winners + 1)
    cost_ahead[0] = math.inf
    for rank in range(1, winners + 1):
        bid = queue[ranked[rank].position]
        contribution[rank] = bid.v - bid.gamma * short[rank]
        moving_up = bid.gamma * (short[rank] - short[rank - 1])
        cost_ahead[rank] = min(contribution[rank], cost_ahead[rank - 1] - moving_up)

    strips = np.empty((2 * winners + 1, 4))
    count = 0
    cost_behind = 0.0
    for ahead in range(winners, 0, -1):
        low, high = ranked[ahead + 1].gamma, ranked[ahead].gamma
        step, saving = short[ahead + 1] - short[ahead], cost_ahead[ahead] - cost_behind
        if saving > step * low:
            count = _begin_strip(strips, count, low, cost_behind, short[ahead + 1])
            low = saving / step if step > 0 else math.inf  # where the two lines cross
        if low < high:
            count = _begin_strip(strips, count, low, cost_ahead[ahead], short[ahead])
        cost_behind = min(contribution[ahead], cost_behind + high * step)
    count = _begin_strip(strips, count, ranked[1].gamma, cost_behind, short[1])

    queued = np.empty(size, np.int64)
    for position in range(size):
        queued[position] = queue[position].unit
    return strips[:count], queued


@kernel
def _begin_strip(strips: Floats, count: int, low: float, intercept: float, slope: float) -> int:
    """End the last strip at `low`. If that leaves it no wider than a tie, take its place."""
    if count == 0:
        low = 0.0
    elif low - strips[count - 1, LOW] <= 2 * TOLERANCE * low:
        count, low = count - 1, strips[count - 1, LOW]
    else:
        strips[count - 1, HIGH] = low
    strips[count, LOW], strips[count, HIGH] = low, math.inf
    strips[count, INTERCEPT] = max(intercept, 0.0)
    strips[count, SLOPE] = slope
    return count + 1


@entry_point(reads(float64, 2), reads(float64, 2), reads(int64, 2), reads(float64))
def strips_in_profiles(v: Floats, c: Floats, order: Ints, shortfall: Floats) -> tuple[Floats, Ints]:
    """A newcomer's strips against each row of bids, in one table; and the row of each strip."""
    most, count = len(v) * (2 * v.shape[1] + 1), 0
    table, rows = np.empty((most, 4)), np.empty(most, np.int64)
    for row in range(len(v)):
        strips, _ = find_strips(v[row], c[row], order[min(row, len(order) - 1)], shortfall)
        for k in range(len(strips)):
            for column in range(4):
                table[count, column] = strips[k, column]
            rows[count], count = row, count + 1
    return table[:count], rows[:count]


@kernel
def threshold_at(strips: Floats, gamma: float) -> float:
    k = len(strips) - 1
    while k > 0 and strips[k, LOW] > gamma:
        k -= 1
    return strips[k, INTERCEPT] + strips[k, SLOPE] * gamma


# The rest serve the kernels, on floats, and Python, on arrays.
Prices = Any


@register_jitable
def last_edge(last_corner: float, scale: float) -> float:
    """The last strip has no end. This is where a search pretends that it has one."""
    return 2 * max(scale, last_corner)


@register_jitable
def inside_ends(low: Prices, high: Prices, scale: float) -> tuple[Prices, Prices]:
    """The γ̂ just inside a strip's two ends."""
    inset = np.minimum((high - low) / 3, INSET * np.maximum(high, scale))
    return low + inset, high - inset


@register_jitable
def just_above(threshold: Prices, gamma: Prices, scale: float) -> Prices:
    """The v̂ that only just wins."""
    return threshold + INSET * np.maximum(gamma, scale)
