"""Compare settings on the same draws: first spread over their ranges, then close to the best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from lab.arrays import Floats
from lab.equilibria.bayes_nash import Equilibrium
from lab.errors import InputError
from lab.interrupts import stop_if_interrupted
from lab.rules.base import Rule
from lab.tuning.space import Space
from lab.tuning.trials import Goal, Setting, score

# For each setting: points that are spread, and steps near the best. An equilibrium takes seconds.
_TRUTHFUL_TRIES, _EQUILIBRIUM_TRIES = (17, 20), (6, 5)


@dataclass(frozen=True)
class Tried:
    """`bids` is None if they are truthful. The figures are NaN if no equilibrium was found."""

    settings: dict[str, Any]
    point: Floats
    bids: Equilibrium | None
    value: float = math.nan
    revenue: float = math.nan
    welfare: float = math.nan


class Search:
    """`has_a_lie` says whether a rule needs its equilibrium."""

    def __init__(
        self,
        space: Space,
        setting: Setting,
        goal: Goal,
        types: tuple[Floats, Floats],
        has_a_lie: Callable[[Rule], bool],
        progress: Callable[[float], None],
    ) -> None:
        self._space, self._setting, self._goal, self._types = space, setting, goal, types
        self._has_a_lie, self._progress = has_a_lie, progress
        self._tried: dict[str, Tried] = {}
        self._size = size = len(space.names)
        probes = (space.rule(space.settings(np.full(size, share))) for share in (0.5, 0.0, 1.0))
        self._tries = _EQUILIBRIUM_TRIES if any(map(has_a_lie, probes)) else _TRUTHFUL_TRIES

    def run(self) -> tuple[Tried, list[Tried]]:
        """The best, and those that were spread."""
        points = self._space.spread(self._tries[0])
        spread = [self._try(point, self._has_a_lie) for point in points]
        start = self._best()
        # Close to a truthful setting the truth is assumed, until the winner has had its full audit.
        lies = self._has_a_lie if start.bids else lambda _: False
        step = np.where(start.point < 0.5, 1, -1) * 0.6 / len(points) ** (1 / self._size)
        simplex = np.vstack((start.point, start.point + np.diag(step)))

        def loss(point: Floats) -> float:
            # Mirrored at the ends of the ranges. Clipping would collapse the simplex there.
            value = self._try(np.abs((point + 1) % 2 - 1), lies).value
            return 1e300 if math.isnan(value) else -value

        options = {"initial_simplex": simplex, "maxfev": self._tries[1] * self._size**2, "fatol": 0}
        minimize(loss, start.point, method="Nelder-Mead", options=options)
        return self._best(), spread

    def _best(self) -> Tried:
        measured = [each for each in self._tried.values() if not math.isnan(each.value)]
        if measured:
            return max(measured, key=lambda each: each.value)
        first = next(iter(self._tried.values())).bids
        assert first
        raise InputError(
            f"This rule cannot be tuned here. The audit finds a lie under it, so bids would not be "
            f"truthful, and no equilibrium was found at any of {len(self._tried)} settings. Under "
            f"{first.rule}, {first.reason}."
        )

    def _try(self, point: Floats, has_a_lie: Callable[[Rule], bool]) -> Tried:
        stop_if_interrupted()
        settings = self._space.settings(point)
        if (key := repr(settings)) not in self._tried:
            rule = self._space.rule(settings)
            bids = self._setting.equilibrium(rule) if has_a_lie(rule) else None
            figures: list[float] = []
            if bids is None or bids.converged:
                batch = self._setting.clear(rule, self._types, bids)
                figures = [score(goal, batch) for goal in (self._goal, "revenue", "welfare")]
            self._tried[key] = Tried(settings, point.copy(), bids, *figures)
            spread, steps = self._tries
            self._progress(min(len(self._tried) / (spread + steps * self._size) / self._size, 1))
        return self._tried[key]
