import math

import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
from agents.weights import largest
from lab.rules.base import setting

_STATES = _LOST, _PAID_LESS, _PAID_MORE = range(3)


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
        self.values = [np.zeros(self.menu.size) for _ in _STATES]
        self.visits = [[0] * self.menu.size for _ in _STATES]
        self.outlook = [0.0 for _ in _STATES]  # the best option's value
        self.prices, self.rounds, self.state = Moments(), 0, _LOST

    def choose(self) -> int:
        if self.context.rng.random() < math.exp(-self.rounds / self.patience):
            return super().choose()
        return int(self.values[self.state].argmax())

    def learn(self, feedback: Feedback) -> None:
        state, option, outlook = self.state, self.option, self.outlook
        self.rounds += 1
        self.state = _LOST
        if feedback.rank:
            self.prices.add(feedback.day_ahead)
            self.state = _PAID_MORE if feedback.day_ahead > self.prices.mean else _PAID_LESS
        # Only differences between states matter. Without their common level, which takes long
        # to build up, an option does not look better just for having been tried more recently.
        future = outlook[self.state] - max(outlook)
        target = self.context.utility(feedback.payoff) + self.discount * future
        values, visits = self.values[state], self.visits[state]
        visits[option] += 1
        value = values.item(option)
        values[option] = learned = value + max(1 / visits[option], self.rate) * (target - value)
        if learned > outlook[state] or value == outlook[state]:  # it is the best, or it was
            outlook[state] = largest(values)
