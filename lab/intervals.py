"""Confidence intervals over independent replications."""

import math

import numpy as np
from scipy import stats

from lab.arrays import Floats

CONFIDENCE = 0.95


def mean_interval(sample: Floats) -> tuple[float, float, float]:
    """The mean and Student's interval. One value has no interval."""
    mean = float(np.mean(sample))
    if len(sample) < 2:
        return mean, math.nan, math.nan
    margin = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(sample) - 1) * stats.sem(sample))
    return mean, mean - margin, mean + margin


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
