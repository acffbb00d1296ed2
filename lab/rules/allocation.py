"""What a payment rule is shown: the bids, the selection and the announced supply."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lab.arrays import Floats, Ints
from lab.bids import Bid
from lab.kernels.allocate import allocate
from lab.supply import Supply


class Replacement(NamedTuple):
    """The loser who would take a winner's place: the paper's j(i), with v̄, γ̄ and r̄."""

    unit: int
    v: float
    gamma: float
    rank: int


@dataclass(frozen=True)
class Winner:
    """One selected unit, as it was bid. It is curtailed when w < rank.

    `theta` is the paper's θ̄, what the best loser would add without this unit; −∞ if nobody
    lost. That loser is the `replacement` only if θ̄ > 0.
    """

    unit: int
    lse: int
    rank: int
    v: float
    c: float
    theta: float
    replacement: Replacement | None
    allocation: Allocation = field(repr=False, compare=False)

    @property
    def gamma(self) -> float:
        return self.v + self.c

    @property
    def case(self) -> int:
        """Its row of Table I."""
        if self.replacement is None:
            return 1
        return 2 if self.replacement.rank > self.rank else 3


class Allocation:
    """The day-ahead selection for one profile of bids."""

    def __init__(self, v: Floats, c: Floats, owner: Ints, bundle: Ints, supply: Supply) -> None:
        self.supply = supply
        self._v, self._c, self._owner, self._bundle = v, c, owner, bundle
        self._queue, self._ranked = allocate(v, c, supply.shortfall)
        # What built-in rules charge, by kernel and unit, for subclasses that call super().
        self._payments: dict[tuple[int, int], tuple[float, list[float]]] = {}

    @cached_property
    def winners(self) -> tuple[Winner, ...]:
        """In rank order: `winners[0]` has rank 1."""
        return tuple(self._winner(rank) for rank in range(1, len(self._ranked) + 1))

    @cached_property
    def losers(self) -> tuple[Bid, ...]:
        """The bids that were not selected, highest γ̂ first."""
        units = self._queue["unit"][self._queue["rank"] == 0]
        return tuple(map(Bid, self._v[units].tolist(), self._c[units].tolist()))

    def gamma(self, rank: int) -> float:
        """The paper's γ̂_(rank), or 0 if nobody has that rank."""
        return self._gammas[rank - 1] if 1 <= rank <= len(self._gammas) else 0.0

    @cached_property
    def _gammas(self) -> list[float]:
        return self._ranked["gamma"].tolist()

    def _winner(self, rank: int) -> Winner:
        _, position, theta, loser, loser_rank, *_ = self._ranked[rank - 1].item()
        v, _, _, unit, *_ = self._queue[position].item()
        replacement = None
        if theta > 0:
            loser_v, loser_gamma, _, loser_unit, *_ = self._queue[loser].item()
            replacement = Replacement(loser_unit, loser_v, loser_gamma, loser_rank)
        lse, c = int(self._owner[unit]), float(self._c[unit])
        return Winner(unit, lse, rank, v, c, theta, replacement, self)
