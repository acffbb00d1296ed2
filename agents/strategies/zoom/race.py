"""One challenger at a time races the best bid so far, until it is clearly better or worse."""

import math

import numpy as np

from agents.menu import MOST_FACTOR
from agents.strategy import Context
from lab.arrays import Floats

_STRATA = 16
_SURVEY = 30  # challengers that are drawn from anywhere, at the start
_FEWEST_PLAYS, _MOST_PLAYS = 4, 80
_MEMORY = 40  # plays of a stratum after which the older ones fade
_FINEST_STEP = 0.004
_LOWEST = np.array([[-0.05], [0]])  # a factor on v below 0 keeps the unit out


class _Trial:
    """A bid's factors, and its payoffs at each level of the wind."""

    def __init__(self, factors: Floats, strata: int) -> None:
        self.factors, self.plays = factors, 0
        self.counts, self.means, self.variances = np.zeros((3, strata))

    def add(self, utility: float, stratum: int) -> None:
        self.plays += 1
        count = self.counts[stratum] = min(self.counts[stratum] + 1, _MEMORY)
        step = utility - self.means[stratum]
        self.means[stratum] += step / count
        self.variances[stratum] += (step * step * (1 - 1 / count) - self.variances[stratum]) / count


class Race:
    """Bids are compared in like weather, which takes the wind's luck out of the comparison."""

    def __init__(self, context: Context, patience: float) -> None:
        self.rng, self.units, self.patience = context.rng, context.units, patience
        # An announcement may leave out levels that do occur, so the low ones are always told apart.
        quantiles = context.supply.shortfall.searchsorted(np.arange(1, _STRATA) / _STRATA)
        self.edges = np.union1d(quantiles, np.arange(1, 5))
        self.weather = np.zeros(len(self.edges) + 1)
        self.clock = self.trials = 0
        self.worse: Floats | None = None
        self.peak, self.step = 0.0, np.zeros((2, self.units))
        self.best = self.playing = self._trial(self._anywhere())
        self.challenger = self._next()

    def propose(self, v: Floats, c: Floats) -> Floats:
        exploring = 0.003 + 0.8 / (1 + (self.clock / self.patience) ** 6)
        self.playing = self.challenger if self.rng.random() < exploring else self.best
        return self.playing.factors

    def learn(self, utility: float, w: int) -> None:
        stratum = int(self.edges.searchsorted(w, side="right"))
        self.weather[stratum] += 1
        self.clock += 1
        self.playing.add(utility, stratum)
        if self.playing is self.challenger:
            self._judge()
        elif self.best.plays % 200 == 0:
            value = float(self.weather @ self.best.means / self.weather.sum())
            if value < self.peak / 2 and self.peak > 0:  # the rivals have moved: look around again
                self.clock, self.peak = min(self.clock, int(self.patience)), value
            self.peak = max(self.peak, value)

    def _judge(self) -> None:
        new, old = self.challenger, self.best
        compared = (new.counts > 0) & (old.counts > 0)
        if new.plays < _FEWEST_PLAYS or not compared.any():
            return
        chances = self.weather / self.weather.sum()
        weights, leads = chances[compared], (new.means - old.means)[compared]
        lead = weights @ leads / weights.sum()
        noise = weights @ (new.variances + old.variances)[compared] / weights.sum()
        unseen = chances[~compared]
        # Where it has not played, it may differ by as much as it has elsewhere.
        doubt = math.sqrt(
            2 * noise / new.plays
            + (unseen @ unseen + unseen.sum() ** 2 / 2) * (weights @ leads**2) / weights.sum()
        )
        finished = new.plays >= _MOST_PLAYS
        if lead > (doubt if finished else 3 * doubt) and new.plays >= 4 * _FEWEST_PLAYS:
            self.best, self.step = new, new.factors - old.factors
        elif (
            not (lead or doubt)
            and new.plays >= 2 * _FEWEST_PLAYS
            and (not old.means.any() or unseen.sum() < 0.02)
        ):
            # The same outcome. Drift along the plateau, and keep what is known about it.
            old.factors = new.factors
        elif finished or lead < -1.5 * doubt:
            self.worse = new.factors if new.means.any() else self.worse
        else:
            return
        self.challenger = self._next()

    def _next(self) -> _Trial:
        self.trials += 1
        step, self.step = self.step, np.zeros_like(self.step)
        if self.trials < _SURVEY or self.rng.random() < 0.15:
            return self._trial(self._anywhere())
        if self.worse is not None and not self.best.means.any() and self.rng.random() < 0.8:
            # It earns nothing, and another bid loses money. Any profit lies between the two.
            halfway = (self.best.factors + self.worse) / 2
            if np.abs(halfway - self.worse).max() > _FINEST_STEP:
                return self._trial(halfway)
        if not step.any():  # else go on in the direction that has just paid
            size = _FINEST_STEP ** (self.rng.random() ** 1.5)
            step = self.rng.normal(0, size, step.shape) * [[0.5], [1]]
            if self.units > 1 and self.rng.random() < 0.7:
                step *= np.arange(self.units) == self.rng.integers(self.units)
        return self._trial(np.clip(self.best.factors + step, _LOWEST, 2 * MOST_FACTOR))

    def _anywhere(self) -> Floats:
        return self.rng.uniform(2 * _LOWEST, MOST_FACTOR, (2, 1)).repeat(self.units, axis=1)

    def _trial(self, factors: Floats) -> _Trial:
        return _Trial(factors, len(self.weather))
