"""The bids that cover one unit's cells, and the verdict on their payoffs."""

import numpy as np
from numba import boolean, float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, reads
from lab.kernels.strips import (
    HIGH,
    LOW,
    find_strips,
    inside_ends,
    just_above,
    last_edge,
    threshold_at,
)
from lab.tolerance import INSET

FAR_BIDS = 4  # they follow the endless strip, each ten times as far as the last


@entry_point(reads(float64), reads(float64), reads(int64), int64, reads(float64), float64, boolean)
def probe_cells(
    v: Floats, c: Floats, order: Ints, unit: int, shortfall: Floats, scale: float, flat: bool
) -> tuple[Floats, Floats, Ints, float]:
    """Columns of v and c, an order that speeds up their clearing, and the farthest γ̂.

    The truth and staying out come first. The strips' middles follow and stand well inside, so that
    where a payoff is flat the answer survives being rounded. Next comes the plainest lie, the true
    γ. Then come the strips' ends, and any edge at which a bid ties with two rivals, since it
    can rank between them.
    """
    rival_v, rival_c = v.copy(), c.copy()
    rival_v[unit] = rival_c[unit] = 0.0
    strips, queued = find_strips(rival_v, rival_c, order, shortfall)
    size = len(strips)
    strips[-1, HIGH] = last_edge(strips[-1, LOW], scale)

    gamma, count = np.empty(4 * size + 2 + FAR_BIDS), size + 1
    gamma[size] = v[unit] + c[unit]
    for k in range(size):
        gamma[k] = (strips[k, LOW] + strips[k, HIGH]) / 2
        if not flat:
            ends = inside_ends(strips[k, LOW], strips[k, HIGH], scale)
            gamma[count + k], gamma[count + size + k] = ends
    if not flat:
        count += 2 * size
    for k in range(size):
        tied = 0
        for rival in range(len(v)):
            tied += abs(rival_v[rival] + rival_c[rival] - strips[k, LOW]) <= INSET * scale
        if k == 0 or tied > 1:
            gamma[count], count = strips[k, LOW], count + 1
    for k in range(FAR_BIDS + 1):
        gamma[count], count = strips[-1, HIGH] * 10.0**k, count + 1

    bid_v = np.zeros((2 + count, 1))
    bid_c = np.zeros((2 + count, 1))
    bid_v[0, 0], bid_c[0, 0] = v[unit], c[unit]
    for k in range(count):
        winning_v = just_above(threshold_at(strips, gamma[k]), gamma[k], scale)
        if k < size:
            winning_v += scale / 8
        bid_v[2 + k, 0], bid_c[2 + k, 0] = winning_v, gamma[k] - winning_v
    return bid_v, bid_c, queued.reshape(1, -1), gamma[count - 1]


@entry_point(reads(float64), float64, float64)
def judge(payoffs: Floats, farthest: float, noise: float) -> tuple[int, bool]:
    """The first row that is as good as the best, and whether the far bids gain without limit."""
    unbounded = payoffs[-1] - payoffs[-2] > 1e-9 * farthest
    best = payoffs[0]
    for row in range(len(payoffs)):
        # Of the bids that show an endless gain, a modest one is the most telling.
        if row < len(payoffs) - FAR_BIDS or (unbounded and best <= payoffs[0] + noise):
            best = max(best, payoffs[row])
    row = 0
    while payoffs[row] < best - noise:
        row += 1
    return row, unbounded
