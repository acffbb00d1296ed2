"""What all crowds share: their members' menus, side by side."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import lab
from agents.menu import stretch
from agents.round import Round
from lab.arrays import Floats

if TYPE_CHECKING:
    from agents.lse import LSEAgent


class Crowd(ABC):
    """Risk-neutral LSEs of one unit. It holds their strategies' state, a row for each."""

    def __init__(self, members: Sequence["LSEAgent"]) -> None:
        self.members = members
        self.strategies: list[Any] = [lse.strategy for lse in members]
        self.lses = np.array([lse.index for lse in members])
        self.units = np.array([lse.units for lse in members])
        self.options = self.stacked("option")
        self.menus = np.array([s.menu.distortions.T for s in self.strategies]).swapaxes(0, 1).copy()
        self._market: lab.Market | None = None
        for lse in members:
            lse.in_a_crowd = True

    def stacked(self, name: str) -> np.ndarray:
        return np.array([getattr(strategy, name) for strategy in self.strategies])

    def menu_bids(self, market: lab.Market) -> Floats:
        """v̂ and ĉ, for each member and option."""
        if market is not self._market:
            v, c, vary = (
                market.v[self.units, None],
                market.c[self.units, None],
                self.strategies[0].context.vary,
            )
            self._market = market
            self._bids = np.array(stretch(v, c, self.menus[0], self.menus[1], vary))
            self._bids[:, self.menus[2] <= 0] = 0.0
        return self._bids

    def disband(self) -> None:
        for row, (lse, strategy) in enumerate(zip(self.members, self.strategies, strict=True)):
            strategy.option = int(self.options[row])
            self.hand_back(row, strategy)
            lse.leave_crowd()

    @abstractmethod
    def bid(self, market: lab.Market, book: Floats) -> None:
        """Write the members' bids into the book."""

    @abstractmethod
    def learn(self, played: Round) -> None: ...

    @abstractmethod
    def hand_back(self, row: int, strategy: Any) -> None:
        """Give a member's strategy its state again."""
