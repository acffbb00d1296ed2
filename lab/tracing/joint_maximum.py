"""The highest payoff on one piece of two bids, and a point at which it is reached or approached."""

import math

import numpy as np

from lab.arrays import Floats
from lab.tracing.maximum import FLAT, Maximum, climb
from lab.tracing.pieces import Piece
from lab.tracing.polytope import centre_of

_MOST_STEPS = 300
_FAR = 1e3  # times the prices: how far one step may go in a direction with no end


def joint_maximum(piece: Piece, to_beat: float) -> Maximum:
    """A climb stops early once it is clear that the piece has nothing above `to_beat`."""
    objective = piece.deviation.objective
    points, directions = (np.reshape(each, (-1, 4)) for each in piece.region.outline())
    flat = FLAT * piece.expected.size
    if objective.risk_aversion:
        if _rises_at_every_output(piece, directions, flat):
            return Maximum(math.inf, None)
        return _climb_concave(piece, points, directions, to_beat)
    heights = piece.worth(points)
    rises = directions @ piece.expected.slopes
    if (rises > flat).any():
        return Maximum(math.inf, None)
    on_top = points[heights >= heights.max() - objective.inset].tolist()
    top = centre_of(on_top, directions[rises >= -flat].tolist(), objective.scale / 8)
    return Maximum(float(heights.max()), top)


def _rises_at_every_output(piece: Piece, directions: Floats, flat: float) -> bool:
    """Whether some mixture of the directions pays more and more, whatever W is."""
    from scipy.optimize import linprog

    rises = piece.by_output[:, :-1] @ directions.T
    if not (rises > flat).any(axis=1).all():
        return False
    return linprog(np.zeros(len(directions)), -rises, -np.ones(len(rises))).status == 0


def _climb_concave(piece: Piece, points: Floats, directions: Floats, to_beat: float) -> Maximum:
    """Pairwise Frank-Wolfe: weight moves from the worst corner in use to the best.

    A certainty equivalent is concave, so it lies below its tangent. The tangent's highest corner
    therefore bounds the whole piece, and says when to stop.
    """
    objective = piece.deviation.objective
    far = (points[:, None] + _FAR * objective.scale * len(directions) * directions).reshape(-1, 4)
    corners = np.vstack((points, far))
    weights = np.zeros(len(corners))
    weights[piece.worth(corners).argmax()] = 1.0
    for _ in range(_MOST_STEPS):
        here = weights @ corners
        height = float(piece.worth(here[None])[0])
        gradient = _gradient(piece, here)
        rises = (corners - here) @ gradient
        if height + rises.max() <= max(height, to_beat) + objective.noise:
            return Maximum(height, here, certain=True)
        best = rises.argmax()
        worst = np.where(weights > 0, rises, np.inf).argmin()
        end = here + weights[worst] * (corners[best] - corners[worst])
        share = climb(piece, here[None], end[None])[0]
        moved = weights[worst] * (1.0 if share > 1 - 1e-12 else share)
        weights[worst], weights[best] = weights[worst] - moved, weights[best] + moved
    return Maximum(height, here, certain=False)


def _gradient(piece: Piece, point: Floats) -> Floats:
    forms, objective = piece.by_output, piece.deviation.objective
    payoffs = forms[:, :-1] @ point + forms[:, -1]
    pain = objective.belief.possible[1] * np.exp(
        objective.risk_aversion * (payoffs.min() - payoffs)
    )
    return pain @ forms[:, :-1] / pain.sum()
