import math

import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
from lab.rules.base import setting

_LOST, _PAID_LESS, _PAID_MORE = range(3)


class QLearning(MenuStrategy):
    """Watkins's Q-learning, with fading exploration as in Calvano et al. (2020).

    It remembers its own last round: whether it lost, or won at a price below or above its usual
    one. So it can answer a rival's aggression, which is what tacit collusion needs.
    """

    name = "q-learning"

    def __init__(self, discount: float = 0.9, rate: float = 0.02, patience: float = 4000) -> None:
        self.discount = setting("discount", discount, high=0.999)
        self.rate = setting("rate", rate, high=1)
        self.patience = setting("patience", patience, low=1)  # rounds for exploration to fall by e

    def start(self) -> None:
        super().start()
        self.values = np.zeros((3, len(self.menu)))
        self.visits = np.zeros((3, len(self.menu)))
        self.prices, self.payoffs = Moments(), Moments()
        self.state = _LOST

    def choose(self) -> int:
        if self.context.rng.random() < math.exp(-self.payoffs.count / self.patience):
            return super().choose()
        return int(self.values[self.state].argmax())

    def learn(self, feedback: Feedback) -> None:
        utility, played = self.context.utility(feedback.payoff), (self.state, self.option)
        self.payoffs.add(utility)
        self.state = _LOST
        if feedback.rank:
            self.prices.add(feedback.day_ahead)
            self.state = _PAID_MORE if feedback.day_ahead > self.prices.mean else _PAID_LESS
        # Only differences between states matter. Without their common level, which takes long
        # to build up, an option does not look better just for having been tried more recently.
        outlook = self.values.max(axis=1)
        target = utility + self.discount * (outlook[self.state] - outlook.max())
        self.visits[played] += 1
        self.values[played] += max(1 / self.visits[played], self.rate) * (
            target - self.values[played]
        )
