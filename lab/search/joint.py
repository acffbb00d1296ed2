"""The best bids that can be found for several units at once: a lower bound on the best there is."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from lab.objective import Candidate, Objective
from lab.search import moves
from lab.search.blackbox import evolve

_ASCENTS = 6
_SWEEPS = 4
_MOST_MOVERS = 12


def best_joint_bids(objective: Objective, start: Candidate, seed: int, most: int = 0) -> Candidate:
    """Structured moves first, then unit-by-unit best responses, then a general optimiser.

    Each stage makes at `most` that many clearings: by default fewer in a larger market.
    """
    most = most or int(np.clip(400_000 // len(objective.market.v), 60, 5_000))
    v, c = moves.stack(
        moves.withdrawals(objective, most),
        moves.lockstep(objective, most),
        moves.combinations(objective, most, np.random.default_rng(seed)),
    )
    v, c = objective.restrict(*moves.stack((v, c), moves.tightened(objective, v, c)))
    payoffs = objective(v, c)
    best = objective.better(start, objective.pick(v, c, payoffs))

    # Starts with different payoffs lie in different cells, and so lead to different maxima.
    firsts = np.unique(-(payoffs / objective.scale).round(7), return_index=True)[1]
    others = [Candidate(v[row], c[row], payoffs[row]) for row in firsts[1:_ASCENTS]]
    for origin in [best, start, *others][: 2 + most // 200]:
        best = objective.better(best, _ascend(objective, origin, most))
    for origin in _leader_and_follower(objective, best, most):
        best = objective.better(best, _ascend(objective, origin, most))
    evolved = evolve(objective, best, seed, clearings=min(most, 1_000))
    if evolved is not best:
        best = objective.better(best, _ascend(objective, evolved, most))
    return best


def _leader_and_follower(objective: Objective, start: Candidate, most: int) -> Iterator[Candidate]:
    """One unit tries each of its cells and another answers best: what neither reaches alone."""
    answers = most // 40
    pairs = list(permutations(moves.spread(len(objective.units), 3).tolist(), 2))
    for j, k in pairs[: answers // 4]:
        v, c = objective.restrict(*moves.anchors(objective, start, j, k, answers // len(pairs)))
        proposals = (
            moves.single_unit_moves(objective, Candidate(*bids, np.nan), k, most)
            for bids in zip(v, c, strict=True)
        )
        yield objective.best_of(*objective.restrict(*moves.stack(*proposals)))


def _ascend(objective: Objective, current: Candidate, most: int) -> Candidate:
    """Let each unit in turn make its best move for the total, until none improves it."""
    movers = moves.spread(len(objective.units), min(_MOST_MOVERS, most // 20))
    idle = 0
    for k in np.tile(movers, _SWEEPS).tolist():
        proposals = objective.restrict(*moves.single_unit_moves(objective, current, k, most))
        improved = objective.better(current, objective.best_of(*proposals))
        idle = idle + 1 if improved is current else 1
        current = improved
        if idle == len(movers):
            break
    return current
