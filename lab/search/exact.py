"""The best bid for one unit over the whole continuum.

Under each built-in rule a winner never gains from a higher v̂ within a cell, so only the cells'
lower edges matter. Along an edge the expected payoff is constant, affine or (uniform-price)
monotone, which puts its maximum at an end. Risk aversion makes the affine case concave.
"""

import numpy as np

from lab.arrays import Floats
from lab.search.geometry import Threshold, just_above, on_line, probes, strip_edges
from lab.search.objective import Candidate, Objective

# How far the endless strip is followed, in multiples of twice the largest price.
_LADDER = 10.0 ** np.arange(1, 5)
_GOLDEN = (np.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 48  # shrinks a strip to 1e-10 of its width


def best_in_cells(objective: Objective, threshold: Threshold) -> tuple[float, Candidate, bool]:
    """The truthful payoff, the best bid, and whether the payoff grows without limit."""
    scale = objective.scale
    edges = strip_edges(objective, threshold)
    far = edges[-1] * _LADDER
    if objective.vary == "both":
        # The strips' middles come first and stand well inside, so that where a payoff is flat
        # the answer is a bid that survives being rounded. Next comes the plainest lie: the true γ.
        strips = len(edges) - 1
        gamma = probes(edges, scale)
        gamma = np.concatenate((gamma[:strips], objective.true_v + objective.true_c, gamma, far))
        v = just_above(threshold, gamma, scale)
        v[:strips] += scale / 8
        c = gamma - v
    else:
        v, c = on_line(objective, 0, threshold)
        far_v, far_c = objective.restrict(far, np.zeros_like(far))
        v, c = np.concatenate((v, far_v)), np.concatenate((c, far_c))
    v = np.concatenate((objective.true_v, (0.0,), v))[:, None]
    c = np.concatenate((objective.true_c, (0.0,), c))[:, None]
    payoffs = objective(v, c)

    truthful, near = float(payoffs[0]), len(v) - len(far)
    unbounded = bool(payoffs[-1] - payoffs[-2] > 1e-9 * far[-1])
    # Of the bids that show an endless gain, a modest one is the most telling.
    while unbounded and near < len(v) and payoffs[:near].max() <= truthful + objective.noise:
        near += 1
    best = objective.pick(v[:near], c[:near], payoffs[:near])
    curved = objective.risk_aversion and not getattr(objective.rule, "_flat_cells", False)
    if curved and not unbounded:
        best = objective.better(best, objective.pick(v, c, payoffs))
        if objective.vary == "both":
            best = objective.better(best, _climb(objective, threshold, np.append(edges, far)))
    return truthful, best, unbounded


def _climb(objective: Objective, threshold: Threshold, edges: Floats) -> Candidate:
    """Golden-section search along every strip's lower edge at once, as SciPy's cannot."""

    def bids(gamma: Floats) -> tuple[Floats, Floats]:
        v = just_above(threshold, gamma, objective.scale)
        return v[:, None], (gamma - v)[:, None]

    low, high = edges[:-1], edges[1:]
    for _ in range(_GOLDEN_STEPS):
        step = _GOLDEN * (high - low)
        left, right = high - step, low + step
        at_left, at_right = objective(*bids(np.concatenate((left, right)))).reshape(2, -1)
        rising = at_right > at_left
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return objective.best_of(*bids((low + high) / 2))
