import math

import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
from lab.rules.base import setting


class UCB(MenuStrategy):
    """Plays the option with the highest upper confidence bound on its mean payoff.

    UCB1 (Auer, Cesa-Bianchi and Fischer, 2002), with the bonus measured in standard deviations
    of the payoffs so far.
    """

    name = "ucb"

    def __init__(self, exploration: float = 1.0) -> None:
        self.exploration = setting("exploration", exploration)

    def start(self) -> None:
        super().start()
        self.payoffs = Moments()
        self.plays = [0] * self.menu.size
        self.means, self.doubts = np.zeros(self.menu.size), np.ones(self.menu.size)

    def choose(self) -> int:
        rounds, spread = self.payoffs.count, self.payoffs.spread
        if rounds < len(self.plays) or not spread:
            return rounds % len(self.plays)
        bonus = self.exploration * spread * math.sqrt(math.log(rounds))
        bounds = self.doubts * bonus
        bounds += self.means
        return int(bounds.argmax())

    def learn(self, feedback: Feedback) -> None:
        utility, option = self.context.utility(feedback.payoff), self.option
        self.payoffs.add(utility)
        plays = self.plays[option] = self.plays[option] + 1
        mean = self.means.item(option)
        self.means[option] = mean + (utility - mean) / plays
        self.doubts[option] = plays**-0.5
