"""The output of each round in turn."""

import math
from bisect import bisect_right
from typing import Any

import numpy as np

import lab
from lab.arrays import Ints, as_floats
from lab.supply import require_supply


class Weather:
    """W follows the announced supply, unless `output` or the `forecasts` say what comes.

    `output` is another Supply, or a series. A series is replayed in a loop.
    """

    def __init__(
        self, output: Any, forecasts: lab.Forecasts | None, rng: np.random.Generator
    ) -> None:
        self._rng, self._series, self._days = rng, list[float](), 0
        self._supply: lab.Supply | None = None
        self._by_farm = None if forecasts is None else forecasts.farm_outputs
        if output is not None and forecasts is not None:
            raise lab.InputError(
                "output and forecasts don't go together. Give the outputs to lab.Forecasts."
            )
        if forecasts is not None and forecasts.outputs is not None:
            self._series = forecasts.outputs.tolist()
        elif isinstance(output, lab.Supply | str):
            self._supply = require_supply("output", output)
        elif output is not None:
            self._series = _checked_series(output)
            self._supply = lab.Supply.from_samples(self._series)

    def true_supply(self, announced: lab.Supply) -> lab.Supply:
        """The distribution that W really has, as far as that is known."""
        return announced if self._supply is None else self._supply

    def draw(self, announced: lab.Supply) -> int:
        self._days += 1
        known = self._series[(self._days - 1) % len(self._series)] if self._series else math.nan
        if not math.isnan(known):
            return int(known)
        shortfall = self.true_supply(announced).shortfall  # as `Supply.sample`, without arrays
        return bisect_right(shortfall.data, self._rng.random()) - 1

    @property
    def by_farm(self) -> Ints | None:
        """Whose the last output was, if that is known."""
        known = self._by_farm
        return None if known is None else known[(self._days - 1) % len(known)]


def _checked_series(output: Any) -> list[float]:
    series = as_floats("output", output)
    if not len(series) or not ((series >= 0) & (series == np.floor(series))).all():
        raise lab.InputError(
            "A series to replay must hold whole units, 0 or more. Series.to_units makes one."
        )
    return series.tolist()
