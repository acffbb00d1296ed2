"""Many types' better bids, from one table of what each bid on a grid is worth."""

import math

import numpy as np
from numba import float64

from lab.arrays import Floats
from lab.kernels.jit import entry_point, reads


@entry_point(*[reads(float64, 2)] * 2, reads(float64, 3), *[reads(float64)] * 3, float64)
def respond_nearby(
    factors: Floats,
    bids: Floats,
    table: Floats,
    v: Floats,
    c: Floats,
    reach: Floats,
    sharpness: float,
) -> Floats:
    """For each type: a v̂ and a ĉ within about `reach` of its bid, and the best utility there.

    A bid's utility is the type's `factors` times `table[ĉ, v̂]`. The answer is a mean, weighted by
    utility to the power `sharpness`, so it falls between the grid's bids. A type that gains nothing
    nearby stays where it is.
    """
    found = np.zeros((len(factors), 3))
    utility = np.zeros((len(c), len(v)))
    for k in range(len(factors)):
        own_v, own_c, best = bids[k, 0], bids[k, 1], 0.0
        left = np.searchsorted(v, own_v - 3 * reach[0])
        right = np.searchsorted(v, own_v + 3 * reach[0])
        low = np.searchsorted(c, own_c - 3 * reach[1])
        high = np.searchsorted(c, own_c + 3 * reach[1])
        for row in range(low, high):
            for column in range(left, right):
                value = 0.0
                for term in range(factors.shape[1] if v[column] + c[row] >= 0 else 0):
                    value += factors[k, term] * table[row, column, term]
                utility[row, column], best = value, max(best, value)
        total = step_v = step_c = 0.0
        for row in range(low, high):
            for column in range(left, right):
                if utility[row, column] > best * max(1 - 16 / sharpness, 0.0):
                    x, y = (v[column] - own_v) / reach[0], (c[row] - own_c) / reach[1]
                    weight = math.exp(
                        sharpness * math.log(utility[row, column] / best) - (x * x + y * y) / 2
                    )
                    total, step_v, step_c = total + weight, step_v + weight * x, step_c + weight * y
        found[k, 0] = own_v + reach[0] * step_v / (total or 1.0)
        found[k, 1] = own_c + reach[1] * step_c / (total or 1.0)
        found[k, 2] = best
    return found
