"""From each farm's announcement to the supply that the auction is told."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import lab
from lab.arrays import as_floats
from lab.farms import farms_of

MOST_KEPT = 500


class Announcing:
    """For one honest `forecast`. The same announcements give the same object, so that whatever was
    worked out for them, by an LSE or for a farm, can be used again."""

    def __init__(self, forecast: lab.Supply) -> None:
        self.forecast, self.truth = forecast, farms_of(forecast)
        self.honest: list[Any] = [self._as_key(column) for column in self.truth.outputs.T]
        self._supplies: dict[tuple, lab.Supply] = {}

    def key(self, announcement: Any) -> bytes | lab.Supply:
        if not isinstance(announcement, lab.Supply):
            return self._as_key(announcement)
        if len(self.truth.names) > 1:
            raise lab.InputError(
                "Only a lone farm may announce a Supply. Return an output for each scenario."
            )
        return announcement

    def supply(self, keys: Sequence[Any]) -> lab.Supply:
        if keys == self.honest:
            return self.forecast
        if isinstance(keys[0], lab.Supply):
            return farms_of(lab.Supply(keys[0].p), self.truth.names)
        if (supply := self._supplies.get(tuple(keys))) is None:
            if len(self._supplies) >= MOST_KEPT:
                self._supplies.clear()
            supply = self.truth
            for farm, (key, honest) in enumerate(zip(keys, self.honest, strict=True)):
                if key != honest:
                    supply = supply.with_outputs(farm, np.frombuffer(key))
            self._supplies[tuple(keys)] = supply
        return supply

    def _as_key(self, outputs: Any) -> bytes:
        return as_floats("An announcement", outputs).tobytes()
