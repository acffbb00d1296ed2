"""What fictitious play remembers."""

import numpy as np

import lab
from agents.strategy import Context
from lab.arrays import Floats

_KEPT = 128
_WORTH_OF_THE_ANNOUNCEMENT = 5  # in rounds


class History:
    """Every output, and a sample of the rivals' bids in which round t has a weight of t."""

    def __init__(self, context: Context, market: lab.Market) -> None:
        self.context, self.market, self.own = context, market, market.units(context.name)
        self.rounds = 0
        self.sample = np.zeros((2, _KEPT, len(market.v)))
        self._outputs = _WORTH_OF_THE_ANNOUNCEMENT * market.supply.p

    def is_about(self, context: Context, market: lab.Market) -> bool:
        """Whether it is the same LSE, under the same rule, among the same rivals and supply."""
        old = self.market
        if context.name != self.context.name or context.rule is not self.context.rule:
            return False
        same_lses = market.names == old.names and np.array_equal(market.owner, old.owner)
        return same_lses and (market.supply is old.supply or market.supply == old.supply)

    def add(self, bids: lab.Market, w: int) -> None:
        self.rounds += 1
        self.last: Floats = np.array((bids.v, bids.c))
        self.last[:, self.own] = 0.0
        self.sample[:, self.context.rng.random(_KEPT) < self.weight_of_last] = self.last[:, None]
        w = min(w, max(len(bids.v), len(self._outputs) - 1))  # more than all could use is all one
        if w >= len(self._outputs):
            self._outputs = np.pad(self._outputs, (0, w + 1 - len(self._outputs)))
        self._outputs[w] += 1

    @property
    def weight_of_last(self) -> float:
        return 2 / (self.rounds + 1)

    def belief(self) -> lab.Supply:
        return lab.Supply(self._outputs / self._outputs.sum())
