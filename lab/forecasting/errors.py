"""How the outputs have differed from what was announced, and a supply that allows for that."""

import numpy as np

from lab.arrays import Floats
from lab.supply import Supply


class Errors:
    """`excess` is how much more often each level has come than the announcements had it."""

    def __init__(self) -> None:
        self.rounds, self.excess = 0, np.zeros(1)
        self._variance = np.zeros(1)  # that luck alone would give the excess up to each level

    def add(self, announced: Supply, w: int) -> None:
        levels, at_most = len(announced.p), announced.shortfall[1:]
        self.rounds += 1
        self.excess = padded(self.excess, max(levels, w + 1))
        self.excess[:levels] -= announced.p
        self.excess[w] += 1
        self._variance = padded(self._variance, len(self.excess))
        self._variance[:levels] += at_most * (1 - at_most)

    def corrected(self, announced: Supply, trust: float = 0.0, caution: float = 0.0) -> Supply:
        """The announcement plus the mean error. It counts as `trust` rounds without any.

        If every round had this announcement, that is simply how often each level came. An error
        of no more than `caution` standard deviations is put down to luck.
        """
        error = self.excess.cumsum()
        error[np.square(error) <= caution**2 * self._variance] = 0.0
        if not error.any():
            return announced
        levels = max(len(announced.p), len(error))
        at_most = padded(announced.p, levels).cumsum()
        at_most[: len(error)] += error / (self.rounds + trust or 1)
        at_most[-1] = 1.0
        return Supply(np.diff(np.maximum.accumulate(at_most.clip(0, 1)), prepend=0.0))


def padded(values: Floats, length: int) -> Floats:
    return values if len(values) >= length else np.append(values, np.zeros(length - len(values)))
