"""A trace is only a proposal. It stands once real bids, cleared on floats, have borne it out."""

import math
import sys
from collections.abc import Iterator
from operator import mul
from typing import Any, TypeVar

import numpy as np

from lab.auction.allocation import Offer
from lab.auction.comparison import first_difference
from lab.errors import InputError
from lab.interrupts import interruptible, stop_if_interrupted
from lab.limits import MAX_PRICE
from lab.rules.base import overrides
from lab.settlement import answers
from lab.text import number
from lab.tracing.deviation import Bids, Deviation, Point
from lab.tracing.float_bids import bids_at_centre
from lab.tracing.pieces import Piece, Trace, propose_pieces, standin_bids
from lab.tracing.polytope import centre_of
from lab.tracing.tracer import Tracer

Item = TypeVar("Item")

# The budget of a trace, by the number of bids that move. Past it the answer is a lower bound.
MAX_PIECES = {1: 20_000, 2: 100_000}
UNFORESEEN = "which the trace did not foresee"  # ends the reason, if a witness spoke against it
_INTO_THE_PIECE = 1e-3  # of the way from a corner to the centre
_NEARBY = 1e-9  # of the prices: a bid this close to another piece may be cleared as one of its own
_FREE_BIDS = {"plain": 2, "other": 16}
_COMPARED_RUNS, _COMPARED_RUNS_IF_IT_CATCHES = 4, 200


def trace(deviation: Deviation, most_pieces: int | None = None) -> Trace:
    """If a witness speaks against it, all of its pieces count as guessed."""
    budget = most_pieces or MAX_PIECES[len(deviation.moving)]
    traced = propose_pieces(deviation, deviation.domain(), budget)
    pieces = [piece for piece in traced.pieces if not piece.guessed]
    with interruptible():
        mismatch = _first_mismatch(deviation, pieces, covers_all=not traced.reason)
    for piece in pieces if mismatch else ():
        piece.guessed = True
    return traced._replace(reason=traced.reason or deviation.traits.doubt or mismatch)


def _first_mismatch(deviation: Deviation, pieces: list[Piece], covers_all: bool) -> str | None:
    # One call may leave something for the next, unseen by a reading of the rule's code. So where
    # most winners come first, the rule is asked about them too.
    deepest = max(pieces, key=lambda piece: max(piece.ranks), default=None)
    for k, piece in enumerate(pieces):
        for bids in _witnesses_in(piece, k):
            if mismatch := _mismatch_at(deviation, bids, piece, in_full=piece is deepest):
                return mismatch
    if not (covers_all and pieces):
        return None
    for bids in _free_bids(deviation):
        if mismatch := _mismatch_at(deviation, bids, None, in_full=True):
            return mismatch
    for point in _to_compare(deviation, pieces):
        if difference := _compare_runs(deviation, deviation.bids_at(point)):
            return difference
    return None


def _witnesses_in(piece: Piece, turn: int) -> Iterator[Bids]:
    """Its centre, and bids near its corners: near one of them, if the rule is plain."""
    deviation, centre = piece.deviation, _centre(piece)
    yield bids_at_centre(piece, centre)
    if not piece.answers and not overrides(deviation.objective.rule, "select"):
        return  # the rule has had no say in it
    corners = piece.region.outline()[0]
    if deviation.traits.is_plain or deviation.dimensions > 2:
        corners = [corners[turn % len(corners)]]
    for corner in corners:
        near = [x + _INTO_THE_PIECE * (inner - x) for x, inner in zip(corner, centre, strict=True)]
        yield deviation.bids_at(near)


def _free_bids(deviation: Deviation) -> Iterator[Bids]:
    """These owe nothing to the trace: the truth, and bids of all sizes."""
    objective, rng = deviation.objective, np.random.default_rng(0)
    count = _FREE_BIDS["plain" if deviation.traits.is_plain else "other"]
    sizes = objective.scale * np.resize([1, 1, 2, 0.2, 1, 2, 1, 30], count)
    points = sizes[:, None] * rng.random((count, deviation.dimensions))
    for point in [deviation.point_of(deviation.types), *points.tolist()]:
        yield deviation.bids_at(point)


def _mismatch_at(
    deviation: Deviation, bids: Bids, piece: Piece | None, in_full: bool
) -> str | None:
    """What is wrong with the trace, if these bids show anything. Their `piece` may be unknown."""
    stop_if_interrupted()
    point = deviation.point_of(bids)
    if max(point) > MAX_PRICE or not all(any(bids[k]) for k in deviation.moving):
        return None
    try:
        real = _on_floats(deviation, bids, in_full)
    except InputError:
        seen = "fails when it is really cleared"
    else:
        if piece and _agree(piece, real, point):
            return None
        if any(_agree(near, real, point) for near in _pieces_around(deviation, point)):
            return None
        seen = f"earns {number(_payoff(real, point))} when it is really cleared"
    cause = _compare_runs(deviation, bids, even_at_a_tie=True)
    place = cause or f"{deviation.traits.beginning}: its trace is wrong"
    return f"{place}. The bid {deviation.shown(bids)} {seen}, {UNFORESEEN}"


def _on_floats(deviation: Deviation, bids: Bids, in_full: bool) -> Piece:
    rule, outputs = deviation.objective.rule, deviation.outputs
    allocation = answers.allocate(
        rule, deviation.offers_with(bids), deviation.objective.market.supply
    )
    heard = []
    for question in deviation.questions(allocation, in_full):
        bid = allocation.winner(question.rank) if question.rank else allocation.loser(question.unit)
        amounts = answers.amounts(rule, question.method, bid, outputs if question.each_w else None)
        if question.worth:
            heard.append((question, amounts))
    return Piece(deviation, None, deviation.ranks(allocation), heard)


def _agree(traced: Piece, real: Piece, point: Point) -> bool:
    """In both directions: a piece that the trace undervalues would never be looked at again."""
    objective = traced.deviation.objective
    rounding = objective.noise + 1e-11 * (traced.expected.size * max(point) + abs(real.expected.k))
    gap = _payoff(traced, point) - _payoff(real, point)
    return traced.ranks == real.ranks and math.isfinite(gap) and abs(gap) <= rounding


def _payoff(piece: Piece, point: Point) -> float:
    if piece.deviation.objective.risk_aversion:
        return float(piece.worth(np.array([point]))[0])
    return sum(map(mul, piece.expected.slopes, point)) + piece.expected.k


def _pieces_around(deviation: Deviation, point: Point) -> list[Piece]:
    """The trace of a tiny box. Rounding and the tolerance for ties may move a bid that far."""
    box: Any = deviation.domain()
    reach = _NEARBY * max(deviation.objective.scale, *point)
    for axis, x in zip(np.eye(len(point)), point, strict=True):
        for sign in (1, -1):
            box = box and box.cut(tuple((sign * axis).tolist()), -sign * x - reach)[1]
    return propose_pieces(deviation, box, MAX_PIECES[1]).pieces


def _to_compare(deviation: Deviation, pieces: list[Piece]) -> list[Point]:
    """Python's own arithmetic is the same on both. A caught error can hide in any one piece."""
    if not deviation.traits.unusual:
        return []
    if deviation.traits.catches:
        chosen = _spread(pieces, _COMPARED_RUNS_IF_IT_CATCHES)
    else:
        widest_last = sorted(pieces, key=lambda piece: len(piece.region.corners))
        chosen = _spread(list({p.ranks: p for p in widest_last}.values()), _COMPARED_RUNS)
    # A very high bid gets past the first half of a condition, where others stop short.
    high = deviation.objective.scale * np.array([31.4, 57.7, 27.1, 41.4])[: deviation.dimensions]
    return [*map(_centre, chosen), high.tolist()]


def _compare_runs(deviation: Deviation, bids: Bids, even_at_a_tie: bool = False) -> str | None:
    objective = deviation.objective
    tracer = Tracer(objective.scale, sys._getframe(), 0)
    tracer.lookups = deviation.lookups
    tracer.pin(deviation.point_of(bids))

    def clear(offers: list[Offer]) -> None:
        allocation = answers.allocate(objective.rule, offers, objective.market.supply)
        for question in deviation.questions(allocation):
            deviation.ask(allocation, question)

    difference = first_difference(
        deviation.traits.codes,
        lambda: clear(deviation.offers_with(bids)),
        lambda: clear(standin_bids(deviation, tracer)),
        objective.scale,
    )
    return difference if even_at_a_tie or not tracer.had_a_close_call else None


def _centre(piece: Piece) -> Point:
    corners, directions = piece.region.outline()
    return centre_of(corners, directions, piece.deviation.objective.scale / 8)


def _spread(items: list[Item], most: int) -> list[Item]:
    return items[:: -(-len(items) // most)]
