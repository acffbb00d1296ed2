"""The best bids often only just win, and one round shows which side of that edge a bid is on."""

import numpy as np

from agents.strategy import Feedback
from lab.arrays import Floats

_HALVINGS = 10
_NOTHING_WON = 0, 0.0


class Edge:
    """Bisects, for each of some units in turn, to the last bid with which it keeps its place.

    A unit's search runs from its factors plus `reach` to its factors less `reach`.
    """

    without: tuple[int, float] | None  # the LSE's rank and bill when the unit stays out
    rank: int | None  # the first that it won with, which it must keep
    halvings: int

    def __init__(self, factors: Floats, units: list[int], reach: Floats) -> None:
        self.settled, self.waiting, self.reach = factors.copy(), units, reach
        self._take_next_unit()

    @property
    def factors(self) -> Floats:
        """What to play next. First the unit stays out, to see the result without it."""
        factors = self.settled.copy()
        factors[:, self.waiting[-1]] = 0 if self.without is None else self._halfway
        return factors

    def add(self, feedback: Feedback) -> None:
        # Neither depends on the wind. The rank is the best unit's, so the others show in the bill.
        result = (feedback.rank, feedback.day_ahead) if feedback.rank else _NOTHING_WON
        if self.without is None:
            self.without = result
            return
        if result != self.without and self.rank in (None, feedback.rank):
            self.inside, self.rank = self._halfway, feedback.rank
        else:
            self.outside = self._halfway
        self.halvings += 1
        if self.halvings == _HALVINGS:
            self.settled[:, self.waiting.pop()] = self.inside
            if self.waiting:
                self._take_next_unit()

    def _take_next_unit(self) -> None:
        start = self.settled[:, self.waiting[-1]]
        self.inside, self.outside = np.maximum([start + self.reach, start - self.reach], 0)
        self.halvings, self.rank = 0, None
        only_unit = self.settled.shape[1] == 1
        self.without = _NOTHING_WON if only_unit else None

    @property
    def _halfway(self) -> Floats:
        return (self.inside + self.outside) / 2
