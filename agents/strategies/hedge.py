import math

import numpy as np

from agents.menu import MenuStrategy
from agents.strategy import Feedback
from agents.weights import weigh_exponentially


class Hedge(MenuStrategy):
    """Exponential weights on what every option would have earned (Freund and Schapire, 1997).

    The rate is AdaHedge's (de Rooij, van Erven, Grünwald and Koolen, 2014), which needs neither
    a horizon nor the range of payoffs.
    """

    name = "hedge"
    sees = "counterfactuals"

    def start(self) -> None:
        super().start()
        self.totals, self.weights = np.zeros(self.menu.size), np.zeros(self.menu.size)
        self.temperature = 0.0  # one over the rate
        self.potential = self._reweigh()

    def choose(self) -> int:
        return self.draw(self.weights)

    def learn(self, feedback: Feedback) -> None:
        utilities = self.context.utility(self.menu.payoffs(feedback))
        expected = float(self.weights.dot(utilities))
        self.totals += utilities
        mixability_gap = self._reweigh() - self.potential - expected
        self.temperature += max(mixability_gap, 0.0) / math.log(self.menu.size)
        self.potential = self._reweigh()

    def _reweigh(self) -> float:
        """Set the options' chances, and return the soft maximum of their totals."""
        rate = 1 / self.temperature if self.temperature else math.inf
        return weigh_exponentially(self.weights, self.totals, rate, 0.0)
