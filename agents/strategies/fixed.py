import math

import numpy as np

from agents.strategy import Price, Strategy
from lab.rules.base import setting


class Fixed(Strategy):
    """Multiplies the true v and c by stated factors. c is raised where v + c would be negative."""

    name = "fixed"

    def __init__(self, v: float = 0.8, c: float = 1.0) -> None:
        self.v, self.c = setting("v", v), setting("c", c, low=-math.inf)

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        return self.v * v, np.maximum(self.c * c, -self.v * v)
