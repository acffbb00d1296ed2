"""The LSE agent: a private type, and a strategy that bids for it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import mesa

from agents.strategy import Context, Feedback, Price, Strategy
from lab.errors import unknown
from lab.plugins.blame import blame

if TYPE_CHECKING:
    from agents.model import AuctionModel

_VIEWS = ("payoff", "counterfactuals", "bids")


class LSEAgent(mesa.Agent):
    """`v` and `c` are its private type, `bid` its last report and `feedback` its last result."""

    model: AuctionModel
    v: Price
    c: Price

    def __init__(self, model: AuctionModel, strategy: Strategy, context: Context) -> None:
        super().__init__(model)
        if strategy.sees not in _VIEWS:
            raise unknown(f"value of {strategy.name}.sees:", strategy.sees, _VIEWS)
        self.name, self.strategy = context.name, strategy
        self.index = model.market.index(self.name)
        units = model.market.units(self.name)
        self.units = int(units[0]) if len(units) == 1 else units
        self.bid: tuple[Price, Price] | None = None
        self.feedback: Feedback | None = None
        strategy.context = context
        try:
            strategy.start()
        except Exception as error:
            raise blame(self._culprit, error) from error

    def submit_bid(self) -> None:
        book = self.model.bid_book
        try:
            self.bid = self.strategy.bid(self.v, self.c)
            book[0, self.units], book[1, self.units] = self.bid
        except Exception as error:
            raise blame(self._culprit, error) from error

    def learn(self) -> None:
        """Pass the strategy its own result, and only what else it is entitled to."""
        played, sees = self.model.last_round, self.strategy.sees
        rank, day_ahead, real_time, payoff = played.own_results[self.index]
        what_if = partial(played.what_if, self.index) if sees == "counterfactuals" else None
        bids = played.public_bids if sees == "bids" else None
        self.feedback = Feedback(played.w, rank, day_ahead, real_time, payoff, what_if, bids)
        try:
            self.strategy.learn(self.feedback)
        except Exception as error:
            raise blame(self._culprit, error) from error

    @property
    def _culprit(self) -> str:
        return f"The strategy {self.strategy.name} of {self.name!r}"
