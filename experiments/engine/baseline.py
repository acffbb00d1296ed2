"""Svcg as a researcher would first write it: the yardstick for speed, and a check on welfare."""

import numpy as np
from scipy.optimize import linear_sum_assignment

import lab
from lab.arrays import Floats


def baseline(v: Floats, c: Floats, supply: lab.Supply) -> tuple[float, Floats]:
    """Expected welfare and payoffs, by assigning LSEs to ranks again without each winner."""
    shortfall = supply.shortfall[np.minimum(np.arange(1, len(v) + 1), len(supply.p))]
    worth = np.maximum(v[:, None] - (v + c)[:, None] * shortfall, 0)
    lses, ranks = linear_sum_assignment(worth, maximize=True)
    welfare, payoffs = worth[lses, ranks].sum(), np.zeros(len(v))
    for winner in lses[worth[lses, ranks] > 0]:
        others = np.delete(worth, winner, axis=0)
        payoffs[winner] = welfare - others[linear_sum_assignment(others, maximize=True)].sum()
    return welfare, payoffs
