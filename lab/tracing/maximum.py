"""The highest payoff on one piece, and where it is reached or approached."""

import math
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.tracing.pieces import Piece
from lab.tracing.region import Region

FLAT = 1e-11  # a slope this far below the terms that it came from is rounding, or a tie's width
_FAR = 1e4
_HALVINGS = 56


class Maximum(NamedTuple):
    height: float  # infinite if the payoff grows without limit
    top: Any  # the part of the piece's closure that has it, or one point of that
    certain: bool = True  # that the piece has nothing higher


def expected_height(piece: Piece) -> float:
    """By Jensen's inequality, no risk-averse LSE gets more on the piece either."""
    slopes, k, size = piece.expected
    points, directions = piece.region.outline()
    if any(sum(map(mul, slopes, direction)) > FLAT * size for direction in directions):
        return math.inf
    return max(sum(map(mul, slopes, point)) for point in points) + k


def maximum(piece: Piece) -> Maximum:
    """For one bid."""
    (a, b), k, size = piece.expected
    if not piece.deviation.objective.risk_aversion:
        return _at_corners(piece, a, b, k, size)
    forms = piece.by_output
    if np.ptp(forms[:, :2], axis=0).any():
        return _concave(piece, forms)
    # The bid moves the payoff at every output alike, and so its certainty equivalent too.
    return _at_corners(piece, a, b, float(piece.worth(np.zeros((1, 2)))[0]), size)


def _at_corners(piece: Piece, a: float, b: float, k: float, size: float) -> Maximum:
    corners = piece.region.closure().corners
    values = [a * (x / (w or x + y)) + b * (y / (w or x + y)) for x, y, w, _ in corners]
    if any(
        value > FLAT * size for value, corner in zip(values, corners, strict=True) if not corner[2]
    ):
        return Maximum(math.inf, piece.region)
    height = max(value for value, corner in zip(values, corners, strict=True) if corner[2])
    level = height - piece.deviation.objective.inset
    top = [
        c
        for value, c in zip(values, corners, strict=True)
        if value >= (level if c[2] else -FLAT * size)
    ]
    return Maximum(height + k, piece.region if len(top) == len(corners) else Region(top, 4))


def _concave(piece: Piece, forms: Floats) -> Maximum:
    """The certainty equivalent is concave in the bid, so any maximum is the highest."""
    objective = piece.deviation.objective
    region = piece.region.closure()
    rays = np.array(region.directions(), float).reshape(-1, 2)
    rays = np.linspace(rays[0], rays[-1], 65) if len(rays) else rays
    if ((rays @ forms[:, :2].T).min(axis=1) > FLAT * piece.expected.size).any():
        return Maximum(math.inf, piece.region)
    extent = max(objective.scale, *(float(v + gamma) for v, gamma in region.points()))
    found = None
    # A top that lies within a box, away from its far sides, is the top of the whole piece.
    for reach in (4 * extent, 200 * extent, _FAR * extent, 10 * _FAR * extent):
        box = region.within(reach, reach)
        assert box is not None
        wider = _in_polygon(piece, box)
        if found and wider.height <= found.height + objective.inset:
            return found._replace(certain=wider.certain)
        found = wider
        if not len(rays):
            return found
    return wider._replace(certain=False)


def _in_polygon(piece: Piece, polygon: Region) -> Maximum:
    exact = polygon.points()
    corners = np.array(exact, float)
    ends = np.roll(corners, -1, axis=0)
    shares = climb(piece, corners, ends)
    on_edges = corners + shares[:, None] * (ends - corners)
    heights = piece.worth(on_edges)
    k = int(heights.argmax())
    v, gamma = exact[k]
    next_v, next_gamma = exact[(k + 1) % len(exact)]
    share = Fraction(shares[k])
    best = Maximum(
        float(heights[k]), (v + share * (next_v - v), gamma + share * (next_gamma - gamma))
    )
    slopes = piece.by_output[:, :2] - piece.by_output[0, :2]
    if len(corners) < 3 or np.linalg.matrix_rank(slopes) < 2:
        return best  # it is linear in some direction, which leads to an edge
    inside = _climb_inside(piece, corners, ends)
    height = float(piece.worth(inside[None])[0])
    if height > best.height + piece.deviation.objective.inset:
        return Maximum(height, (Fraction(inside[0]), Fraction(inside[1])))
    return best


def climb(piece: Piece, starts: Floats, ends: Floats) -> Floats:
    """How far along each segment its top is, by halving on the sign of the slope."""
    forms, aversion = piece.by_output, piece.deviation.objective.risk_aversion
    base, rise = starts @ forms[:, :-1].T + forms[:, -1], (ends - starts) @ forms[:, :-1].T
    weighed = rise * piece.deviation.objective.belief.possible[1]
    share, step = np.full(len(starts), 0.5), 0.25
    for _ in range(_HALVINGS):
        payoffs = base + share[:, None] * rise
        pain = np.exp(aversion * (payoffs.min(axis=1, keepdims=True) - payoffs))
        share = share + step * np.sign((pain * weighed).sum(axis=1))
        step = step / 2
    return share


def _climb_inside(piece: Piece, corners: Floats, ends: Floats) -> Floats:
    """The top of each slice at one v̂ is concave in v̂, so that is narrowed down in turn."""
    low, high = corners[:, 0].min(), corners[:, 0].max()
    for _ in range(12):
        v = np.linspace(low, high, 33)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = (v[:, None] - corners[:, 0]) / (ends[:, 0] - corners[:, 0])
            gamma = corners[:, 1] + share * (ends[:, 1] - corners[:, 1])
        crossed = (share >= 0) & (share <= 1)
        bottom = np.column_stack((v, gamma.min(axis=1, where=crossed, initial=corners[:, 1].max())))
        top = np.column_stack((v, gamma.max(axis=1, where=crossed, initial=corners[:, 1].min())))
        tops = bottom + climb(piece, bottom, top)[:, None] * (top - bottom)
        k = int(piece.worth(tops).argmax())
        low, high = v[max(k - 1, 0)], v[min(k + 1, len(v) - 1)]
    return tops[k]
