"""A running mean and spread, which free the learners from the scale of prices."""

import math


class Moments:
    """Welford's method."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares, self.spread = 0, 0.0, 0.0, 0.0

    def add(self, value: float) -> None:
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self.squares += step * (value - self.mean)
        self.spread = math.sqrt(self.squares / self.count) if self.squares > 0 else 0.0

    def standardise(self, value: float) -> float:
        """Add the value, and say by how many standard deviations it beats the mean."""
        self.add(value)
        return (value - self.mean) / self.spread if self.spread else 0.0
