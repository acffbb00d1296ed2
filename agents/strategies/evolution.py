import numpy as np

from agents.menu import MOST_FACTOR, distort, one_bid, random_distortions
from agents.strategy import Feedback, Price, Strategy
from lab.errors import whole_number
from lab.rules.base import setting


class Evolution(Strategy):
    """Breeds continuous distortions: a (μ + λ) evolution strategy (Rechenberg, Schwefel).

    Every member is played for some rounds in each generation. Then the worst third make way
    for mutants of the best. Survivors keep their record, so luck washes out.
    """

    name = "evolution"

    def __init__(self, population: int = 30, trials: int = 8, mutation: float = 0.2) -> None:
        self.population = whole_number("The setting population", population, 3, 10_000)
        self.trials = whole_number("The setting trials", trials, 1)
        self.mutation = setting("mutation", mutation)

    def start(self) -> None:
        self.members = random_distortions(self.context.rng, self.population)
        self.fitness, self.plays = np.zeros(self.population), np.zeros(self.population)
        self.round = 0

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        member = self.members[self.round % len(self.members)]
        (bid_v,), (bid_c,) = distort(v, c, member[None], self.context.vary)
        return one_bid(bid_v, bid_c)

    def learn(self, feedback: Feedback) -> None:
        k = self.round % len(self.members)
        self.plays[k] = min(self.plays[k] + 1, 20 * self.trials)  # rivals change: forget slowly
        self.fitness[k] += (self.context.utility(feedback.payoff) - self.fitness[k]) / self.plays[k]
        self.round += 1
        if self.round % (len(self.members) * self.trials) == 0:
            self._breed()

    def _breed(self) -> None:
        rng, third = self.context.rng, len(self.members) // 3
        order = np.lexsort((rng.random(len(self.members)), -self.fitness))
        parents, replaced = order[:third], order[-third:]
        # Long steps find another cell, and short ones creep up to its edge.
        steps = self.mutation * 10 ** rng.uniform(-1.3, 0.3, (third, 1))
        mutants = self.members[parents] + steps * rng.normal(size=(third, 3))
        self.members[replaced] = mutants.clip((0, 0, -0.1), (MOST_FACTOR, MOST_FACTOR, 1.5))
        self.fitness[replaced] = self.plays[replaced] = 0
