"""Which of a unit's possible bids must be cleared, to know what each of them would earn."""

import numpy as np
from numba import boolean, float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, reads
from lab.kernels.strips import LOW, find_strips, threshold_at
from lab.tolerance import NOISE

_ROUNDING = 1e-14


@entry_point(
    reads(float64, 2), reads(int64), reads(float64, 2), reads(float64, 2), reads(float64), boolean
)
def shortlist(
    bids: Floats, units: Ints, v: Floats, c: Floats, shortfall: Floats, flat: bool
) -> tuple[Floats, Floats, Ints, Ints]:
    """Row k of `v` and `c` has the options of `units[k]`, against everybody else's `bids`.

    Returns the profiles to clear, their accounts, and each option's profile: −1 if it surely loses.
    If the rule is `flat`, a winner's v̂ does not affect what it earns, so one stands for a run of
    options with the same γ̂.
    """
    size, options = bids.shape[1], v.shape[1]
    order = np.argsort(-(bids[0] + bids[1]), kind="mergesort")
    stands_for, listed = np.full(v.shape, -1), np.empty((v.size, 2), np.int64)
    rival_v, rival_c = bids[0].copy(), bids[1].copy()
    count = 0
    for k, unit in enumerate(units):
        rival_v[unit] = rival_c[unit] = 0.0
        strips, _ = find_strips(rival_v, rival_c, order, shortfall)
        rival_v[unit], rival_c[unit] = bids[0, unit], bids[1, unit]
        scale, winner, last, threshold = max(strips[-1, LOW], bids[0].max()), -1, -np.inf, 0.0
        for option in range(options):
            gamma = v[k, option] + c[k, option]
            if abs(gamma - last) > _ROUNDING * scale:
                last, winner = gamma, -1
                threshold = threshold_at(strips, gamma)
            lead, doubt = v[k, option] - threshold, NOISE * size * max(scale, gamma)
            if lead < -doubt:
                continue
            if flat and lead > doubt:
                if winner >= 0:
                    stands_for[k, option] = winner
                    continue
                winner = count
            stands_for[k, option], listed[count, 0], listed[count, 1] = count, k, option
            count += 1
    profile_v, profile_c = np.empty((count, size)), np.empty((count, size))
    accounts = np.full((count, size), -1)
    for row in range(count):
        k, option = listed[row, 0], listed[row, 1]
        for unit in range(size):
            profile_v[row, unit], profile_c[row, unit] = bids[0, unit], bids[1, unit]
        profile_v[row, units[k]], profile_c[row, units[k]] = v[k, option], c[k, option]
        accounts[row, units[k]] = 0
    return profile_v, profile_c, accounts, stands_for
