"""The plane of one unit's bids (v̂, γ̂), with all other bids fixed.

The unit is selected above a concave, piecewise-linear threshold in v̂. The threshold's corners
cut the plane into strips in γ̂, and within a strip the unit's rank and whom it displaces are fixed.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.kernels.allocation import allocate
from lab.kernels.selection import presort
from lab.kernels.strips import last_edge, strips_in_profiles
from lab.supply import Supply
from lab.tolerance import TOLERANCE

_HALF_A_TIE = TOLERANCE / 2


class Threshold(NamedTuple):
    """From each corner to the next it is intercept + slope·γ̂. The first corner is at 0."""

    corners: Floats
    intercepts: Floats
    slopes: Floats

    def __call__(self, gamma: Floats) -> Floats:
        strip = self.corners[1:].searchsorted(gamma, side="right")
        return self.intercepts[strip] + self.slopes[strip] * gamma

    def edges(self, scale: float) -> Floats:
        """The corners, and one more edge to close the last strip."""
        return np.append(self.corners, last_edge(self.corners[-1], scale))


class Strip(NamedTuple):
    """The bids with low < γ̂ < high and v̂ > intercept + slope·γ̂, which all select `winners`.

    One of no width is a tie: exactly that γ̂. A tie goes one way, and so does every bid within the
    tolerance of it. The margins say how far that moves the upper border and the threshold.
    """

    low: float
    high: float
    intercept: float
    slope: float
    winners: list[int]
    high_margin: float
    threshold_margin: float


def threshold_against(v: Floats, c: Floats, absent: Ints | list[int], supply: Supply) -> Threshold:
    """The threshold for one bid against the profile (v, c), less its `absent` units."""
    v, c = v[None].copy(), c[None].copy()
    v[0, absent] = c[0, absent] = 0.0
    low, _, intercept, slope = strips_in_profiles(v, c, presort(v, c), supply.shortfall)[0].T
    return Threshold(low, intercept, slope)


def strips_of(v: Floats, c: Floats, unit: int, supply: Supply) -> tuple[list[Strip], list[int]]:
    """A unit's strips by rising γ̂, and the winners if it loses. All come from really selecting."""
    threshold = threshold_against(v, c, [unit], supply)
    scale = np.delete(np.maximum(v, v + c), unit).max(initial=0) or 1.0
    bounds = threshold.edges(scale).repeat(2)[:-1]
    samples = (bounds[:-1] + bounds[1:]) / 2  # a corner, a strip's middle, a corner, ...
    heights = threshold(samples)
    above = _winners(v, c, unit, heights + scale / 8, samples, supply)
    *on, without = _winners(v, c, unit, np.append(heights, 0.0), np.append(samples, 0.0), supply)
    bounds[-1] = np.inf
    half_a_tie = _HALF_A_TIE * np.maximum(samples, heights)

    strips = []
    for winners, group in groupby(range(len(samples)), above.__getitem__):
        run = list(group)
        first, last = run[0], run[-1]
        inner = next((k for k in run if k % 2), first)  # a middle, unless it is only a tie
        slope = supply.chance_below(winners.index(unit) + 1)
        intercept = heights[inner] - slope * samples[inner]
        if abs(intercept) < _HALF_A_TIE * samples[inner]:  # at 0 no margin would cover its dust
            intercept = 0.0
        if last % 2 == 0:  # the corner at its top is its own
            high_margin = half_a_tie[last]
        else:
            high_margin = -half_a_tie[last + 1] if last + 1 < len(samples) else 0.0
        threshold_margin = -half_a_tie[first] if unit in on[inner] else half_a_tie[first]
        strips.append(
            Strip(
                low=float(bounds[first]),
                high=float(bounds[last + 1]),
                intercept=float(intercept),
                slope=slope,
                winners=winners,
                high_margin=float(high_margin),
                threshold_margin=float(threshold_margin),
            )
        )
    return strips, without


def _winners(
    v: Floats, c: Floats, unit: int, own_v: Floats, own_gamma: Floats, supply: Supply
) -> list[list[int]]:
    """In rank order, for each of the unit's bids."""
    all_v = np.tile(v, (len(own_v), 1))
    all_c = np.tile(c, (len(own_v), 1))
    all_v[:, unit], all_c[:, unit] = own_v, own_gamma - own_v
    order, counts = allocate(all_v, all_c, supply.shortfall)
    return [units[:count].tolist() for units, count in zip(order, counts, strict=True)]
