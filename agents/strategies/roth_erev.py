import numpy as np

from agents.menu import MenuStrategy
from agents.moments import Moments
from agents.strategy import Feedback
from agents.weights import scale_and_shift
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
        self.propensities = np.full(self.menu.size, self.strength, float)

    def choose(self) -> int:
        return self.draw(self.propensities)

    def learn(self, feedback: Feedback) -> None:
        reinforcement = self.payoffs.standardise(self.context.utility(feedback.payoff))
        kept, spillover = 1 - self.forgetting, self.experimentation / self.menu.size
        reinforced = max(self.propensities.item(self.option) * kept + reinforcement, 0.0)
        scale_and_shift(self.propensities, kept, spillover)
        self.propensities[self.option] = reinforced + spillover
