"""The best bids under any rule, from the pieces that tracing the rule gives.

The pieces say how much there is to gain, and where. Only bids that earn it when they are really
cleared make the answer exact.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lab.limits import MAX_PRICE
from lab.objective import Candidate, Objective
from lab.text import number
from lab.tracing.deviation import Bids, Deviation
from lab.tracing.float_bids import bids_near
from lab.tracing.joint_maximum import joint_maximum
from lab.tracing.maximum import Maximum, expected_height, maximum
from lab.tracing.pieces import Piece, Trace
from lab.tracing.polytope import centre_of
from lab.tracing.tracer import MOST_GUESSED

_MOST_TRIED = 40  # pieces whose top no bid reaches
# How far short of a top the best bid may stop, in the objective's noise, by the bids that move. Two
# bids have to step clear of more open sides at once.
_SHORT_OF_THE_TOP = {1: 2, 2: 10}


class Finding(NamedTuple):
    truthful: float
    best: Candidate
    unbounded: bool
    reason: str | None  # why it is only a lower bound


def best_in_pieces(traced: Trace, incumbent: Candidate | None = None) -> Finding:
    """The best of the traced bids, the truth, staying out, and any `incumbent`."""
    deviation, objective = traced.deviation, traced.deviation.objective
    truth = objective.truth()
    out = _cleared(objective, [deviation.bids_staying_out()])
    best = objective.better(objective.better(truth, incumbent or truth), out)
    reason, endless = traced.reason, False
    unreached: list[tuple[float, Candidate]] = []
    pieces = [piece for piece in traced.pieces if not piece.guessed]
    heights = [expected_height(piece) for piece in pieces]
    for bound, piece in sorted(zip(heights, pieces, strict=True), key=lambda pair: -pair[0]):
        if bound <= best.payoff + objective.noise:
            break
        if len(unreached) > _MOST_TRIED:
            unreached.append((bound, unreached[-1][1]))
            break
        height, top, certain = _maximum(piece, best.payoff)
        if height == math.inf:
            endless = True
            best = objective.better(best, _modest_gain(piece, max(truth.payoff, 0.0)))
            break
        if not certain:
            reason = reason or "the risk-averse payoff may still rise past the bids that were tried"
        if height > best.payoff + objective.noise:
            found = _first_to_reach(piece, top, height - objective.noise)
            best = objective.better(best, found)
            if found.payoff > max(heights) + 1e3 * objective.noise:
                reason = reason or unlike_its_trace(deviation, found)
            elif found.payoff < height - objective.noise:
                unreached.append((height, found))
    for height, found in unreached:
        if height > best.payoff + _SHORT_OF_THE_TOP[len(deviation.moving)] * objective.noise:
            reason = reason or (
                f"bids at about {_shown(deviation, found)} may earn "
                f"{number(height - best.payoff, 3)} more, but no floating-point bid that was tried "
                "lands among them"
            )
    if traced.reason and not endless:
        best = objective.better(best, _sample(traced))
    return Finding(truth.payoff, best, endless and not traced.reason, reason)


def _maximum(piece: Piece, to_beat: float) -> Maximum:
    return maximum(piece) if piece.deviation.dimensions == 2 else joint_maximum(piece, to_beat)


def _first_to_reach(piece: Piece, top: Any, level: float) -> Candidate:
    objective, tried = piece.deviation.objective, set()
    best = Candidate(objective.true_v, objective.true_c, -math.inf)
    for bids in map(tuple, bids_near(piece, top)):
        if bids not in tried and all(0 <= v <= MAX_PRICE and -v <= c <= MAX_PRICE for v, c in bids):
            tried.add(bids)
            found = _cleared(objective, [list(bids)])
            best = found if found.payoff > best.payoff else best
            if best.payoff >= level:
                break
    return best


def _modest_gain(piece: Piece, honest: float) -> Candidate:
    """Of the bids that show an endless gain, a near one is the most telling."""
    objective = piece.deviation.objective
    best = Candidate(objective.true_v, objective.true_c, -math.inf)
    reach = 2 * max(objective.scale, *map(max, piece.region.outline()[0]))
    while best.payoff <= honest + objective.noise and reach < MAX_PRICE:
        near = replace(piece, region=piece.region.within(*[reach] * piece.deviation.dimensions))
        height, top, _ = _maximum(near, honest)
        if height > honest + objective.noise:
            best = _first_to_reach(near, top, (height + honest) / 2)
        reach *= 10
    return best


def _sample(traced: Trace) -> Candidate:
    """Where the trace could not follow, its cuts still say where the rule changes its mind."""
    deviation, objective = traced.deviation, traced.deviation.objective
    guessed = [piece.region for piece in traced.pieces if piece.guessed]
    points: list[Any] = [deviation.point_of(deviation.types)]
    for region in [*traced.faulty, *guessed][:MOST_GUESSED]:
        corners, directions = region.outline()
        centre = np.array(centre_of(corners, directions, objective.scale / 8))
        points += [centre, *(corners + 1e-8 * (centre - corners))]
    return _cleared(objective, [deviation.bids_at(np.minimum(x, MAX_PRICE)) for x in points])


def _cleared(objective: Objective, rows: list[Bids]) -> Candidate:
    """The best of these bids."""
    v, c = np.array(rows).transpose(2, 0, 1)
    if not (v.any() or c.any()):
        return Candidate(v[0], c[0], 0.0)  # staying out needs no clearing
    return objective.best_of(v, c)


def unlike_its_trace(deviation: Deviation, found: Candidate) -> str:
    return (
        f"{deviation.traits.beginning}: the bid {_shown(deviation, found)} earns more than the "
        "rule's trace says that any can"
    )


def _shown(deviation: Deviation, found: Candidate) -> str:
    return deviation.shown(list(zip(found.v.tolist(), found.c.tolist(), strict=True)))
