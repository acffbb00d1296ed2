"""Settle many profiles under a user's payment rule, by running its Python on all of them at once.

Profiles that the rule sends different ways are parted, and each group is run again. What lanes
cannot do is done one profile at a time, which is also where a fault gets its message.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from lab.arrays import Ints
from lab.auction.allocation import Allocation, Loser, Offer, Winner
from lab.auction.replacement import Replacement
from lab.auction.standin import Standin
from lab.ledger import Profiles
from lab.rules.base import Rule, overrides
from lab.settlement.answers import payments
from lab.settlement.books import Books
from lab.settlement.lanes import Convoy, Diverged, Lanes
from lab.settlement.one_by_one import allocation_of
from lab.supply import Supply

_FEWEST_PROFILES, _FEWEST_LANES = 16, 2
_PROFILES_A_WITNESS, _MOST_WITNESSES = 32, 4


def suits_lanes(rule: Rule, profiles: Profiles) -> bool:
    if len(profiles.bid_v) < _FEWEST_PROFILES:
        return False
    return not (overrides(rule, "select") or overrides(rule, "served"))


def settle_side_by_side(rule: Rule, supply: Supply, books: Books) -> list[int]:
    """Returns a few profiles that went different ways, for the caller to check."""
    batch, profiles = _Batch(books.profiles, supply), books.profiles
    left_over: dict[int, list[tuple[int, int]]] = {}  # by profile, the units and their ranks
    leaders: dict[int, None] = {}  # the last profile of each group that kept together

    def winner_of(rank: int, shown: _LaneAllocation) -> tuple[Any, ...]:
        winner = shown.winner(rank)
        pays = shown.amount(rule.day_ahead(winner))
        gets = [shown.amount(rule.real_time(winner, w)) for w in books.outputs]
        return batch.order[shown.rows, rank - 1], pays, gets

    def loser_at(unit: int, shown: _LaneAllocation) -> tuple[Any, ...]:
        return unit, shown.amount(rule.loser_pays(shown.loser(unit)))

    def run(
        rows: Ints, ask: Callable[[_LaneAllocation], tuple[Any, ...]], units: Ints, rank: int
    ) -> None:
        waiting = [rows] if len(rows) else []
        while waiting:
            shown, answer = _LaneAllocation(batch, rows := waiting.pop()), None
            if len(rows) >= _FEWEST_LANES:
                with suppress(Diverged, Exception), np.errstate(all="raise", under="ignore"):
                    answer = ask(shown)
            if shown.convoy.ways is not None:
                ways = np.unique(shown.convoy.ways, return_inverse=True)[1]
                waiting += np.split(
                    rows[ways.argsort(kind="stable")], np.bincount(ways).cumsum()[:-1]
                )
            elif answer is None or shown.convoy.stopped:
                for row in rows.tolist():
                    left_over.setdefault(row, []).append((int(units[row]), rank))
            else:
                books.charge(rows, *answer)
                leaders[int(rows[-1])] = None

    for rank in range(1, int(batch.counts.max()) + 1):
        rows = np.flatnonzero(batch.counts >= rank)
        units = batch.order[rows, rank - 1]
        books.deliver(rows, units, rank)
        booked = rows[books.of(profiles.accounts, rows, units) >= 0]
        run(booked, partial(winner_of, rank), batch.order[:, rank - 1], rank)
    if overrides(rule, "loser_pays"):
        paying = (
            ~batch.wins & (profiles.accounts >= 0) & ((profiles.bid_v != 0) | (profiles.bid_c != 0))
        )
        for unit, column in enumerate(paying.T):
            run(np.flatnonzero(column), partial(loser_at, unit), np.full(len(column), unit), 0)
    for row in sorted(left_over):
        allocation = allocation_of(rule, supply, books, row)
        for unit, rank in left_over[row]:
            books.charge(row, unit, *payments(rule, allocation, unit, rank, books.outputs))
    count = min(1 + len(profiles.bid_v) // _PROFILES_A_WITNESS, _MOST_WITNESSES)
    return list(leaders)[:: max(len(leaders) // count, 1)][:count]


class _Batch:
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


class _LaneLoser(Loser):
    """Known by its place in the queue. Which unit that is may differ between the profiles."""

    units: Ints

    def __getattr__(self, name: str) -> int:
        if name not in ("unit", "lse"):
            raise AttributeError(name)
        shown: Any = self.allocation
        return shown.identify(self.units, name)


class _LaneReplacement(Replacement):
    """Its `unit` is settled only if the rule asks for it."""

    identify: Callable[[], int]

    @property
    def unit(self) -> int:
        return self.identify()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.unit, self.v, self.gamma, self.rank))

    def __getitem__(self, index: Any) -> Any:
        return [*self][index]


class _LaneAllocation(Allocation):
    """Prices are lanes. Whatever counts or names something is a plain int, which all agree on."""

    def __init__(self, batch: _Batch, rows: Ints) -> None:
        self.batch, self.rows, self.supply, self.convoy = batch, rows, batch.supply, Convoy()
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
            losers.append(loser := _LaneLoser(*self._prices(units)))
            loser.units, loser.allocation = units, self
        return tuple(losers)

    def gamma(self, rank: int) -> Any:
        counts = self.batch.counts[self.rows]
        if not 1 <= rank <= counts.max():
            return 0.0
        v, c = self._prices(self.batch.order[self.rows, rank - 1])
        return (v + c) * Lanes(1.0 * (counts >= rank), self.convoy)

    def without(self, lse: int) -> Allocation:
        self.convoy.stop()

    def rebid(self, change: Callable[[Offer], Offer]) -> Allocation:
        self.convoy.stop()

    def facts(self, winner: Winner, name: str) -> dict[str, Any]:
        units, agreed = self.batch.order[self.rows, winner.rank - 1], self.convoy.agreed
        if name in ("unit", "lse"):
            return {name: self.identify(units, name)}
        if name == "alone":
            return {name: self.batch.all_alone or agreed(self.batch.profiles.bundle[units] < 0)}
        if name in ("gamma", "case"):
            return super().facts(winner, name)
        theta, loser, rank = (each[self.rows, units] for each in self.batch.best_losers)
        if name == "theta":
            return {name: Lanes(theta, self.convoy)}
        if not (joins_at := agreed(rank * (theta > 0))):
            return {name: None}
        v, c = self._prices(loser)
        replacement = _LaneReplacement(0, v, v + c, joins_at)
        replacement.identify = partial(agreed, loser)
        return {name: replacement}

    def identify(self, units: Ints, name: str) -> int:
        return self.convoy.agreed(units if name == "unit" else self.batch.profiles.owner[units])

    def amount(self, answer: Any) -> Any:
        """A rule's answer as a number or an array, if it is a sound one."""
        if type(answer) is Lanes and answer.convoy is self.convoy:
            sound = answer.checked or np.isfinite(answer.values).all()
            answer.checked, answer = True, answer.values
        else:
            sound = (
                not isinstance(answer, Standin | str)
                and (not answer or np.isfinite(answer))
                and answer is not None
            )
        return answer if sound else self.convoy.stop()

    @cached_property
    def _count(self) -> int:
        return self.convoy.agreed(self.batch.counts[self.rows])

    def _first_facts(self, rank: int) -> dict[str, Any]:
        return dict(zip("vc", self._prices(self.batch.order[self.rows, rank - 1]), strict=True))

    def _prices(self, units: Any) -> tuple[Any, Any]:
        profiles = self.batch.profiles
        return Lanes(profiles.bid_v[self.rows, units], self.convoy), Lanes(
            profiles.bid_c[self.rows, units], self.convoy
        )
