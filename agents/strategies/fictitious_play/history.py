"""What fictitious play remembers."""

import math

import numpy as np

import lab
from agents.strategy import Context
from lab.arrays import Floats
from lab.forecasting.errors import Errors

_KEPT = 128
_WORTH_OF_THE_ANNOUNCEMENT = 5  # in rounds
_CAUTION = 3  # standard deviations


def kind_of_day(supply: lab.Supply) -> int:
    """Supplies of one kind have mean outputs within about 40% of each other."""
    return round(2 * math.log2(1 + supply.mean))


class History:
    """One kind of day: its outputs, and a sample of the rivals' bids in which day t weighs t."""

    def __init__(self, context: Context, market: lab.Market) -> None:
        self.context, self.market, self.own = context, market, market.units(context.name)
        self.rounds = 0
        self.sample = np.zeros((2, _KEPT, len(market.v)))
        self.has_one_supply = True
        self._errors = Errors()

    def is_about(self, context: Context, market: lab.Market) -> bool:
        """Whether it is the same LSE, under the same rule, among the same rivals."""
        old = self.market
        if context.name != self.context.name or context.rule is not self.context.rule:
            return False
        return market.names == old.names and (
            market.owner is old.owner or np.array_equal(market.owner, old.owner)
        )

    def face(self, supply: lab.Supply) -> bool:
        """Turn to today's supply. Says whether that is another than the last."""
        if supply is self.market.supply or supply == self.market.supply:
            return False
        self.market, self.has_one_supply = self.market.with_supply(supply), False
        return True

    def add(self, bids: lab.Market, w: int) -> None:
        self.rounds += 1
        self.last: Floats = np.array((bids.v, bids.c))
        self.last[:, self.own] = 0.0
        self.sample[:, self.context.rng.random(_KEPT) < self.weight_of_last] = self.last[:, None]
        enough = max(len(bids.v), bids.supply.max_output)  # more than all could use is all one
        self._errors.add(bids.supply, min(w, enough))

    @property
    def weight_of_last(self) -> float:
        return 2 / (self.rounds + 1)

    def belief(self, cautious: bool = False) -> lab.Supply:
        """What the outputs suggest. If `cautious`, only clear errors of the announcement count."""
        caution = _CAUTION if cautious else 0
        return self._errors.corrected(self.market.supply, _WORTH_OF_THE_ANNOUNCEMENT, caution)
