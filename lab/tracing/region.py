"""A convex set of bids (v̂, γ̂), in exact integers: a polygon, a line or a point, open or closed.

A corner (x, y, w) is the point (x/w, y/w), or with w = 0 a direction in which the region has no
end. The corners span the region's closure. Each open side has a bit, which is set in the fourth
entry of the corners that lie on it: a set of corners that share a bit spans nothing of the region.
"""

import math
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

Corner = tuple[int, int, int, int]
Line = tuple[int, int, int]  # a·v̂ + b·γ̂ + k
Point = tuple[Fraction, Fraction]

_AT_INFINITY, _STAYING_OUT = 1, 2


@lru_cache(maxsize=4_096)
def line_of(a: float | Fraction, b: float | Fraction, k: float | Fraction) -> Line:
    an, ad = a.as_integer_ratio()
    bn, bd = b.as_integer_ratio()
    kn, kd = k.as_integer_ratio()
    common = math.lcm(ad, bd, kd)
    return an * (common // ad), bn * (common // bd), kn * (common // kd)


@lru_cache(maxsize=4_096)
def line_as_meant(a: float, b: float, k: float) -> Line:
    """v̂ / 3 ≥ 10 means v̂ ≥ 30, though the float nearest a third would put it a hair away."""
    if not {abs(a), abs(b)} <= {0.0, 1.0}:
        ratios = [x / abs(a or b) for x in (a, b, k)]
        figures = [float(f"{ratio:.12g}") for ratio in ratios]
        if math.isfinite(sum(figures)) and all(
            map(partial(math.isclose, rel_tol=1e-15), ratios, figures)
        ):
            return line_of(*figures)
    return line_of(a, b, k)


class Region(NamedTuple):
    corners: list[Corner]  # in order around it
    next_bit: int

    @property
    def is_flat(self) -> bool:
        """A line or a point."""
        return len(self.corners) < 3

    def split(self, line: Line) -> tuple["Region | None", "Region | None"]:
        """The part where the line's form is positive, and the rest. None for an empty one."""
        a, b, k = line
        corners, bit = self
        heights = [a * x + b * y + k * w for x, y, w, _ in corners]
        if max(heights) <= 0:
            return None, self
        lowest = min(heights)
        if lowest > 0:
            return self, None
        if lowest == 0:
            shared = -1
            for corner, height in zip(corners, heights, strict=True):
                shared &= -1 if height else corner[3]
            if shared:
                return self, None
        above, rest = [], []
        x0, y0, w0, open0 = corners[-1]
        last = heights[-1] if len(corners) > 2 else 0
        for (x, y, w, sides), height in zip(corners, heights, strict=True):
            if last > 0 > height or last < 0 < height:
                p, q = abs(height), abs(last)
                nx, ny, nw = p * x0 + q * x, p * y0 + q * y, p * w0 + q * w
                common = math.gcd(nx, ny, nw)
                nx, ny, nw = nx // common, ny // common, nw // common
                above.append((nx, ny, nw, open0 & sides | bit))
                rest.append((nx, ny, nw, open0 & sides))
            if height >= 0:
                above.append((x, y, w, sides if height else sides | bit))
            if height <= 0:
                rest.append((x, y, w, sides))
            x0, y0, w0, open0, last = x, y, w, sides, height
        return Region(above, bit << 1), Region(rest, bit << 1)

    def cut(self, slopes: tuple[float, ...], k: float) -> tuple["Region | None", "Region | None"]:
        """`split`, by a form whose numbers were worked out in floats."""
        return self.split(line_as_meant(*slopes, k))

    def on(self, line: Line) -> "Region | None":
        """The part where the line's form is zero."""
        rest = self.split(line)[1]
        return rest and rest.split((-line[0], -line[1], -line[2]))[1]

    def closure(self) -> "Region":
        return Region([(x, y, w, sides & _AT_INFINITY) for x, y, w, sides in self.corners], 4)

    def points(self) -> list[Point]:
        return [(Fraction(x, w), Fraction(y, w)) for x, y, w, _ in self.corners if w]

    def directions(self) -> list[Point]:
        return [(Fraction(x, x + y), Fraction(y, x + y)) for x, y, w, _ in self.corners if not w]

    def outline(self) -> tuple[list[tuple[float, ...]], list[tuple[float, ...]]]:
        """The points and the directions, in floats."""
        return (
            [(x / w, y / w) for x, y, w, _ in self.corners if w],
            [(x / (x + y), y / (x + y)) for x, y, w, _ in self.corners if not w],
        )

    def sides(self) -> list[tuple[float, float, float]]:
        """A polygon's, as forms a·v̂ + b·γ̂ + k that are positive inside it."""
        lines = []
        for (x, y, w, _), (x1, y1, w1, _) in pairwise([*self.corners, self.corners[0]]):
            a, b, k = y * w1 - w * y1, w * x1 - x * w1, x * y1 - y * x1
            size = max(abs(a), abs(b)) or abs(k)
            lines.append((a / size, b / size, k / size))
        return lines

    def span(self, a: float, b: float) -> tuple[float, float]:
        """The least and the greatest of a·v̂ + b·γ̂."""
        points, directions = self.outline()
        values = [a * x + b * y for x, y in points]
        slopes = [a * x + b * y for x, y in directions]
        return (
            -math.inf if min(slopes, default=0) < 0 else min(values),
            math.inf if max(slopes, default=0) > 0 else max(values),
        )

    def centre(self, reach: float) -> Point:
        """A point well inside. Along a direction with no end it lies about `reach` out."""
        points = self.points()
        x, y = (sum(axis, Fraction()) / len(points) for axis in zip(*points, strict=True))
        step = max(Fraction(reach), (x + y) / 8)
        for dx, dy in self.directions():
            x, y = x + step * dx, y + step * dy
        return x, y

    def within(self, v_top: float, gamma_top: float) -> "Region | None":
        rest = self.split(line_of(1, 0, -v_top))[1]
        return rest and rest.split(line_of(0, 1, -gamma_top))[1]


# Every valid bid but (0, 0), which is no bid.
ALL_BIDS = Region([(0, 0, 1, _STAYING_OUT), (1, 0, 0, _AT_INFINITY), (0, 1, 0, _AT_INFINITY)], 4)
