"""Bids that try each of a threshold's strips."""

import numpy as np

from lab.arrays import Floats
from lab.kernels.strips import inside_ends
from lab.objective import Objective
from lab.threshold import Threshold


def strip_ends(edges: Floats, scale: float) -> Floats:
    """Just inside each strip's two ends."""
    return np.concatenate(inside_ends(edges[:-1], edges[1:], scale))


def probes(edges: Floats, scale: float) -> Floats:
    """The strips' middles, then their ends, then the edges themselves.

    An edge counts on its own, because a bid that ties with two rivals can rank between them.
    """
    return np.concatenate(((edges[:-1] + edges[1:]) / 2, strip_ends(edges, scale), edges))


def on_line(objective: Objective, k: int, threshold: Threshold) -> tuple[Floats, Floats]:
    """Bids (v, c) in every cell that unit k reaches while it tells the truth in one dimension."""
    v, c = objective.true_v[k], objective.true_c[k]
    edges = threshold.edges(objective.scale)
    slope = threshold.slopes[-1]
    if objective.vary == "v":
        lowest = max(c, 0.0)
        margin = edges - c - threshold(edges)
        margin_slope = 1 - slope
    else:
        lowest = 0.0
        margin = threshold(edges) - v
        margin_slope = slope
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
