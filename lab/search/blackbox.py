"""Search that knows nothing about the rule or the cells: a grid and a global optimiser."""

import numpy as np

from lab.arrays import Floats
from lab.limits import MAX_PRICE
from lab.objective import Candidate, Objective

_GRID_POINTS = 41
_POINTS_ALONG = 13
_POPULATION = 48
_MOST_GROUPS = 8


def search_box(objective: Objective) -> tuple[float, float]:
    """The highest v̂ and γ̂ tried: twice the market's largest of each."""
    market = objective.market
    return 2 * (float(market.v.max()) or objective.scale), 2 * objective.scale


def grid_bids(objective: Objective, points: int = _GRID_POINTS) -> tuple[Floats, Floats]:
    """A grid over the box. All the deviating units make the same bid."""
    v_top, gamma_top = search_box(objective)
    v, gamma = np.meshgrid(np.linspace(0, v_top, points), np.linspace(0, gamma_top, points))
    v, gamma = (axis.reshape(-1, 1).repeat(len(objective.units), 1) for axis in (v, gamma))
    return objective.restrict(v, gamma - v)


def bids_at(objective: Objective, prices: list[float]) -> tuple[Floats, Floats]:
    """For one unit: bids whose v̂, ĉ or γ̂ is one of these prices, with the rest from a grid."""
    top = search_box(objective)[1]
    price, free = (x.ravel() for x in np.meshgrid(prices, np.linspace(0, top, _POINTS_ALONG)))
    v = np.concatenate((price, free, free))
    c = np.concatenate((free - price, price, price - free))
    valid = (v >= 0) & (v + c >= 0) & (np.maximum(v, c) <= MAX_PRICE)
    return objective.restrict(v[valid, None], c[valid, None])


def evolve(objective: Objective, start: Candidate, seed: int, clearings: int) -> Candidate:
    """Improve on `start` by SciPy's differential evolution. Many units move in a few groups."""
    from scipy.optimize import differential_evolution

    units = len(objective.units)
    groups = min(units, _MOST_GROUPS)
    group_of = np.arange(units) * groups // units
    v_top, gamma_top = search_box(objective)

    def bids(points: Floats) -> tuple[Floats, Floats]:
        v = points[:groups].T[:, group_of] * v_top
        gamma = points[groups:].T[:, group_of] * gamma_top
        return objective.restrict(v, gamma - v)

    rng = np.random.default_rng(seed)
    leaders = np.unique(group_of, return_index=True)[1]
    centre = np.concatenate((start.v[leaders] / v_top, (start.v + start.c)[leaders] / gamma_top))
    size = min(_POPULATION, max(clearings // 4, 6))
    population = rng.random((size, 2 * groups))
    population[: size // 2] = centre + rng.normal(0, 0.03, (size // 2, 2 * groups))
    population[0] = centre
    found = differential_evolution(
        lambda points: -objective(*bids(points)) / objective.scale,
        bounds=[(0, 1)] * (2 * groups),
        init=population.clip(0, 1),
        maxiter=clearings // size,
        tol=0,
        atol=1e-9,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    return objective.better(start, objective.best_of(*bids(found.x[:, None])))
