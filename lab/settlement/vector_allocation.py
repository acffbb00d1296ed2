"""What a rule is shown when it runs on many profiles at once."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from lab.arrays import Ints
from lab.auction.allocation import Allocation, Loser, Offer, Winner
from lab.auction.replacement import Replacement
from lab.auction.standin import Standin
from lab.ledger import Profiles
from lab.settlement.vectors import Group, PriceVector
from lab.supply import Supply


class Selections:
    """The paper's selection in every profile. `order` has the winners, then the losers."""

    def __init__(self, profiles: Profiles, supply: Supply) -> None:
        from lab.kernels.allocation import allocate

        self.profiles, self.supply = profiles, supply
        self.order, self.counts = allocate(profiles.bid_v, profiles.bid_c, supply.shortfall)
        self.all_alone = bool((profiles.bundle < 0).all())

    @cached_property
    def wins(self) -> np.ndarray:
        wins: np.ndarray = np.empty(self.order.shape, bool)
        np.put_along_axis(wins, self.order, np.arange(wins.shape[1]) < self.counts[:, None], 1)
        return wins

    @cached_property
    def best_losers(self) -> tuple[np.ndarray, ...]:
        from lab.kernels.allocation import best_losers

        return best_losers(
            self.profiles.bid_v, self.profiles.bid_c, self.wins, self.supply.shortfall
        )


class _VectorLoser(Loser):
    """Known by its place in the queue. Which unit that is may differ between the profiles."""

    units: Ints

    def __getattr__(self, name: str) -> int:
        if name not in ("unit", "lse"):
            raise AttributeError(name)
        shown: Any = self.allocation
        return shown.identify(self.units, name)


class _VectorReplacement(Replacement):
    """Its `unit` is settled only if the rule asks for it."""

    identify: Callable[[], int]

    @property
    def unit(self) -> int:
        return self.identify()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.unit, self.v, self.gamma, self.rank))

    def __getitem__(self, index: Any) -> Any:
        return [*self][index]


class VectorAllocation(Allocation):
    """Prices are vectors. Whatever counts or names something is a plain int, which all agree on."""

    def __init__(self, batch: Selections, rows: Ints, group: Group) -> None:
        self.batch, self.rows, self.supply, self.group = batch, rows, batch.supply, group
        self._memo = {}

    @cached_property
    def bids(self) -> list[Offer]:  # type: ignore[override]
        owners = self.batch.profiles.owner.tolist()
        return [Offer(*self._prices(unit), lse) for unit, lse in enumerate(owners)]

    @cached_property
    def order(self) -> list[int]:  # type: ignore[override]
        return [winner.unit for winner in self.winners]

    @cached_property
    def winners(self) -> tuple[Winner, ...]:
        return tuple(self.winner(rank) for rank in range(1, self._count + 1))

    @cached_property
    def losers(self) -> tuple[Loser, ...]:
        losers = []
        for units in self.batch.order[self.rows, self._count :].T:
            losers.append(loser := _VectorLoser(*self._prices(units)))
            loser.units, loser.allocation = units, self
        return tuple(losers)

    def gamma(self, rank: int) -> Any:
        counts = self.batch.counts[self.rows]
        if not 1 <= rank <= counts.max():
            return 0.0
        v, c = self._prices(self.batch.order[self.rows, rank - 1])
        return (v + c) * PriceVector(1.0 * (counts >= rank), self.group)

    def without(self, lse: int) -> Allocation:
        self.group.stop()

    def rebid(self, change: Callable[[Offer], Offer]) -> Allocation:
        self.group.stop()

    def facts(self, winner: Winner, name: str) -> dict[str, Any]:
        units, agreed = self.batch.order[self.rows, winner.rank - 1], self.group.agreed
        if name in ("unit", "lse"):
            return {name: self.identify(units, name)}
        if name == "alone":
            return {name: self.batch.all_alone or agreed(self.batch.profiles.bundle[units] < 0)}
        if name in ("gamma", "case"):
            return super().facts(winner, name)
        theta, loser, rank = (each[self.rows, units] for each in self.batch.best_losers)
        if name == "theta":
            return {name: PriceVector(theta, self.group)}
        if not (joins_at := agreed(rank * (theta > 0))):
            return {name: None}
        v, c = self._prices(loser)
        replacement = _VectorReplacement(0, v, v + c, joins_at)
        replacement.identify = partial(agreed, loser)
        return {name: replacement}

    def identify(self, units: Ints, name: str) -> int:
        return self.group.agreed(units if name == "unit" else self.batch.profiles.owner[units])

    def amount(self, answer: Any) -> Any:
        """A rule's answer as a number or an array, if it is a sound one."""
        if type(answer) is PriceVector and answer.group is self.group:
            if not answer.checked:
                self.group.spend(2)
                answer.checked = bool(np.isfinite(answer.values).all())
            return answer.values if answer.checked else self.group.stop()
        if answer is None or isinstance(answer, Standin | str) or not math.isfinite(answer):
            self.group.stop()
        return answer

    @cached_property
    def _count(self) -> int:
        return self.group.agreed(self.batch.counts[self.rows])

    def _first_facts(self, rank: int) -> dict[str, Any]:
        return dict(zip("vc", self._prices(self.batch.order[self.rows, rank - 1]), strict=True))

    def _prices(self, units: Any) -> tuple[Any, Any]:
        profiles = self.batch.profiles
        v, c = profiles.bid_v[self.rows, units], profiles.bid_c[self.rows, units]
        self.group.spend(2)
        return PriceVector(v, self.group), PriceVector(c, self.group)
