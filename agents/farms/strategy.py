"""The interface of a farm's strategy, and all that it is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

import lab
from agents.strategy import Context, Price, Strategy
from lab.arrays import Floats, Ints


@dataclass(frozen=True)
class FarmContext(Context):
    """`supply` is the honest forecast of all the farms, and `units` is how many the LSEs want."""

    position: int  # among the farms
    most_output: int  # of all the farms together, in any round's forecast


class FarmFeedback(NamedTuple):
    """One farm's own result in the round just played."""

    w: int  # what all the farms delivered
    output: int
    others: int  # the other farms' output
    delivered: int
    payoff: float
    # If it sees "counterfactuals": what an announcement would have got it, for each of some
    # deliveries, had everybody else done as they did.
    what_if: Callable[[Any, ArrayLike], Floats]


class FarmStrategy(Strategy):
    """One farm's way of selling. As it stands, it is honest."""

    name = "truthful"
    context: FarmContext

    def announce(self, outputs: Ints, others: Ints) -> ArrayLike | lab.Supply:
        """Its output in each scenario, given the true ones and the other farms' totals.

        A lone farm may return any Supply instead.
        """
        return outputs

    def deliver(self, output: int, others: int) -> int:
        """How much of its output it delivers.

        It is asked about every scenario, and not only the one that came, so that its expected
        payoff is known. So it should change nothing here.
        """
        return output

    def learn(self, feedback: FarmFeedback) -> None:  # type: ignore[override]
        """Called after every round."""

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        raise lab.InputError(f"{self.name} is a farm's strategy. Give an LSE one that bids.")
