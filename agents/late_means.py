"""Means over the last tenth of the rounds so far, at any point of a run."""

import numpy as np
import pandas as pd

from lab.arrays import Floats, Ints


class LateMeans:
    def __init__(self, recorded: pd.DataFrame) -> None:
        """`recorded` is indexed by round. It may skip rounds, and has NaN where it has no value."""
        self._rounds = recorded.index.to_numpy()
        self._running = {
            name: np.pad(np.cumsum((values.fillna(0), values.notna()), axis=1), ((0, 0), (1, 0)))
            for name, values in recorded.items()
        }

    def at(self, column: str, rounds: Ints) -> Floats:
        """Where that tenth has no recorded round, the last one before it stands in."""
        ends = self._rounds.searchsorted(rounds, side="right")
        starts = self._rounds.searchsorted(rounds * 9 // 10, side="right")
        starts = np.minimum(starts, np.maximum(ends - 1, 0))
        running = self._running[column]
        total, count = running[:, ends] - running[:, starts]
        return total / np.where(count, count, np.nan)
