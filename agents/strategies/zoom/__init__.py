import numpy as np

from agents.menu import one_bid, stretch
from agents.strategies.zoom.gradient import Gradient
from agents.strategies.zoom.race import Race
from agents.strategy import Feedback, Price, Strategy
from lab.rules.base import setting


class Zoom(Strategy):
    """Tries bids all over, then ever closer to those that paid, for each unit apart.

    It sees only its own result. While its type stays the same, payoffs have cliffs, and it races
    single bids. Once its type changes, it learns a smooth bid function instead.
    """

    name = "zoom"

    def __init__(self, patience: float = 7000) -> None:
        self.patience = setting("patience", patience, low=1)  # rounds for exploration to halve

    def start(self) -> None:
        self.search: Race | Gradient = Race(self.context, self.patience)
        self._type: tuple[Price, Price] | None = None

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        first = self._type = self._type or (v, c)
        if (
            isinstance(self.search, Race)
            and v is not first[0]
            and not np.array_equal((v, c), first)
        ):
            self.search = Gradient(self.context, self.patience)
        v, c = np.atleast_1d(v, c)
        factors = self.search.propose(v, c)
        bid_v, bid_c = stretch(v, c, factors[0], factors[1], self.context.vary)
        stays_in = factors[0] > 0
        return one_bid(bid_v * stays_in, np.where(stays_in, bid_c, 0.0))

    def learn(self, feedback: Feedback) -> None:
        self.search.learn(self.context.utility(feedback.payoff), feedback.w)
