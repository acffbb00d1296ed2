"""The best bid for one unit under any rule, from the pieces that tracing the rule gives.

The pieces say how much there is to gain, and where. Only a bid that earns it when it is really
cleared makes the answer exact.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lab.limits import MAX_PRICE
from lab.search.objective import Candidate, Objective
from lab.text import number
from lab.tracing.floats import bids_near
from lab.tracing.pieces import Piece, Trace
from lab.tracing.region import Point, Region
from lab.tracing.summit import expected_height, summit

_MOST_TRIED = 40  # pieces whose top no bid reaches
_MOST_GUESSED = 300


class Finding(NamedTuple):
    truthful: float
    best: Candidate
    unbounded: bool
    reason: str | None  # why it is only a lower bound


def best_in_pieces(objective: Objective, traced: Trace, k: int = 0) -> Finding:
    """The objective's k-th unit moves, as in the trace."""
    truth = objective.truth()
    best = objective.better(truth, _cleared(objective, k, [0.0], [0.0]))
    reason, endless = traced.reason, False
    unreached: list[tuple[float, Candidate]] = []
    pieces = [piece for piece in traced.pieces if not piece.guessed]
    heights = [expected_height(piece) for piece in pieces]
    for bound, piece in sorted(zip(heights, pieces, strict=True), key=lambda pair: -pair[0]):
        if bound <= best.payoff + objective.noise or len(unreached) > _MOST_TRIED:
            break
        height, top, certain = summit(piece)
        if height == math.inf:
            endless = True
            best = objective.better(best, _modest_gain(piece, max(truth.payoff, 0.0)))
            break
        if not certain:
            reason = reason or "the payoff is still rising at the largest bids that were tried"
        if height > best.payoff + objective.noise:
            found = _first_to_reach(piece, top, height - objective.noise)
            best = objective.better(best, found)
            if found.payoff > height + 1e3 * objective.noise and len(piece.region.corners) > 2:
                reason = reason or _unlike_its_trace(found)
            elif found.payoff < height - objective.noise:
                unreached.append((height, found))
    if best is truth and truth.payoff > max([0.0, *heights]) + 1e3 * objective.noise:
        reason = reason or _unlike_its_trace(truth)
    for height, found in unreached:
        if height > best.payoff + 2 * objective.noise:
            reason = reason or (
                f"bids at about {_shown(found)} may earn {number(height - best.payoff, 3)} more, "
                "but no floating-point bid that was tried lands among them"
            )
    if traced.reason and not endless:
        best = objective.better(best, _sample(objective, traced, k))
    return Finding(truth.payoff, best, endless and not traced.reason, reason)


def _first_to_reach(piece: Piece, top: Region | Point, level: float) -> Candidate:
    objective = piece.objective
    best, tried = Candidate(objective.true_v, objective.true_c, -math.inf), set()
    for v, c in bids_near(piece, top):
        if (v, c) not in tried and 0 <= v <= MAX_PRICE and -v <= c <= MAX_PRICE:
            tried.add((v, c))
            found = _cleared(objective, piece.moving, [v], [c])
            best = found if found.payoff > best.payoff else best
            if best.payoff >= level:
                break
    return best


def _modest_gain(piece: Piece, honest: float) -> Candidate:
    """Of the bids that show an endless gain, a near one is the most telling."""
    objective = piece.objective
    best = Candidate(objective.true_v, objective.true_c, -math.inf)
    reach = 2 * max(objective.scale, *(float(max(point)) for point in piece.region.points()))
    while best.payoff <= honest + objective.noise and reach < MAX_PRICE:
        box = piece.region.within(reach, reach)
        assert box is not None
        near = replace(piece, region=box)
        height, top, _ = summit(near)
        if height > honest + objective.noise:
            best = _first_to_reach(near, top, (height + honest) / 2)
        reach *= 10
    return best


def _sample(objective: Objective, traced: Trace, k: int) -> Candidate:
    """Where the trace could not follow, its cuts still say where the rule changes its mind."""
    guessed = [piece.region for piece in traced.pieces if piece.guessed]
    points = [(objective.true_v[k], objective.true_v[k] + objective.true_c[k])]
    for region in [*traced.faulty, *guessed][:_MOST_GUESSED]:
        centre = np.array(region.centre(objective.scale / 8), float)
        corners = np.array(region.points(), float)
        points += [*centre[None], *(corners + 1e-8 * (centre - corners))]
    v, gamma = np.minimum(points, MAX_PRICE).T
    return _cleared(objective, k, v, gamma - v)


def _cleared(objective: Objective, k: int, v: ArrayLike, c: ArrayLike) -> Candidate:
    """The best of these bids for unit k."""
    if len(objective.units) == 1 and not np.any(v) and not np.any(c):
        return Candidate(np.zeros(1), np.zeros(1), 0.0)  # staying out needs no clearing
    rows_v, rows_c = (
        truth[None].repeat(np.size(v), 0) for truth in (objective.true_v, objective.true_c)
    )
    rows_v[:, k], rows_c[:, k] = v, c
    return objective.best_of(
        *objective.restrict(rows_v, rows_c) if np.size(v) > 1 else (rows_v, rows_c)
    )


def _unlike_its_trace(found: Candidate) -> str:
    return f"the bid {_shown(found)} earns more than the rule's trace says that it should"


def _shown(found: Candidate) -> str:
    return f"({number(found.v[0], 9, False)}, {number(found.c[0], 9, False)})"
