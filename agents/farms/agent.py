"""The farm agent: an uncertain output, and a strategy that sells it."""

from typing import Any

import mesa
import numpy as np

import lab
from agents.farms.learner import make_farm_strategy
from agents.farms.strategy import FarmContext, FarmFeedback, FarmStrategy
from agents.strategies import StrategyLike
from lab.arrays import Ints
from lab.errors import unknown
from lab.plugins.blame import blame

_VIEWS = ("payoff", "counterfactuals")


class FarmAgent(mesa.Agent):
    """`announcement` is its last forecast, and `feedback` its last result."""

    def __init__(self, model: mesa.Model, strategy: StrategyLike, context: FarmContext) -> None:
        self.name, self.position, self._context = context.name, context.position, context
        self.announcement: Any = None
        self.feedback: FarmFeedback | None = None
        self.strategy = strategy
        super().__init__(model)

    @property
    def strategy(self) -> FarmStrategy:
        return self._strategy

    @strategy.setter
    def strategy(self, given: StrategyLike) -> None:
        """It starts afresh."""
        strategy = make_farm_strategy(given)
        if strategy.sees not in _VIEWS:
            raise unknown(f"value of {strategy.name}.sees:", strategy.sees, _VIEWS)
        self._strategy, strategy.context = strategy, self._context
        self._ask(strategy.start)

    def announce(self, truth: lab.Farms, rule: lab.Rule) -> Any:
        strategy = self._strategy
        if strategy.context.supply is not truth or strategy.context.rule is not rule:
            self._context = strategy.context = strategy.context.told(truth, rule)
        outputs = truth.outputs[:, self.position]
        self.announcement = self._ask(strategy.announce, outputs.copy(), truth.totals - outputs)
        return self.announcement

    def deliver(self, table: Ints) -> Ints:
        """What it delivers, for each row of the farms' outputs."""
        return self._ask(deliveries, self._strategy, table)

    def learn(self, feedback: FarmFeedback) -> None:
        self.feedback = feedback
        self._ask(self._strategy.learn, feedback)

    def blame(self, error: Exception) -> lab.InputError:
        return blame(f"The strategy {self._strategy.name} of {self.name!r}", error)

    def _ask(self, method: Any, *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except Exception as error:
            raise self.blame(error) from error


def deliveries(strategy: FarmStrategy, table: Ints) -> Ints:
    outputs = table[:, strategy.context.position]
    if type(strategy) is FarmStrategy:
        return outputs
    pairs = list(zip(outputs.tolist(), (table.sum(axis=1) - outputs).tolist(), strict=True))
    chosen = {pair: strategy.deliver(*pair) for pair in dict.fromkeys(pairs)}
    for (output, _), units in chosen.items():
        if units not in range(output + 1):
            raise lab.InputError(
                f"deliver gave {units!r} of an output of {output}. Return a whole number from 0 "
                "to the output."
            )
    return np.array([chosen[pair] for pair in pairs], np.int64)
