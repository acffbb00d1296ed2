import numpy as np

from agents.menu import MenuStrategy
from agents.strategy import Feedback
from agents.weights import largest


class RegretMatching(MenuStrategy):
    """Plays each option in proportion to its regret for not having always played it.

    Hart and Mas-Colell (2000). With no regrets, it repeats itself.
    """

    name = "regret-matching"
    sees = "counterfactuals"

    def start(self) -> None:
        super().start()
        self.regrets = np.zeros(self.menu.size)

    def choose(self) -> int:
        positive = np.maximum(self.regrets, 0.0)
        return self.draw(positive) if largest(positive) > 0 else self.option

    def learn(self, feedback: Feedback) -> None:
        utilities = self.context.utility(self.menu.payoffs(feedback))
        self.regrets += utilities - utilities[self.option]
