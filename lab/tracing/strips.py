"""The paper's selection as one bid moves, looked up instead of traced step by step."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.kernels.allocation import allocate
from lab.supply import Supply
from lab.threshold import threshold_against
from lab.tolerance import TOLERANCE
from lab.tracing.region import Region, line_of

_HALF_A_TIE = TOLERANCE / 2


class Strips:
    """Between two corners of its threshold, a bid that wins always makes the same selection.

    Each is found by really selecting, and so is the selection at each corner and on the threshold.
    A border lies just past its tie, on the side that the tie does not go to.
    """

    def __init__(self, v: Floats, gamma: Floats, own: int, supply: Supply) -> None:
        scale = np.delete(np.maximum(v, gamma), own).max(initial=0) or 1.0
        threshold = threshold_against(v, gamma - v, np.array([own]), supply)
        corners = threshold.corners
        corners = corners[np.diff(corners, prepend=-1.0) > 2 * TOLERANCE * corners]
        at = np.append(corners, 2 * scale).repeat(2)[:-1]
        at = (at[:-1] + at[1:]) / 2  # a corner, a strip, a corner, a strip, ...
        entry = threshold(at)
        all_v, all_c = (np.tile(row, (2 * len(at) + 1, 1)) for row in (v, gamma - v))
        all_v[0, own] = all_c[0, own] = 0.0
        all_v[1:, own] = np.concatenate((entry + scale / 8, entry))
        all_c[1:, own] = np.tile(at, 2) - all_v[1:, own]
        order, counts = allocate(all_v, all_c, supply.shortfall)
        self._alone, *found = (
            units[:count] for units, count in zip(order.tolist(), counts.tolist(), strict=True)
        )

        self._tops: list[float] = []
        self._strips: list[tuple[list[int], float, float]] = []
        gammas, entries = at.tolist(), entry.tolist()
        for k, winners in enumerate(found[: len(at)]):
            if k and winners == found[k - 1]:
                continue
            if k:  # the corner is this one if k is even, else the one before
                corner = k - k % 2
                margin = _HALF_A_TIE * max(gammas[corner], entries[corner])
                self._tops.append(gammas[corner] + (margin if k % 2 else -margin))
            slope = supply.chance_below(winners.index(own) + 1)
            probe = k + 1 if k % 2 == 0 and found[k + 1] == winners else k
            shift = -_HALF_A_TIE if own in found[len(at) + probe] else _HALF_A_TIE
            intercept = entries[probe] - slope * gammas[probe]
            if abs(intercept) < _HALF_A_TIE * gammas[probe]:  # at 0 no margin would cover its dust
                intercept = 0.0
            self._strips.append((winners, intercept + shift * max(entries[k], gammas[k]), slope))

    def selection(self, v: Any, gamma: Any) -> list[int]:
        """For stand-ins, whose comparisons cut the plane."""
        low, high = 0, len(self._tops)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if gamma > self._tops[middle] else (low, middle)
        winners, intercept, slope = self._strips[low]
        return list(winners if v > gamma * slope + intercept else self._alone)

    def regions(self, rest: Region | None) -> Iterator[tuple[Region, list[int]]]:
        """The same cuts in one sweep, for a rule that leaves the selection to the paper."""
        for (winners, intercept, slope), top in zip_longest(self._strips, self._tops):
            strip = rest
            if rest and top is not None:
                rest, strip = rest.split(line_of(0, 1, -top))
            parts = strip.split(line_of(1, -slope, -intercept)) if strip else ()
            yield from (
                (part, order)
                for part, order in zip(parts, (winners, self._alone), strict=False)
                if part
            )
