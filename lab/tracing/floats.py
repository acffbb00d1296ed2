"""Bids that a computer can hold, at or just inside the top of a piece: the plainest first."""

import math
from collections.abc import Iterator
from fractions import Fraction

from lab.tracing.pieces import Piece
from lab.tracing.region import Point, Region, line_of

# The coordinates v̂, ĉ and γ̂, as multiples of (v̂, γ̂).
_V, _C, _GAMMA = (1, 0), (-1, 1), (0, 1)


def bids_near(piece: Piece, top: Region | Point) -> Iterator[tuple[float, float]]:
    """As (v, c). They are only proposals: a tie or a rounding may send any of them elsewhere."""
    objective, region = piece.objective, piece.region
    v, c = float(objective.true_v[piece.moving]), float(objective.true_c[piece.moving])
    truths = {_V: v, _C: c, _GAMMA: v + c}
    targets = []
    for axes in ((_GAMMA, _V), (_V, _C), (_C, _V)) if isinstance(top, Region) else ():
        assert isinstance(top, Region)
        targets.append(_plainest(top, axes, truths, objective.scale))
        if top is region:
            yield _as_bid(targets[-1], piece)
        elif len(targets) == 1:
            yield from _stepping_in(piece, targets[0])
    if not isinstance(top, Region):
        targets.append(top)
        yield from _stepping_in(piece, top)
    targets.append(top.centre(objective.scale / 8) if isinstance(top, Region) else top)
    yield from _stepping_in(piece, targets[-1])
    if (
        len(region.corners) < 3
    ):  # on a line or a point, a neighbouring float may be the one to hit it
        for target in targets:
            v, c = _as_bid(target, piece)
            for near_v in (v,) if objective.vary == "c" else _neighbours(v):
                yield from (
                    (near_v, x) for x in ((c,) if objective.vary == "v" else _neighbours(c))
                )


def _stepping_in(piece: Piece, target: Point) -> Iterator[tuple[float, float]]:
    """Toward the piece's centre: first by the inset, then by less, then by more."""
    objective = piece.objective
    centre = piece.region.centre(objective.scale / 8)
    steepness = max(piece.expected[3], 1.0)
    distance = steepness * float(abs(centre[0] - target[0]) + abs(centre[1] - target[1]))
    if len(piece.region.corners) < 3 or _contains(piece.region, target):
        yield _as_bid(target, piece)
    for insets in (2, 0.2, 0, 0.01, 4.5, 100, 1e4, 1e7):
        share = Fraction(min(insets * objective.inset / distance, 1.0) if distance else 0)
        v, gamma = (end + share * (inner - end) for end, inner in zip(target, centre, strict=True))
        yield _as_bid((v, gamma), piece)


def _contains(region: Region, point: Point) -> bool:
    """And on a round figure, as a closed side that a rule drew is, and the selection's are not."""
    line = region.on(line_of(1, 0, -point[0]))
    is_round = all(float(f"{float(x):.9g}") == float(x) for x in point)
    return is_round and bool(line and line.on(line_of(0, 1, -point[1])))


def _plainest(
    region: Region,
    axes: tuple[tuple[int, int], ...],
    truths: dict[tuple[int, int], float],
    scale: float,
) -> Point:
    """Each coordinate in turn is the truth's if it can be, or else a round figure, well inside."""
    for a, b in axes:
        low, high = region.span(a, b)
        if low == high:
            continue
        room = (
            (high - low) / 4
            if math.isfinite(high - low)
            else max(scale / 8, min(abs(low), abs(high)) / 8)
        )
        value = truths[a, b]
        if not low + min(room, scale) / 100 <= value <= high - min(room, scale) / 100:
            low, high = (
                low + min(room, scale / 8 + abs(low) / 8) / 2 if low > -math.inf else low,
                high - min(room, scale / 8 + abs(high) / 8) / 2 if high < math.inf else high,
            )
            start = min(max(value, low), high)
            value = roundest(max(low, start - 3 * room), min(high, start + 3 * room))
        region = region.on(line_of(a, b, -value)) or region
    return region.centre(scale / 8)


def roundest(low: float, high: float) -> float:
    """The number between them that has the fewest digits."""
    if low <= 0 <= high:
        return 0.0
    middle = (low + high) / 2
    coarsest = -math.floor(math.log10(abs(middle))) - 1
    figures = (round(middle, digits) for digits in range(coarsest, coarsest + 18))
    return next((figure for figure in figures if low <= figure <= high), middle)


def _as_bid(point: Point, piece: Piece) -> tuple[float, float]:
    objective = piece.objective
    v = float(objective.true_v[piece.moving] if objective.vary == "c" else point[0])
    return v, float(
        objective.true_c[piece.moving] if objective.vary == "v" else point[1] - point[0]
    )


def _neighbours(x: float) -> tuple[float, ...]:
    return x, math.nextafter(x, math.inf), math.nextafter(x, -math.inf)
