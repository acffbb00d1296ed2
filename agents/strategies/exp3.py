import math

import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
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
        self.scores = np.zeros(len(self.menu))
        self.chance = 1.0

    def choose(self) -> int:
        options, rounds = len(self.menu), self.payoffs.count + 1
        pace = math.sqrt(math.log(options) / (options * rounds))
        weights = np.exp(self.rate * pace * (self.scores - self.scores.max()))
        floor = min(1 / options, pace / 2)
        chances = weights * (max(1 - options * floor, 0.0) / weights.sum()) + floor
        option = self.draw(chances)
        self.chance = chances[option]
        return option

    def learn(self, feedback: Feedback) -> None:
        surprise = self.payoffs.standardise(self.context.utility(feedback.payoff))
        self.scores[self.option] += surprise / self.chance
