"""Which bid to try next. Factors have a row for v and one for γ, and a column for each unit."""

import numpy as np

from agents.menu import MOST_FACTOR
from agents.strategies.zoom.edge import Edge
from agents.strategies.zoom.trial import Trial
from agents.strategy import Context
from lab.arrays import Floats

_SURVEY = 10  # challengers that are drawn from anywhere, at the start
_FINEST_STEP = 0.004
_LOWEST = np.array([[-0.05], [0]])  # a factor on v of 0 or less keeps the unit out
_HIGHEST = 4 * MOST_FACTOR
_OUT, _TOKEN = np.zeros((2, 1)), np.array([[0.001], [0]])
_MOST_EDGES = 4  # units that one challenger takes to their edges


class Challengers:
    """Each is either factors, or an Edge that has yet to find them."""

    def __init__(self, context: Context) -> None:
        self.rng, self.units, self.vary = context.rng, context.units, context.vary
        self.drawn = 0

    def draw(self, trial: Trial) -> Floats | Edge:
        """A challenger for the best trial so far."""
        best = trial.factors
        self.drawn += 1
        if trial.plays and trial.value < 0:
            return np.zeros_like(best)
        if not trial.rank:
            return self._anywhere(best, np.ones(self.units, bool))
        # Several units have many more local optima.
        if self.drawn < _SURVEY or self.rng.random() < (0.2 if self.units == 1 else 0.5):
            return self._anywhere(best, self._some_units())
        if self.rng.random() < 0.5:
            return self._along_the_edge(best, self._some_units())
        return self._nearby(best, self._some_units())

    def _anywhere(self, best: Floats, moved: np.ndarray) -> Floats | Edge:
        span = 3 if self.rng.random() < 0.15 else 1
        drawn = _valid(span * self.rng.uniform([[-0.1], [-0.2]], MOST_FACTOR))
        factors = np.where(moved, drawn, best)
        if self.units > 1:  # a unit may serve the others best by leaving, or by a token bid
            extreme = moved & (self.rng.random(self.units) < (0.4 if moved.all() else 0.6))
            leaves = self.rng.random(self.units) < 0.5
            factors = np.where(extreme, np.where(leaves, _OUT, _TOKEN), factors)
            moved = moved & ~extreme
        if self.rng.random() < 0.4:
            return factors
        return self._edge(factors, moved, reach=drawn[1 if self.vary == "c" else 0].item())

    def _along_the_edge(self, best: Floats, moved: np.ndarray) -> Floats | Edge:
        """Another γ̂, with the v̂ that it needs. Steps in both at once would mostly fall off."""
        step = self.rng.normal(0, 0.5 * 0.02 ** (self.rng.random() ** 2))
        factors = best.copy()
        factors[0 if self.vary == "v" else 1, moved] += step
        return self._edge(_valid(factors), moved, reach=3 * abs(step))

    def _nearby(self, best: Floats, moved: np.ndarray) -> Floats:
        size = _FINEST_STEP ** (self.rng.random() ** 1.5)
        together = self.rng.random() < 0.5
        step = self.rng.normal(0, size, (2, 1 if together else self.units)) * [[0.5], [1]]
        if self.vary == "both" and self.rng.random() < 0.5:
            step[self.rng.integers(2)] = 0
        return _valid(best + step * moved)

    def _edge(self, factors: Floats, moved: np.ndarray, reach: float) -> Floats | Edge:
        units = self.rng.permutation(np.flatnonzero(moved & (factors[0] > 0)))[:_MOST_EDGES]
        safer = np.array([0, -1] if self.vary == "c" else [1, 0])
        return Edge(factors, units.tolist(), reach * safer) if len(units) else factors

    def _some_units(self) -> np.ndarray:
        if self.units > 1 and self.rng.random() < 0.6:
            return np.arange(self.units) == self.rng.integers(self.units)
        return np.ones(self.units, bool)


def onward(best: Floats, step: Floats) -> Floats:
    """Further in a direction that has just paid."""
    return _valid(best + 1.5 * step)


def _valid(factors: Floats) -> Floats:
    return np.clip(factors, _LOWEST, _HIGHEST)
