"""The arithmetic on a menu's weights that learners share.

It is compiled, because on a hundred numbers NumPy spends its time on being called.
"""

import math

from numba import float64

from lab.arrays import Floats
from lab.kernels.jit import entry_point, reads, writes


def largest(values: Floats) -> float:
    """The same as `values.max()`, in a quarter of the time."""
    return values.item(values.argmax())


@entry_point(reads(float64), float64)
def weighted_choice(weights: Floats, uniform: float) -> int:
    """A position, with chances in proportion to the weights, given a uniform draw from [0, 1)."""
    mark, total = uniform * weights.sum(), 0.0
    for position, weight in enumerate(weights):
        total += weight
        if total > mark:
            return position
    return len(weights) - 1


@entry_point(writes(float64), float64, float64)
def scale_and_shift(weights: Floats, factor: float, shift: float) -> None:
    for k in range(len(weights)):
        weights[k] = weights[k] * factor + shift


@entry_point(writes(float64), reads(float64), float64, float64)
def weigh_exponentially(chances: Floats, scores: Floats, rate: float, exploration: float) -> float:
    """Set the chances in proportion to exp(rate·score). An infinite rate leaves only the best.

    A share of the chance, `exploration`, is spread evenly instead. Returns the scores' soft
    maximum, log Σ exp(rate·score) / rate.
    """
    best, total = -math.inf, 0.0
    for score in scores:
        best = max(best, score)
    for k, score in enumerate(scores):
        chances[k] = 1.0 if score == best else math.exp(rate * (score - best))
        total += chances[k]
    scale, floor = (1 - exploration) / total, exploration / len(chances)
    for k in range(len(chances)):
        chances[k] = chances[k] * scale + floor
    return best + math.log(total) / rate if rate else math.inf
