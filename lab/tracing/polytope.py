"""A convex set of two bids, (v̂₁, γ̂₁, v̂₂, γ̂₂): of any dimension up to four, open or closed.

It is kept by its corners, as a Region is, but in floats (Motzkin's double description). A corner
has w = 1, or is with w = 0 a direction in which the set has no end. Each side has a bit, which is
set in the corners that lie on it. The set is empty if all of its corners lie on one open side.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

Corner = tuple[float, float, float, float, float, float, int]  # the bids, w, its size, its sides
Halves = tuple["Polytope | None", "Polytope | None"]

# A corner this near a plane, as a share of the prices, lies on it. One plane is often worked out in
# two ways, which round differently, and the sliver between the two holds no real bid.
_ROUNDING = 1e-13
_NO_SLOPE = 1e-14


class Polytope(NamedTuple):
    corners: list[Corner]
    open_sides: int
    next_bit: int
    scale: float
    known: dict[tuple[float, ...], bool]  # forms that are positive all over it, or nowhere

    @property
    def is_flat(self) -> bool:
        """Whether it lies within one of its sides, and so has fewer than four dimensions."""
        return bool(reduce(and_, [corner[6] for corner in self.corners]))

    def cut(self, slopes: tuple[float, ...], k: float) -> Halves:
        """The part where the form is positive, and the rest. None for an empty one."""
        form = (*slopes, k)
        if (positive := self.known.get(form)) is None:
            heights = self._heights(*form)
            if max(heights) > 0 and self._has_a_part_at_or_below_zero(heights):
                return self._split(form, heights)
            positive = self.known[form] = max(heights) > 0
        return (self, None) if positive else (None, self)

    def on(self, form: Sequence[float]) -> "Polytope | None":
        """The part where the form, four slopes and a constant, is zero."""
        *slopes, k = form
        rest = self.cut(tuple(slopes), k)[1]
        return rest and rest.cut(tuple(-slope for slope in slopes), -k)[1]

    def within(self, *tops: float) -> "Polytope | None":
        part: Polytope | None = self
        for axis, top in enumerate(tops):
            part = part and part.cut(tuple(float(axis == k) for k in range(4)), -top)[1]
        return part

    def outline(self) -> tuple[list[tuple[float, ...]], list[tuple[float, ...]]]:
        """The points, and the directions. The four numbers of a direction add up to 1."""
        return (
            [corner[:4] for corner in self.corners if corner[4]],
            [corner[:4] for corner in self.corners if not corner[4]],
        )

    def span(self, *slopes: float) -> tuple[float, float]:
        """The least and the greatest of a form with no constant."""
        a, b, c, d = slopes
        values = [a * x + b * y + c * z + d * u for x, y, z, u, w, _, _ in self.corners if w]
        heights = self._heights(a, b, c, d, 0.0)
        rises = [h for h, corner in zip(heights, self.corners, strict=True) if not corner[4]]
        return (
            -math.inf if min(rises, default=0) < 0 else min(values),
            math.inf if max(rises, default=0) > 0 else max(values),
        )

    def centre(self, reach: float) -> tuple[float, ...]:
        return centre_of(*self.outline(), reach)

    def _heights(self, a: float, b: float, c: float, d: float, k: float) -> list[float]:
        size = abs(a) + abs(b) + abs(c) + abs(d)
        if size < _NO_SLOPE:  # what is left of slopes that cancelled
            a, b, c, d, size = 0.0, 0.0, 0.0, 0.0, 1.0
        rounding = _ROUNDING * size
        return [
            height if abs(height := a * x + b * y + c * z + d * u + k * w) > rounding * far else 0.0
            for x, y, z, u, w, far, _ in self.corners
        ]

    def _has_a_part_at_or_below_zero(self, heights: list[float]) -> bool:
        lowest, shared = min(heights), self.open_sides
        if lowest:
            return lowest < 0
        for corner, height in zip(self.corners, heights, strict=True):
            if not height:
                shared &= corner[6]
        return not shared

    def _split(self, form: tuple[float, ...], heights: list[float]) -> Halves:
        bit = self.next_bit
        all_sides = [corner[6] for corner in self.corners]
        pairs = list(zip(self.corners, heights, strict=True))
        high = [each for each in pairs if each[1] > 0]
        low = [each for each in pairs if each[1] < 0]
        on = [(*corner[:6], corner[6] | bit) for corner, height in pairs if not height]
        for upper, up in high:
            for lower, down in low:
                # An edge joins two corners if no third one lies on all the sides that they share.
                shared = upper[6] & lower[6]
                if shared.bit_count() >= 3 and [x & shared for x in all_sides].count(shared) == 2:
                    on.append(self._between(upper, -down, lower, up, shared | bit))
        above = [corner for corner, _ in high] + on, self.open_sides | bit
        rest = [corner for corner, _ in low] + on, self.open_sides
        return (
            Polytope(*above, bit << 1, self.scale, self.known | {form: True}),
            Polytope(*rest, bit << 1, self.scale, self.known | {form: False}),
        )

    def _between(self, one: Corner, p: float, other: Corner, q: float, sides: int) -> Corner:
        x, y = p * one[0] + q * other[0], p * one[1] + q * other[1]
        z, u = p * one[2] + q * other[2], p * one[3] + q * other[3]
        if w := p * one[4] + q * other[4]:
            return x / w, y / w, z / w, u / w, 1.0, max(x, y, z, u) / w + self.scale, sides
        total = x + y + z + u
        return x / total, y / total, z / total, u / total, 0.0, 1.0, sides


def centre_of(
    points: Sequence[Sequence[float]], directions: Sequence[Sequence[float]], reach: float
) -> tuple[float, ...]:
    """A point well inside. Along the directions with no end it lies about `reach` out."""
    mean = [sum(axis) / len(points) for axis in zip(*points, strict=True)]
    step = max(reach, sum(mean) / 8)
    for direction in directions:
        mean = [x + step * dx for x, dx in zip(mean, direction, strict=True)]
    return tuple(mean)


def all_pairs_of_bids(scale: float) -> Polytope:
    """Both bids are valid, and neither is (0, 0), which is no bid."""
    at_zero = [1, 2, 4, 8]  # the sides on which one of the four prices is 0
    first_out, second_out, at_infinity = 16, 32, 64
    everything = sum(at_zero) | first_out | second_out
    corners: list[Corner] = [(0.0, 0.0, 0.0, 0.0, 1.0, scale, everything)]
    for axis, side in enumerate(at_zero):
        x, y, z, u = (float(axis == k) for k in range(4))
        leaves = side | (first_out if axis < 2 else second_out)
        corners.append((x, y, z, u, 0.0, 1.0, everything & ~leaves | at_infinity))
    return Polytope(corners, first_out | second_out | at_infinity, 128, scale, {})
