import math

import numpy as np

from agents.menu import MenuStrategy
from agents.strategy import Feedback
from lab.arrays import Floats


class Hedge(MenuStrategy):
    """Exponential weights on what every option would have earned (Freund and Schapire, 1997).

    The rate is AdaHedge's (de Rooij, van Erven, Grünwald and Koolen, 2014), which needs neither
    a horizon nor the range of payoffs.
    """

    name = "hedge"
    sees = "counterfactuals"

    def start(self) -> None:
        super().start()
        self.totals = np.zeros(len(self.menu))
        self.temperature = 0.0  # one over the rate
        self.weights, self.potential = self._weigh()

    def choose(self) -> int:
        return self.draw(self.weights)

    def learn(self, feedback: Feedback) -> None:
        assert feedback.what_if
        utilities = self.context.utility(feedback.what_if(self.menu.v, self.menu.c))
        self.totals += utilities
        mixability_gap = self._weigh()[1] - self.potential - self.weights @ utilities
        self.temperature += max(mixability_gap, 0.0) / math.log(len(self.menu))
        self.weights, self.potential = self._weigh()

    def _weigh(self) -> tuple[Floats, float]:
        """The options' chances, and the soft maximum of their totals."""
        best = self.totals.max()
        lag = self.totals - best
        weights = np.exp(lag / self.temperature) if self.temperature else 1.0 * (lag == 0)
        total = weights.sum()
        return weights / total, best + self.temperature * math.log(total)
