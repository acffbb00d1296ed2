"""What a rule is shown: the bids, the selection and the announced supply."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lab.auction import selection
from lab.auction.replacement import Replacement, best_loser
from lab.bids import Bid
from lab.supply import Supply

Result = TypeVar("Result")


class Offer(NamedTuple):
    """One unit's bid, as `Rule.select` sees it. `lse` is its owner's position."""

    v: float
    c: float
    lse: int

    @property
    def gamma(self) -> float:
        return self.v + self.c


Chooser = Callable[[list[Offer], Supply], list[int]]


class Loser(Bid):
    """A bid that was not selected."""

    lse: int
    unit: int
    allocation: Allocation


@dataclass(frozen=True)
class Winner:
    """One selected unit, as it was bid. By default it is curtailed when w < rank.

    `theta` is the paper's θ̄, what the best loser would add without this unit; −∞ if nobody
    lost. That loser is the `replacement` only if θ̄ > 0. `case` is its row of Table I, and `alone`
    says that its LSE has no other unit.
    """

    unit: int
    lse: int
    rank: int
    v: float
    c: float
    theta: float
    replacement: Replacement | None
    allocation: Allocation = field(repr=False, compare=False)

    def __getattr__(self, name: str) -> Any:
        """Each field is worked out when a rule first reads it: most rules read few."""
        if name not in ("unit", "lse", "theta", "replacement", "case", "gamma", "alone"):
            raise AttributeError(f"a winner has no {name!r}")
        vars(self).update(self.allocation.facts(self, name))
        return vars(self)[name]


class Allocation:
    """The day-ahead selection for one profile of bids. `bids` has an Offer for each unit."""

    def __init__(
        self,
        bids: Sequence[Offer],
        supply: Supply,
        choose: Chooser = selection.select,
        order: list[int] | None = None,
    ) -> None:
        self.bids, self.supply, self._choose = bids, supply, choose
        self._memo: dict[Any, Any] = {}
        if order is None:
            placed = [unit for unit, bid in enumerate(bids) if not is_withheld(bid)]
            order = [placed[k] for k in choose([bids[unit] for unit in placed], supply)]
        self.order = order  # the winning units

    @cached_property
    def winners(self) -> tuple[Winner, ...]:
        """In rank order: `winners[0]` has rank 1."""
        return tuple(self.winner(rank) for rank in range(1, len(self.order) + 1))

    @cached_property
    def losers(self) -> tuple[Loser, ...]:
        """The bids that were not selected, highest γ̂ first."""
        units = sorted(set(range(len(self.bids))) - set(self.order))
        queue = selection.line_up([self.bids[unit] for unit in units])
        return tuple(self.loser(units[entry.position]) for entry in queue)

    def gamma(self, rank: int) -> float:
        """The paper's γ̂_(rank), or 0 if nobody has that rank."""
        return self.bids[self.order[rank - 1]].gamma if 1 <= rank <= len(self.order) else 0.0

    def without(self, lse: int) -> Allocation:
        """What would have been selected, had this LSE stayed out."""
        return self.once(_without, lse)

    def rebid(self, change: Callable[[Offer], Offer]) -> Allocation:
        """What the paper's auction would select, had each bid been `change(bid)`."""
        return self.once(_rebid, change)

    def on_supply(self, supply: Supply) -> Allocation:
        """What would have been selected, had another supply been announced."""
        return Allocation(self.bids, supply, self._choose)

    def once(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function(allocation, *arguments)`, worked out once for all the winners and outputs."""
        key = (function, *arguments)
        if key not in self._memo:
            self._memo[key] = function(self, *arguments)
        return self._memo[key]

    def winner(self, rank: int) -> Winner:
        if rank not in self._memo:
            self._memo[rank] = winner = object.__new__(Winner)
            vars(winner).update(self._first_facts(rank), rank=rank, allocation=self)
        return self._memo[rank]

    def loser(self, unit: int) -> Loser:
        v, c, lse = self.bids[unit]
        loser = Loser(v, c)
        loser.lse, loser.unit, loser.allocation = lse, unit, self
        return loser

    def facts(self, winner: Winner, name: str) -> dict[str, Any]:
        """The field of that name, and any that come with it."""
        if name == "gamma":
            return {name: winner.v + winner.c}
        if name == "case":
            loser = winner.replacement
            return {name: 1 if loser is None else 2 if loser.rank > winner.rank else 3}
        if name == "alone":
            return {name: self.once(_unit_counts)[winner.lse] == 1}
        if len(self.bids) > selection.PLAIN_LIMIT and self.once(_is_plain):
            theta, replacement = self.once(_every_best_loser)[winner.unit]
        else:
            theta, replacement = best_loser(self.bids, set(self.order), winner.unit, self.supply)
        return {"theta": theta, "replacement": replacement}

    def _first_facts(self, rank: int) -> dict[str, Any]:
        unit = self.order[rank - 1]
        v, c, lse = self.bids[unit]
        return {"unit": unit, "lse": lse, "v": v, "c": c}


def is_withheld(bid: Offer) -> bool:
    """A stand-in never stands for staying out, which is looked at on its own."""
    return type(bid.v) is float is type(bid.c) and bid.v == 0 == bid.c


def _without(allocation: Allocation, lse: int) -> Allocation:
    bids = [Offer(0.0, 0.0, lse) if bid.lse == lse else bid for bid in allocation.bids]
    return Allocation(bids, allocation.supply, allocation._choose)


def _rebid(allocation: Allocation, change: Callable[[Offer], Offer]) -> Allocation:
    bids = [bid if is_withheld(bid) else change(bid) for bid in allocation.bids]
    return Allocation(bids, allocation.supply)


def _unit_counts(allocation: Allocation) -> dict[int, int]:
    counts: dict[int, int] = {}
    for bid in allocation.bids:
        counts[bid.lse] = counts.get(bid.lse, 0) + 1
    return counts


def _is_plain(allocation: Allocation) -> bool:
    return selection.find_standin(allocation.bids) is None


def _every_best_loser(allocation: Allocation) -> dict[int, tuple[float, Replacement | None]]:
    from lab.kernels.allocation import best_losers

    bids, order = allocation.bids, allocation.order
    wins = np.isin(np.arange(len(bids)), order)[None]
    found = best_losers(*selection.as_arrays(bids), wins, allocation.supply.shortfall)
    return {
        unit: (
            theta,
            Replacement(loser, bids[loser].v, bids[loser].gamma, rank) if theta > 0 else None,
        )
        for unit, theta, loser, rank in zip(
            order, *(x[0, order].tolist() for x in found), strict=True
        )
    }
