"""From point forecasts to distributions, by the method of analogues.

A round announces the frequencies of the outputs that followed the most similar forecasts. Only
similarity counts, so a forecast may be in any unit: megawatts, or a wind speed.
"""

from collections.abc import Iterator

import numpy as np

from lab.arrays import Floats, Ints
from lab.farms import Farms
from lab.supply import Supply

DAYS_BEHIND = 2  # the auction for day D is held on D − 1, and knows the outputs up to D − 2
ANALOGUES = 200
_MOST_OF_THE_PAST = 0.2  # or a short past would give every round the same analogues


def announcements(
    forecast: Floats, outputs: Ints, days: Ints, first: int, farms: Farms | None = None
) -> Iterator[tuple[Supply, Supply]]:
    """For each round from position `first` on: its supply, and that of all the known outputs.

    `days` must rise, and the first round must have some past. With `farms`, which has a scenario
    for each round, the supplies are the analogues' scenarios.
    """
    past = _Past()
    if farms is not None:  # rounds in which every farm made the same are one scenario
        _, examples, kinds = np.unique(farms.outputs, True, True, axis=0)
    starts = first + np.unique(days[first:], return_index=True)[1]
    for start, stop in zip(starts, [*starts[1:], len(days)], strict=True):
        newly_known = slice(past.size, days.searchsorted(days[start] - DAYS_BEHIND, "right"))
        past.add(forecast[newly_known], outputs[newly_known])
        unconditional = Supply(past.counts / past.size)
        for alike in past.analogues(forecast[start:stop]):
            if farms is None:
                yield Supply(np.bincount(outputs[alike]) / len(alike)), unconditional
            else:
                yield _scenarios(farms, kinds[alike], examples), unconditional


def _scenarios(farms: Farms, kinds: Ints, examples: Ints) -> Farms:
    distinct, counts = np.unique(kinds, return_counts=True)
    return Farms.of_checked(farms.outputs[examples[distinct]], counts / len(kinds), farms.names)


class _Past:
    """The known rounds in order of their forecasts, so that a search need not read them all."""

    def __init__(self) -> None:
        self._forecast, self._rounds = np.empty(0), np.empty(0, np.int64)
        self.counts = np.zeros(0, np.int64)  # of each output

    @property
    def size(self) -> int:
        return len(self._forecast)

    def add(self, forecast: Floats, outputs: Ints) -> None:
        order = forecast.argsort(kind="stable")
        places = self._forecast.searchsorted(forecast[order], "right")
        self._rounds = np.insert(self._rounds, places, self.size + order)
        self._forecast = np.insert(self._forecast, places, forecast[order])
        counts = np.bincount(outputs, minlength=len(self.counts))
        counts[: len(self.counts)] += self.counts
        self.counts = counts

    def analogues(self, forecast: Floats) -> Ints:
        """A row of rounds for each forecast. Of many with the very same one, the latest."""
        count = max(min(ANALOGUES, int(_MOST_OF_THE_PAST * self.size)), 1)
        above = self._forecast.searchsorted(forecast, "right")
        near = above[:, None] + np.arange(count - 1, -count - 1, -1)
        exists = (near >= 0) & (near < self.size)
        near = near.clip(0, self.size - 1)
        distance = np.where(exists, np.abs(self._forecast[near] - forecast[:, None]), np.inf)
        nearest = distance.argsort(axis=1, kind="stable")[:, :count]
        return self._rounds[np.take_along_axis(near, nearest, axis=1)]
