"""The bids that cover one unit's cells, and the verdict on their payoffs."""

import numpy as np
from numba import boolean, float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.entry import threshold_corners
from lab.kernels.jit import entry_point, reads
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
    corners, heights, queued = threshold_corners(rival_v, rival_c, order, shortfall)
    strips, last = len(corners), 2 * max(scale, corners[-1])
    gamma, count = np.empty(4 * strips + 4 + FAR_BIDS), 3 + strips * (1 if flat else 3)
    gamma[2 + strips] = v[unit] + c[unit]
    for k in range(strips):
        low, high = corners[k], corners[k + 1] if k + 1 < strips else last
        gamma[2 + k] = (low + high) / 2
        if not flat:
            inset = min((high - low) / 3, INSET * max(high, scale))
            gamma[3 + strips + k], gamma[3 + 2 * strips + k] = low + inset, high - inset
        tied = 0
        for rival in range(len(v)):
            tied += abs(rival_v[rival] + rival_c[rival] - low) <= INSET * scale
        if k == 0 or tied > 1:
            gamma[count], count = low, count + 1
    for k in range(FAR_BIDS + 1):
        gamma[count], count = last * 10.0**k, count + 1
    gamma = gamma[:count]

    bid_v, bid_c = np.zeros((len(gamma), 1)), np.zeros((len(gamma), 1))
    bid_v[0, 0], bid_c[0, 0] = v[unit], c[unit]
    for row in range(2, len(gamma)):
        k = 0
        while k + 1 < strips and corners[k + 1] <= gamma[row]:
            k += 1
        slope = shortfall[1]
        if k + 1 < strips:
            slope = (heights[k + 1] - heights[k]) / (corners[k + 1] - corners[k])
        entry = max(heights[k] + slope * (gamma[row] - corners[k]), 0.0)
        bid_v[row, 0] = entry + INSET * max(gamma[row], scale) + scale / 8 * (row < 2 + strips)
        bid_c[row, 0] = gamma[row] - bid_v[row, 0]
    return bid_v, bid_c, queued.reshape(1, -1), gamma[-1]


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
