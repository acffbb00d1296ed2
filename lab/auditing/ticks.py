"""The best bids that are multiples of a price tick, among those near the best pieces."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from lab.objective import Candidate, Objective
from lab.tracing.maximum import expected_height
from lab.tracing.pieces import Piece
from lab.tracing.polytope import centre_of

_MOST_PIECES, _MOST_BIDS = 30, 1_500


def best_on_tick(
    objective: Objective, tick: float, near: Candidate, pieces: Iterable[Piece]
) -> Candidate:
    """A lower bound. `near` is the best of all bids, and the `pieces` are from any traces."""
    truth = objective.truth()
    ranked = sorted(((expected_height(each), each) for each in pieces), key=lambda pair: -pair[0])
    rows = [list(zip(near.v.tolist(), near.c.tolist(), strict=True))]
    for height, piece in ranked[:_MOST_PIECES]:
        if height > truth.payoff + objective.noise:
            corners, directions = piece.region.outline()
            centre = np.array(centre_of(corners, directions, objective.scale / 8))
            points = [centre, *corners, *((centre + corners) / 2)]
            rows += [piece.deviation.bids_at(list(point)) for point in points]
    ticks = np.array(rows) / tick
    # Each price goes to the tick below it and to the one above, which is a step up if it is on one.
    steps = np.reshape(list(product((0, 1), repeat=ticks[0].size)), (-1, *ticks[0].shape))
    rounded = (np.floor(ticks + 1e-6)[:, None] + steps).reshape(-1, *ticks[0].shape)
    rounded = rounded[(rounded.cumsum(axis=2) >= 0).all(axis=(1, 2))]
    firsts = np.sort(np.unique(rounded, axis=0, return_index=True)[1])[:_MOST_BIDS]
    v, c = (rounded[firsts] * tick).transpose(2, 0, 1)
    return objective.better(truth, objective.best_of(v, c))
