import numpy as np

import lab
from agents.menu import one_bid, stretch
from agents.strategies.zoom.gradient import Gradient
from agents.strategies.zoom.race import Race
from agents.strategies.zoom.recurrence import Recurrence
from agents.strategy import Feedback, Price, Strategy
from lab.arrays import Floats
from lab.rules.base import setting

_STINT = 300  # rounds on the gradient, before it looks whether the rivals have settled
_FIRST_WAIT = 50  # rounds for which they must then stand still


class Zoom(Strategy):
    """Tries bids all over, then ever closer to those that paid, for each unit apart.

    It sees only its own result. While its type, the supply and the rivals' bids recur, payoffs
    have cliffs, and it races single bids. Where they don't, it climbs a smooth gradient instead.
    """

    name = "zoom"
    search: Race | Gradient  # the one that made the last bid

    def __init__(self, patience: float = 1500) -> None:
        self.patience = setting("patience", patience, low=1)  # rounds of exploring at any cost

    def start(self) -> None:
        self.gradient = Gradient(self.context, self.patience)
        self.races: dict[lab.Supply, Race] = {}
        self._supplies = Recurrence()
        self._type: tuple[Price, Price] | None = None
        self._type_changes = self._rivals_move = False
        self._wait = 0  # until the rivals have been seen to move

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        first = self._type = self._type or (v, c)
        if not self._type_changes and v is not first[0] and not np.array_equal((v, c), first):
            self._type_changes = True
        v, c = np.atleast_1d(v, c)
        supply = self.context.supply
        share = self._supplies.add(supply)
        if share and not (self._type_changes or self._rivals_move):
            self.search = race = self.races.get(supply) or self._start_race(v, c)
            race.patience = self.patience * share
            factors = race.propose(v, c)
        else:
            self.search, self.gradient.patience = self.gradient, self.patience
            factors = self.gradient.propose(v, c, supply)
        bid_v, bid_c = stretch(v, c, factors[0], factors[1], self.context.vary)
        stays_in = factors[0] > 0
        return one_bid(bid_v * stays_in, np.where(stays_in, bid_c, 0.0))

    def learn(self, feedback: Feedback) -> None:
        search = self.search
        search.learn(feedback)
        if isinstance(search, Gradient):
            if search.rounds % _STINT == 0:
                self._rivals_move = False
        elif search.rivals_moved:
            if search.rounds > search.wait:  # the calm did not last: ask for a longer one
                self._wait = max(2 * self._wait, _FIRST_WAIT)
            self._rivals_move = True
            self.races.clear()

    def _start_race(self, v: Floats, c: Floats) -> Race:
        supply = self.context.supply
        start = self.gradient.aim(v, c, supply) if self._wait else None
        self.races[supply] = Race(self.context, self.patience, start, self._wait)
        return self.races[supply]
