import math

import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
from agents.weights import weigh_exponentially
from lab.rules.base import setting


class Exp3(MenuStrategy):
    """Exponential weights on importance-weighted payoffs.

    Exp3 (Auer, Cesa-Bianchi, Freund and Schapire, 2002), on standardised payoffs and with a
    rate and an exploration share that fall with time, so that it needs no horizon.
    """

    name = "exp3"

    def __init__(self, rate: float = 1.0) -> None:
        self.rate = setting("rate", rate)

    def start(self) -> None:
        super().start()
        self.payoffs = Moments()
        self.scores, self.chances = np.zeros(self.menu.size), np.zeros(self.menu.size)
        self._first_pace = math.sqrt(math.log(self.menu.size) / self.menu.size)

    def choose(self) -> int:
        pace = self._first_pace / math.sqrt(self.payoffs.count + 1)
        exploration = min(self.menu.size * pace / 2, 1.0)
        weigh_exponentially(self.chances, self.scores, self.rate * pace, exploration)
        return self.draw(self.chances)

    def learn(self, feedback: Feedback) -> None:
        surprise = self.payoffs.standardise(self.context.utility(feedback.payoff))
        self.scores[self.option] += surprise / self.chances.item(self.option)
