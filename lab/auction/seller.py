"""What a rule is shown of one farm, when it says what that farm gets."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from lab.auction.allocation import Allocation
from lab.farms import Farms, farms_of


class Announced:
    """What is known a day ahead. Each part is worked out when a rule first reads it."""

    def __init__(
        self, farms: Farms, allocate: Callable[[], Allocation], revenue: Callable[[Any], Any]
    ) -> None:
        self.farms, self.revenue, self._allocate = farms, revenue, allocate

    @cached_property
    def allocation(self) -> Allocation:
        return self._allocate()


class Seller:
    """A farm that has `delivered` so many units. `position` counts from 0, among `count` farms."""

    def __init__(self, announced: Announced, position: int, delivered: Any) -> None:
        self._announced, self.position, self.delivered = announced, position, delivered

    @property
    def name(self) -> str:
        return self._announced.farms.names[self.position]

    @property
    def count(self) -> int:
        return len(self._announced.farms.names)

    @property
    def announced_mean(self) -> float:
        return self._announced.farms.means.item(self.position)

    @property
    def allocation(self) -> Allocation:
        """The selection, on all the farms' announcements."""
        return self._announced.allocation

    @property
    def allocation_without(self) -> Allocation:
        """What would have been selected on the other farms' announcements alone."""
        return self.allocation.once(_on_the_others, self.position)

    def revenue(self, w: int) -> float:
        """What the LSEs pay in all, less what they get back, when W = w."""
        return self._announced.revenue(w)

    def share(self, w: int) -> float:
        """Its part of the total w. When nothing comes, its part of the announced mean."""
        mean = self._announced.farms.mean
        of_nothing = self.announced_mean / mean if mean else 1 / self.count
        share = np.where(w, self.delivered / np.maximum(w, 1), of_nothing)
        return share if share.ndim else share.item()  # type: ignore[return-value]

    def __repr__(self) -> str:
        return f"<farm {self.name!r}, which delivers {self.delivered}>"


def _on_the_others(allocation: Allocation, farm: int) -> Allocation:
    return allocation.on_supply(farms_of(allocation.supply).without(farm))
