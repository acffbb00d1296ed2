import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
from lab.rules.base import setting


class RothErev(MenuStrategy):
    """Plays options in proportion to propensities that payoffs reinforce and time wears away.

    Roth and Erev (1995), with reinforcement measured from a moving reference point, here the
    mean payoff so far, because payoffs can be negative (Erev and Roth, 1998).
    """

    name = "roth-erev"

    def __init__(
        self, strength: float = 6.0, forgetting: float = 0.001, experimentation: float = 0.02
    ) -> None:
        self.strength = setting("strength", strength, low=1e-9)
        self.forgetting = setting("forgetting", forgetting, high=1)
        self.experimentation = setting("experimentation", experimentation, low=1e-9, high=1)

    def start(self) -> None:
        super().start()
        self.payoffs = Moments()
        self.propensities = np.full(len(self.menu), self.strength)

    def choose(self) -> int:
        return self.draw(self.propensities)

    def learn(self, feedback: Feedback) -> None:
        reinforcement = self.payoffs.standardise(self.context.utility(feedback.payoff))
        self.propensities *= 1 - self.forgetting
        self.propensities[self.option] = max(self.propensities[self.option] + reinforcement, 0.0)
        self.propensities += self.experimentation / len(self.menu)
