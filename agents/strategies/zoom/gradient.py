"""A bid for each type and supply, by REINFORCE (Williams, 1992) with a tremble that shrinks."""

import math

import numpy as np

import lab
from agents.menu import MOST_FACTOR
from agents.strategy import Context, Feedback
from lab.arrays import Floats

_NODES = np.linspace(0, 1, 3)
_SUPPLY_NODES = np.linspace(0, 1, 6)
_ALL_NODES = len(_NODES) ** 2 * len(_SUPPLY_NODES)
_OUTPUTS = 8  # levels of W that get a baseline of their own
_LONG_RUN = 40  # rounds


class Gradient:
    """Each unit's two factors are interpolated between 3 × 3 types and 6 mean outputs.

    Those span the ones that it has seen.
    """

    def __init__(self, context: Context, patience: float) -> None:
        self.rng, self.utility = context.rng, context.utility
        self.patience, self.rounds, self.losing_run = patience, 0, 0
        start = self.rng.uniform(0.8, 1.2, (2, 1, 1))
        self.factors = start * np.ones((2, context.units, _ALL_NODES))
        self.low, self.high = np.full((2, 1), np.inf), np.full((2, 1), -np.inf)
        self.least_output, self.most_output = math.inf, -math.inf
        self.baselines = np.zeros((_OUTPUTS, _ALL_NODES))
        self.squares, self.seen = np.zeros((2, _ALL_NODES))

    def aim(self, v: Floats, c: Floats, supply: lab.Supply) -> Floats:
        """The factors that it has learned for this type and supply."""
        types = np.array((v, c))
        self.low = np.minimum(self.low, types.min(axis=1, keepdims=True))
        self.high = np.maximum(self.high, types.max(axis=1, keepdims=True))
        place = (types - self.low) / np.where(self.high > self.low, self.high - self.low, 1)
        near = _nearness(place[..., None], _NODES)
        by_type = (near[0, :, :, None] * near[1, :, None]).reshape(len(v), -1, 1)
        self.weights = (by_type * self._by_supply(supply)).reshape(len(v), -1)
        return (self.factors * self.weights).sum(axis=2)

    def propose(self, v: Floats, c: Floats, supply: lab.Supply) -> Floats:
        aim = self.aim(v, c, supply)
        self.tremble = self.rng.normal(size=aim.shape)
        # Wide while its patience lasts. After that, just wide enough to go on learning.
        age = self.rounds / self.patience
        width = 0.1 / (1 + 2 * age**4) + 0.045 / (1 + age / 10)
        return np.maximum(aim + width * self.tremble, [[-1], [0]])

    def learn(self, feedback: Feedback) -> None:
        self.rounds += 1
        self.losing_run = 0 if feedback.rank else self.losing_run + 1
        if self.losing_run > _LONG_RUN:  # where every tremble loses, none shows the way back
            self.factors += 0.01 * (1 - self.factors)
        weights = self.weights.mean(axis=0)
        baseline = self.baselines[min(feedback.w, _OUTPUTS - 1)]
        surprise = self.utility(feedback.payoff) - baseline @ weights
        baseline += 0.1 * surprise * weights
        self.seen = 0.998 * self.seen + weights
        self.squares = 0.998 * self.squares + weights * surprise**2
        # Steps are in units of the usual surprise, so low types learn as fast as high ones.
        spread = np.sqrt(self.squares @ weights / (self.seen @ weights))
        if spread:
            push = np.clip(surprise / spread, -4, 4) * self.tremble[..., None]
            rate = 0.025 / (1 + 4 * self.rounds / self.patience) ** 0.8
            shared = 0.06 + 0.4 / (1 + self.rounds / 500)  # at first all types learn together
            self.factors += rate * push * (self.weights + shared)
            np.clip(self.factors, 0, MOST_FACTOR, out=self.factors)

    def _by_supply(self, supply: lab.Supply) -> Floats:
        output = math.log1p(supply.mean)  # one more unit matters most where there are few
        low = self.least_output = min(self.least_output, output)
        high = self.most_output = max(self.most_output, output)
        return _nearness((output - low) / (high - low or 1), _SUPPLY_NODES)


def _nearness(place: Floats | float, nodes: Floats) -> Floats:
    return np.maximum(1 - np.abs(place - nodes) / nodes[1], 0)
