"""The paper's selection as one bid moves, looked up in its strips and not traced step by step."""

from collections.abc import Iterator
from typing import Any

from lab.arrays import Floats
from lab.supply import Supply
from lab.threshold import strips_of
from lab.tracing.region import Region, line_of


class SelectionLookup:
    """Each border lies just past its tie, on the side that the tie does not go to."""

    def __init__(self, v: Floats, gamma: Floats, own: int, supply: Supply) -> None:
        self._strips, self._without = strips_of(v, gamma - v, own, supply)

    def winners(self, v: Any, gamma: Any) -> list[int]:
        """For stand-ins, whose comparisons cut the plane."""
        low, high = 0, len(self._strips) - 1
        while low < high:
            middle = (low + high) // 2
            strip = self._strips[middle]
            if gamma > strip.high + strip.high_margin:
                low = middle + 1
            else:
                high = middle
        strip = self._strips[low]
        wins = v > gamma * strip.slope + (strip.intercept + strip.threshold_margin)
        return list(strip.winners if wins else self._without)

    def regions(self, domain: Region) -> Iterator[tuple[Region, list[int]]]:
        """The same cuts in one sweep, for a rule that leaves the selection to the paper."""
        rest: Region | None = domain
        for strip in self._strips:
            within = rest
            if rest and strip is not self._strips[-1]:
                rest, within = rest.split(line_of(0, 1, -(strip.high + strip.high_margin)))
            if not within:
                continue
            threshold = line_of(1, -strip.slope, -(strip.intercept + strip.threshold_margin))
            above, below = within.split(threshold)
            if above:
                yield above, strip.winners
            if below:
                yield below, self._without
