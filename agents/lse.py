"""The LSE agent: a private type, and a strategy that bids for it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import mesa
import numpy as np

from agents.strategy import Context, Feedback, Price, Strategy
from lab.errors import unknown
from lab.plugins.blame import blame

if TYPE_CHECKING:
    import lab
    from agents.model import AuctionModel

_VIEWS = ("payoff", "counterfactuals", "bids")


class LSEAgent(mesa.Agent):
    """`v` and `c` are its private type, `bid` its last report and `feedback` its last result."""

    model: AuctionModel
    index: int  # its place in the market, and its units' there
    units: Price

    def __init__(self, model: AuctionModel, strategy: Strategy, context: Context) -> None:
        if strategy.sees not in _VIEWS:
            raise unknown(f"value of {strategy.name}.sees:", strategy.sees, _VIEWS)
        self.name, self._strategy, self.in_a_crowd = context.name, strategy, False
        self._bid: tuple[Price, Price] | None = None
        self._feedback: Feedback | None = None
        self._dealt_from: lab.Market | None = None
        strategy.context = context
        try:
            strategy.start()
        except Exception as error:
            raise blame(self._culprit, error) from error
        model.seat(self)
        super().__init__(model)

    @property
    def v(self) -> Price:
        return self._type()[0]

    @v.setter
    def v(self, v: Price) -> None:
        self._retype(v, self.c)

    @property
    def c(self) -> Price:
        return self._type()[1]

    @c.setter
    def c(self, c: Price) -> None:
        self._retype(self.v, c)

    @property
    def strategy(self) -> Strategy:
        if self.in_a_crowd:
            self.model.disband()
        return self._strategy

    @strategy.setter
    def strategy(self, strategy: Strategy) -> None:
        self.model.disband()
        self._strategy = strategy

    @property
    def bid(self) -> tuple[Price, Price] | None:
        if self.in_a_crowd:
            return tuple(self.model.bid_book[:, self.units].tolist())
        return self._bid

    @bid.setter
    def bid(self, bid: tuple[Price, Price] | None) -> None:
        self._bid = bid

    @property
    def feedback(self) -> Feedback | None:
        return self._result() if self.in_a_crowd and self.model.round else self._feedback

    @feedback.setter
    def feedback(self, feedback: Feedback | None) -> None:
        self._feedback = feedback

    def submit_bid(self) -> None:
        book = self.model.bid_book
        try:
            self._bid = self.strategy.bid(*self._type())
            book[0, self.units], book[1, self.units] = self._bid
        except Exception as error:
            raise blame(self._culprit, error) from error

    def learn(self) -> None:
        self._feedback = self._result()
        try:
            self.strategy.learn(self._feedback)
        except Exception as error:
            raise blame(self._culprit, error) from error

    @property
    def can_join_a_crowd(self) -> bool:
        context = self._strategy.context
        patched = {"submit_bid", "bid", "choose", "learn"} & {*vars(self), *vars(self._strategy)}
        return (
            type(self) is LSEAgent
            and not patched
            and context.units == 1
            and not context.risk_aversion
        )

    def leave_crowd(self) -> None:
        self._bid, self._feedback, self.in_a_crowd = self.bid, self.feedback, False

    def _result(self) -> Feedback:
        """Its own result, and only what else its strategy is entitled to."""
        played, sees = self.model.last_round, self._strategy.sees
        rank, day_ahead, real_time, payoff = played.own_results[self.index]
        what_if = partial(played.what_if, self.index) if sees == "counterfactuals" else None
        bids = played.public_bids if sees == "bids" else None
        return Feedback(played.w, rank, day_ahead, real_time, payoff, what_if, bids)

    def _type(self) -> tuple[Price, Price]:
        """The same objects for as long as the type lasts, which strategies may rely on."""
        market = self.model.market
        if market is not self._dealt_from and self.model.lses.get(self.name) is self:
            v, c = market.v[self.units], market.c[self.units]
            if v.ndim:
                v.flags.writeable = c.flags.writeable = False
            self._dealt_from, self._dealt = market, (v, c) if v.ndim else (float(v), float(c))
        return self._dealt

    def _retype(self, v: Price, c: Price) -> None:
        rows = np.column_stack(np.broadcast_arrays(v, c))
        self.model.market = self.model.market.with_types({self.name: rows})

    @property
    def _culprit(self) -> str:
        return f"The strategy {self._strategy.name} of {self.name!r}"
