"""The best bid for one unit under a built-in rule, by a short cut tested against tracing.

Under a `flat` rule a winner's payoff is the same anywhere in a cell. Under the others it never
gains from a higher v̂, so only the cells' lower edges matter. Along an edge the expected payoff is
affine or (uniform-price) monotone, which puts its maximum at an end. Risk aversion makes the affine
case concave.
"""

import numpy as np

from lab.arrays import Floats
from lab.kernels.probes import FAR_BIDS, judge, probe_cells
from lab.kernels.selection import presort
from lab.kernels.strips import just_above
from lab.objective import Candidate, Objective
from lab.search.probes import on_line
from lab.settlement import Detail
from lab.threshold import Threshold, threshold_against

_LADDER = 10.0 ** np.arange(1, FAR_BIDS + 1)
_GOLDEN = (np.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 48  # shrinks a strip to 1e-10 of its width


def best_in_cells(objective: Objective, flat: bool) -> tuple[float, Candidate, bool]:
    """The truthful payoff, the best bid, and whether the payoff grows without limit."""
    market, units = objective.market, objective.units
    curved = objective.risk_aversion and not flat
    if curved or objective.vary != "both":
        threshold = threshold_against(market.v, market.c, units, market.supply)
        edges = threshold.edges(objective.scale)
    if objective.vary == "both":
        order = presort(market.v[None], market.c[None])[0]
        v, c, hint, farthest = probe_cells(
            market.v, market.c, order, units.item(), market.supply.shortfall, objective.scale, flat
        )
        payoffs = objective(v, c, hint)
    else:
        far = edges[-1] * _LADDER
        parts = (
            (objective.true_v, objective.true_c),
            ([0.0], [0.0]),
            on_line(objective, 0, threshold),
            objective.restrict(far, np.zeros_like(far)),
        )
        v, c = (np.concatenate(axis)[:, None] for axis in zip(*parts, strict=True))
        payoffs, farthest = objective(v, c), far[-1]

    k, unbounded = judge(payoffs, farthest, objective.noise)
    best = Candidate(v[k], c[k], payoffs.item(k))
    if curved and not unbounded:
        best = objective.better(best, objective.pick(v, c, payoffs))
        # By Jensen's inequality no bid is worth more than the best of these expects.
        expected = max(part.payoff.max() for part in objective.settle(v, c, Detail.PAYOFFS))
        if objective.vary == "both" and expected > best.payoff + objective.noise:
            climbed = _climb(objective, threshold, np.append(edges, edges[-1] * _LADDER))
            best = objective.better(best, climbed)
    return payoffs.item(0), best, unbounded


def _climb(objective: Objective, threshold: Threshold, edges: Floats) -> Candidate:
    """Golden-section search along every strip's lower edge at once, as SciPy's cannot."""

    def bids(gamma: Floats) -> tuple[Floats, Floats]:
        v = just_above(threshold(gamma), gamma, objective.scale)
        return v[:, None], (gamma - v)[:, None]

    low, high = edges[:-1], edges[1:]
    for _ in range(_GOLDEN_STEPS):
        step = _GOLDEN * (high - low)
        left, right = high - step, low + step
        at_left, at_right = objective(*bids(np.concatenate((left, right)))).reshape(2, -1)
        rising = at_right > at_left
        low = np.where(rising, left, low)
        high = np.where(rising, high, right)
    return objective.best_of(*bids((low + high) / 2))
