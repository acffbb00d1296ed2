"""The LSE agent: a private type, and a strategy that bids for it."""

from functools import partial
from typing import Any

import mesa
import numpy as np

import lab
from agents.counterfactuals import Counterfactuals
from agents.round import Round
from agents.strategies import StrategyLike, make_strategy
from agents.strategy import Context, Feedback, Price, Strategy
from lab.arrays import Floats, Ints, frozen
from lab.errors import unknown
from lab.plugins.blame import blame

_VIEWS = ("payoff", "counterfactuals", "bids")


class LSEAgent(mesa.Agent):
    """`v` and `c` are its private type, `bid` its last report and `feedback` its last result."""

    model: Any  # the AuctionModel
    index: int  # its place among the market's LSEs
    units: Price  # its units' places among the market's: one number, if it has one unit

    def __init__(self, model: mesa.Model, strategy: Strategy, context: Context) -> None:
        self.name, self._context = context.name, context
        self.bid: tuple[Price, Price] | None = None
        self.feedback: Feedback | None = None
        self._owners: Ints | None = None
        self._start(strategy)
        super().__init__(model)

    @property
    def strategy(self) -> Strategy:
        return self._strategy

    @strategy.setter
    def strategy(self, given: StrategyLike) -> None:
        strategy = given if isinstance(given, Strategy) else make_strategy(given)
        for other in self.model.lses.values():
            if other is not self and other.strategy is strategy:  # one object cannot serve two
                other.strategy = make_strategy(strategy)
        before = getattr(strategy, "context", None)
        if before is None or before.units != self._context.units:
            self._start(strategy)
        else:  # it keeps what it has learned
            self._strategy, strategy.context = strategy, self._context

    @property
    def v(self) -> Price:
        return self._type[0]

    @v.setter
    def v(self, v: Price) -> None:
        self._change_type(v, self.c)

    @property
    def c(self) -> Price:
        return self._type[1]

    @c.setter
    def c(self, c: Price) -> None:
        self._change_type(self.v, c)

    def read_type(self, market: lab.Market) -> None:
        """Its v and c stay the same objects until the next call, which strategies may rely on."""
        if market.owner is not self._owners:
            self._owners, self.index = market.owner, market.index(self.name)
            units = market.units(self.name)
            self.units = units.item() if len(units) == 1 else units
        if isinstance(self.units, int):
            self._type: tuple[Price, Price] = market.v.item(self.units), market.c.item(self.units)
        else:
            self._type = frozen(market.v[self.units]), frozen(market.c[self.units])

    def hear(self, supply: lab.Supply, rule: lab.Rule) -> None:
        self._context = self._strategy.context = self._strategy.context.told(supply, rule)

    def submit_bid(self, v: Floats, c: Floats) -> None:
        """Write a bid for its own units into the market's `v` and `c`."""
        true_v, true_c = self._type
        try:
            self.bid = self._strategy.bid(true_v, true_c)
            v[self.units], c[self.units] = self.bid
        except Exception as error:
            raise self._blame(error) from error

    def learn(self, feedback: Feedback, played: Round, counterfactuals: Counterfactuals) -> None:
        """Tell its strategy its own result, and only what else that is entitled to."""
        strategy = self._strategy
        if strategy.sees == "counterfactuals":
            feedback = feedback._replace(what_if=partial(counterfactuals.what_if, self.index))
        elif strategy.sees == "bids":
            feedback = feedback._replace(bids=played.public_bids)
        self.feedback = feedback
        try:
            strategy.learn(feedback)
        except Exception as error:
            raise self._blame(error) from error

    def _start(self, strategy: Strategy) -> None:
        if strategy.sees not in _VIEWS:
            raise unknown(f"value of {strategy.name}.sees:", strategy.sees, _VIEWS)
        self._strategy, strategy.context = strategy, self._context
        try:
            strategy.start()
        except Exception as error:
            raise self._blame(error) from error

    def _change_type(self, v: Price, c: Price) -> None:
        rows = np.column_stack(np.broadcast_arrays(v, c))
        self.model.market = self.model.market.with_types({self.name: rows})

    def _blame(self, error: Exception) -> lab.InputError:
        return blame(f"The strategy {self.strategy.name} of {self.name!r}", error)
