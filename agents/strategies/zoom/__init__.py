import numpy as np

from agents.menu import one_bid, stretch
from agents.strategies.zoom.gradient import Gradient
from agents.strategies.zoom.race import Race
from agents.strategy import Feedback, Price, Strategy
from lab.rules.base import setting

_STINT = 300  # rounds on the gradient, before it looks whether the rivals have settled
_FIRST_WAIT = 50  # rounds for which they must then stand still


class Zoom(Strategy):
    """Tries bids all over, then ever closer to those that paid, for each unit apart.

    It sees only its own result. While its type and the rivals' bids stay the same, payoffs have
    cliffs, and it races single bids. Where either changes, it climbs a smooth gradient instead.
    """

    name = "zoom"

    def __init__(self, patience: float = 1500) -> None:
        self.patience = setting("patience", patience, low=1)  # rounds of exploring at any cost

    def start(self) -> None:
        self.gradient = Gradient(self.context, self.patience)
        self.search: Race | Gradient = Race(self.context, self.patience)
        self._type: tuple[Price, Price] | None = None
        self._type_changes, self._wait = False, _FIRST_WAIT

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        first = self._type = self._type or (v, c)
        if not self._type_changes and v is not first[0] and not np.array_equal((v, c), first):
            self._type_changes, self.search = True, self.gradient
        v, c = np.atleast_1d(v, c)
        self.search.patience = self.patience
        factors = self.search.propose(v, c)
        bid_v, bid_c = stretch(v, c, factors[0], factors[1], self.context.vary)
        stays_in = factors[0] > 0
        return one_bid(bid_v * stays_in, np.where(stays_in, bid_c, 0.0))

    def learn(self, feedback: Feedback) -> None:
        search = self.search
        search.learn(feedback)
        if isinstance(search, Gradient):
            if not self._type_changes and search.rounds % _STINT == 0:
                self.search = Race(self.context, self.patience, search.aim, self._wait)
        elif search.rivals_moved:
            if search.rounds > search.wait > 0:  # the calm did not last: ask for a longer one
                self._wait *= 2
            self.search = self.gradient
