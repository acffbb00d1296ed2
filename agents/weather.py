"""The output of each round in turn."""

from bisect import bisect_right
from typing import Any

import numpy as np

import lab
from lab.arrays import as_floats
from lab.supply import require_supply


class Weather:
    """W follows the announced supply, unless `output` is another Supply or a series to replay."""

    def __init__(self, output: Any, rng: np.random.Generator) -> None:
        self._rng, self._series, self._days = rng, list[int](), 0
        if output is None or isinstance(output, lab.Supply | str):
            self._supply = None if output is None else require_supply("output", output)
            return
        series = as_floats("output", output)
        if not len(series) or not ((series >= 0) & (series == np.floor(series))).all():
            raise lab.InputError(
                "A series to replay must hold whole units, 0 or more. Series.to_units makes one."
            )
        self._supply, self._series = lab.Supply.from_samples(series), series.astype(int).tolist()

    def true_supply(self, announced: lab.Supply) -> lab.Supply:
        """The distribution that W really has."""
        return announced if self._supply is None else self._supply

    def draw(self, announced: lab.Supply) -> int:
        self._days += 1
        if self._series:
            return self._series[(self._days - 1) % len(self._series)]
        shortfall = self.true_supply(announced).shortfall  # as `Supply.sample`, without arrays
        return bisect_right(shortfall.data, self._rng.random()) - 1
