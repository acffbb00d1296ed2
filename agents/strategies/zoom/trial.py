"""What one bid has earned at each level of the wind, and how that compares with another bid."""

import math
from collections import Counter, defaultdict

import numpy as np

from lab.arrays import Floats
from lab.supply import Supply

_STRATA = 16
_CAUTION = 2  # standard errors


class Weather:
    """How often W has fallen in each stratum. `floors` has their lowest levels."""

    def __init__(self, announced: Supply) -> None:
        # An announcement may leave out levels that do occur, so the low ones are always told apart.
        quantiles = announced.shortfall.searchsorted(np.arange(1, _STRATA) / _STRATA)
        self.floors = np.union1d(quantiles, np.arange(_STRATA))
        self.days = np.zeros(len(self.floors))

    def stratum(self, w: int) -> int:
        return int(self.floors.searchsorted(w, side="right")) - 1

    @property
    def chances(self) -> Floats:
        return self.days / self.days.sum()

    def standard_error(self, by_stratum: Floats) -> float:
        """Of a mean that is weighted by the days so far, and not by the true chances."""
        chances = self.chances
        return math.sqrt(chances @ (by_stratum - chances @ by_stratum) ** 2 / self.days.sum())


class Trial:
    """A bid's factors, its rank, and its mean utility in each stratum: seen, or else estimated."""

    def __init__(self, factors: Floats, weather: Weather) -> None:
        self.factors, self.weather = factors, weather
        self.plays = self.rank = 0
        self.counts, self.means, self.variances = np.zeros((3, len(weather.floors)))
        self._results: dict[int, Counter[float]] = defaultdict(Counter)

    @property
    def value(self) -> float:
        return float(self.weather.chances @ self.means)

    def add(self, utility: float, w: int, rank: int) -> None:
        self.plays, self.rank = self.plays + 1, rank
        self._results[w][utility] += 1
        stratum = self.weather.stratum(w)
        self.counts[stratum] += 1
        count, step = self.counts[stratum], utility - self.means[stratum]
        self.means[stratum] += step / count
        self.variances[stratum] += (step * step * (1 - 1 / count) - self.variances[stratum]) / count

    def usual_result(self, w: int) -> float:
        """At a W that it has met. Against rivals that stand still, there is no other."""
        return self._results[w].most_common(1)[0][0]

    def compare(self, old: "Trial", price: float) -> tuple[float, float]:
        """Its lead over the old bid, and the doubt about it. Also estimates the unseen strata.

        The lead changes little among days of one kind: those on which both bids are served, or
        one, or neither. So a few plays tell much. `price` is the scale of what may yet be hidden.
        """
        chances, floors, seen = self.weather.chances, self.weather.floors, self.counts > 0
        if not self.rank and not self.means[seen].any():  # it loses in any weather
            self.means[:] = 0
            return -old.value, 0.0
        kinds = (floors >= self.rank).astype(int) + (floors >= old.rank)

        def by_kind(amounts: np.ndarray) -> np.ndarray:
            return np.bincount(kinds, amounts, minlength=3)

        leads, strata_seen = self.means - old.means, by_kind(seen)
        weights = chances * seen / np.where(strata_seen, by_kind(chances * seen), 1)[kinds]
        usual = by_kind(weights * leads)
        self.means = np.where(seen, self.means, old.means + usual[kinds])

        # How far the lead in an unseen stratum may lie from the usual one of its kind, squared.
        variation = by_kind(weights * (leads - usual[kinds]) ** 2)
        variation += (usual / np.maximum(2 * strata_seen, 1)) ** 2
        distance = np.abs(self.factors - old.factors).max() if self.rank == old.rank else 1
        variation[strata_seen == 0] = (price * min(distance, 1) / 2) ** 2
        if self.factors.shape[1] > 1:  # the other units' ranks are hidden
            variation += weights @ leads**2 / 5
        noise = 2 * chances @ (self.variances + old.variances) / self.plays
        doubt = math.sqrt(by_kind(chances * ~seen) ** 2 @ variation + noise)

        lead = self.value - old.value
        if self.rank and old.rank:  # or a wild bid would win by betting on the weather so far
            error = self.weather.standard_error
            lead -= _CAUTION * (error(self.means) - error(old.means))
        return lead, doubt
