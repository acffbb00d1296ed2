"""The output of each round in turn."""

from typing import Any

import numpy as np

import lab
from lab.arrays import as_floats
from lab.supply import require_supply


class Weather:
    """Draws from a Supply, or replays whole units in a loop. `supply` is what W follows."""

    def __init__(self, output: Any, rng: np.random.Generator) -> None:
        self._rng, self._series, self._coming = rng, list[int](), list[int]()
        if isinstance(output, lab.Supply | str):
            self.supply = require_supply("output", output)
            return
        series = as_floats("output", output)
        if not len(series) or not ((series >= 0) & (series == np.floor(series))).all():
            raise lab.InputError(
                "A series to replay must hold whole units, 0 or more. Series.to_units makes one."
            )
        self.supply, self._series = lab.Supply.from_samples(series), series.astype(int).tolist()

    def draw(self) -> int:
        if not self._coming:
            self._coming = (self._series or self.supply.sample(1024, self._rng).tolist())[::-1]
        return self._coming.pop()
