"""The interface of a bidding strategy, and all that a strategy is told."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

import lab
from lab.arrays import Floats
from lab.bids import Vary
from lab.plugins.pickling import CarriesItsCode

# A float for an LSE with one unit, and an array with an entry a unit for an LSE with several.
Price = Any

_LARGEST_EXPONENT = 100.0  # keeps the utility of a ruinous loss, and its square, finite


@dataclass(frozen=True)
class Context:
    """What an LSE knows before it bids. A new supply or rule gives it a new context."""

    name: str
    units: int
    supply: lab.Supply  # as announced
    rule: lab.Rule
    risk_aversion: float
    vary: Vary
    rng: np.random.Generator  # the strategy's only source of randomness

    def told(self, supply: lab.Supply, rule: lab.Rule) -> Self:
        """As `dataclasses.replace`, in a quarter of the time: it may be needed in every round."""
        context = object.__new__(type(self))
        vars(context).update(vars(self), supply=supply, rule=rule)
        return context

    def utility(self, payoff: Price) -> Price:
        """(1 − exp(−a·payoff)) / a, which is the payoff itself at no risk aversion."""
        a = self.risk_aversion
        return -np.expm1(np.minimum(-a * payoff, _LARGEST_EXPONENT)) / a if a else payoff


class Feedback(NamedTuple):
    """One LSE's own result in the round just played."""

    w: int
    rank: int  # of its best unit; 0 if it won none
    day_ahead: float
    real_time: float
    payoff: float
    # If it sees "counterfactuals": the payoffs that rows of (v, c) would have realised.
    what_if: Callable[[Floats, Floats], Floats] | None
    # If it sees "bids": a market whose types are everybody's bids.
    bids: lab.Market | None


class Strategy(CarriesItsCode, ABC):
    """One LSE's way of bidding. Every LSE gets a copy of its own.

    Settings are arguments of `__init__`. State that depends on the market belongs in `start`.
    """

    name: str = ""  # the class's name, unless it sets another
    sees: Literal["payoff", "counterfactuals", "bids"] = "payoff"
    context: Context

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.name = vars(cls).get("name", cls.__name__)

    def start(self) -> None:
        """Called once, when `self.context` is set."""

    @abstractmethod
    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        """The report for this round, given the true type. (0, 0) keeps a unit out."""

    def learn(self, feedback: Feedback) -> None:
        """Called after every round."""
