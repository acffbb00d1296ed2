"""Confidence intervals over independent replications, or over blocks of a time series."""

import math

import numpy as np
from scipy import stats

from lab.arrays import Floats, Ints

CONFIDENCE = 0.95
_MOST_LIKENESS = 0.8  # a higher correlation between blocks cannot be told from a trend


def mean_interval(sample: Floats) -> tuple[float, float, float]:
    """The mean and Student's interval. One value has no interval."""
    mean = float(np.mean(sample))
    if len(sample) < 2:
        return mean, math.nan, math.nan
    half = margin(float(stats.sem(sample)), len(sample) - 1)
    return mean, mean - half, mean + half


def share_interval(successes: int, trials: int) -> tuple[float, float, float]:
    """The share and Clopper and Pearson's interval, which holds at none and at all too."""
    low, high = stats.binomtest(successes, trials).proportion_ci(CONFIDENCE)
    return successes / trials, float(low), float(high)


def median_interval(sample: Floats) -> tuple[float, float, float]:
    """The median, and the order statistics that hold the true one with a chance of at least 95%."""
    ordered = np.sort(sample)
    k = int(stats.binom.ppf(0.025, len(sample), 0.5))
    low, high = (ordered[k - 1], ordered[-k]) if k else (np.nan, np.nan)
    return float(np.median(sample)), float(low), float(high)


def block_error(series: Floats, blocks: Ints) -> tuple[float, int]:
    """The standard error of a time series' mean, and its degrees of freedom.

    Rounds within a block, such as a week, may be correlated in any way. If neighbouring blocks
    resemble each other too, the error grows as it would for an autoregression.
    """
    _, block = np.unique(blocks, return_inverse=True)
    excess = np.bincount(block, series - series.mean())
    count, squares = len(excess), float(excess @ excess)
    if count < 2:
        return math.nan, 0
    likeness = float(np.clip(excess[1:] @ excess[:-1] / (squares or 1), 0, _MOST_LIKENESS))
    variance = squares * count / (count - 1) * (1 + likeness) / (1 - likeness)
    return math.sqrt(variance) / len(series), count - 1


def margin(error: float, freedom: int, tries: float = 1) -> float:
    """Half the width of Student's interval, which holds for all of `tries` such means at once."""
    return error * float(stats.t.isf((1 - CONFIDENCE) / 2 / tries, freedom))


def block_interval(series: Floats, blocks: Ints) -> tuple[float, float, float]:
    """The mean and its interval, from `block_error`. One block has no interval."""
    mean, half = float(series.mean()), margin(*block_error(series, blocks))
    return mean, mean - half, mean + half
