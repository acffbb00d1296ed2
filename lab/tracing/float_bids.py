"""Bids that a computer can hold, at or just inside the top of a piece: the plainest first."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lab.tracing.deviation import Bids, Deviation
from lab.tracing.pieces import Piece
from lab.tracing.region import Point, Region, line_of

# The coordinates v̂, ĉ and γ̂, as multiples of (v̂, γ̂).
_V, _C, _GAMMA = (1, 0), (-1, 1), (0, 1)


def bids_near(piece: Piece, top: Any) -> Iterator[Bids]:
    """They are only proposals: a tie or a rounding may send any of them elsewhere."""
    if piece.deviation.dimensions > 2:
        return _pairs_near(piece, top)
    return (_with(piece, bid) for bid in _lone_bids_near(piece, top))


def bids_at_centre(piece: Piece, centre: Sequence[float]) -> Bids:
    """A piece with no inside may be hit only by a round figure, or by a rival's own price."""
    bids = piece.deviation.bids_at(centre)
    return _as_meant(piece.deviation, bids) if piece.region.is_flat else bids


def _pairs_near(piece: Piece, top: Sequence[float]) -> Iterator[Bids]:
    """From the top toward the centre, by steps that cost ever more of the payoff."""
    deviation, noise = piece.deviation, piece.deviation.objective.noise
    ends = np.array([top, piece.region.centre(deviation.objective.scale / 8)])
    fall = max(float(np.subtract(*piece.worth(ends))), noise / 10)
    for cost in (0.1, 0.5, 0.95, 0, 3, 9, 1e2, 1e4, 1e7):
        point = ends[0] + min(cost * noise / fall, 1.0) * (ends[1] - ends[0])
        yield (bids := deviation.bids_at(point.tolist()))
        yield _as_meant(deviation, bids)


def _as_meant(deviation: Deviation, bids: Bids) -> Bids:
    """Without the dust of the geometry's arithmetic."""
    known = [price for bid in deviation.offers for price in (bid.v, bid.c, bid.gamma)]
    dust = 1e-13 * deviation.objective.scale

    def meant(price: float) -> float:
        figures = (*known, float(f"{price:.11g}"))
        known.append(next((x for x in figures if abs(x - price) <= dust), price))
        return known[-1]

    bids = list(bids)
    for k in deviation.moving:
        v, c = map(meant, bids[k])
        bids[k] = max(v, 0.0), max(c, -max(v, 0.0))
    return bids


def _with(piece: Piece, bid: tuple[float, float]) -> Bids:
    bids = list(piece.deviation.standing)
    bids[piece.deviation.moving[0]] = bid
    return bids


def _lone_bids_near(piece: Piece, top: Region | Point) -> Iterator[tuple[float, float]]:
    objective, region = piece.deviation.objective, piece.region
    v, c = piece.deviation.types[piece.deviation.moving[0]]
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
    if region.is_flat:  # a neighbouring float may be the one to hit it
        for target in targets:
            v, c = _as_bid(target, piece)
            for near_v in (v,) if objective.vary == "c" else _neighbours(v):
                yield from (
                    (near_v, x) for x in ((c,) if objective.vary == "v" else _neighbours(c))
                )


def _stepping_in(piece: Piece, target: Point) -> Iterator[tuple[float, float]]:
    """Toward the piece's centre: first by the inset, then by less, then by more."""
    objective = piece.deviation.objective
    centre = piece.region.centre(objective.scale / 8)
    steepness = max(piece.expected.size, 1.0)
    distance = steepness * float(abs(centre[0] - target[0]) + abs(centre[1] - target[1]))
    if piece.region.is_flat or _contains(piece.region, target):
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
            low = low + min(room, scale / 8 + abs(low) / 8) / 2 if low > -math.inf else low
            high = high - min(room, scale / 8 + abs(high) / 8) / 2 if high < math.inf else high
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
    return piece.deviation.bids_at(point)[piece.deviation.moving[0]]


def _neighbours(x: float) -> tuple[float, ...]:
    return x, math.nextafter(x, math.inf), math.nextafter(x, -math.inf)
