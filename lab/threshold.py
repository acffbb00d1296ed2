"""The plane of one unit's bids (v̂, γ̂), with all other bids fixed.

The unit is selected above a concave, piecewise-linear threshold in v̂. The threshold's corners
cut the plane into strips in γ̂, and within a strip the unit's rank and whom it displaces are fixed.
"""

from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.kernels.entry import entry_threshold
from lab.kernels.selection import presort
from lab.objective import Objective
from lab.supply import Supply
from lab.tolerance import INSET


class Threshold(NamedTuple):
    corners: Floats  # rising γ̂, from 0
    heights: Floats
    final_slope: float  # P(W = 0): past the last corner the unit ranks first

    def __call__(self, gamma: Floats) -> Floats:
        beyond = np.maximum(gamma - self.corners[-1], 0.0)
        return np.interp(gamma, self.corners, self.heights) + self.final_slope * beyond


def threshold_against(v: Floats, c: Floats, absent: Ints, supply: Supply) -> Threshold:
    """The threshold for one bid against the profile (v, c), less its `absent` units."""
    v, c = v.copy(), c.copy()
    v[absent] = c[absent] = 0.0
    corners, heights = entry_threshold(v, c, presort(v[None], c[None])[0], supply.shortfall)
    return Threshold(corners, np.maximum(heights, 0.0), float(supply.p[0]))


def strip_edges(objective: Objective, threshold: Threshold) -> Floats:
    """The corners, and one more edge to close the last strip, which has no end."""
    return np.concatenate((threshold.corners, (2 * max(objective.scale, threshold.corners[-1]),)))


def strip_ends(edges: Floats, scale: float) -> Floats:
    """Just inside each strip's two ends."""
    low, high = edges[:-1], edges[1:]
    inset = np.minimum((high - low) / 3, INSET * np.maximum(high, scale))
    return np.concatenate((low + inset, high - inset))


def probes(edges: Floats, scale: float) -> Floats:
    """The strips' middles, then their ends, then the edges themselves.

    An edge counts on its own, because a bid that ties with two rivals can rank between them.
    """
    return np.concatenate(((edges[:-1] + edges[1:]) / 2, strip_ends(edges, scale), edges))


def just_above(threshold: Threshold, gamma: Floats, scale: float) -> Floats:
    return threshold(gamma) + INSET * np.maximum(gamma, scale)


def on_line(objective: Objective, k: int, threshold: Threshold) -> tuple[Floats, Floats]:
    """Bids (v, c) in every cell that unit k reaches while it tells the truth in one dimension."""
    v, c = objective.true_v[k], objective.true_c[k]
    edges = strip_edges(objective, threshold)
    slope = threshold.final_slope
    if objective.vary == "v":
        lowest, margin, margin_slope = max(c, 0.0), edges - c - threshold(edges), 1 - slope
    else:
        lowest, margin, margin_slope = 0.0, threshold(edges) - v, slope
    # The margin never falls, and the line meets the threshold where it passes zero.
    if margin[-1] < 0 < margin_slope:
        crossing = edges[-1] - margin[-1] / margin_slope
        edges = np.append(edges, [crossing, 2 * crossing])
    else:
        edges = np.append(edges, np.interp(0.0, margin, edges))
    edges = np.unique(np.append(edges[edges > lowest], lowest))
    gamma = probes(edges, objective.scale)
    if objective.vary == "v":
        return np.maximum(gamma - c, max(-c, 0.0)), np.full_like(gamma, c)
    return np.full_like(gamma, v), gamma - v
