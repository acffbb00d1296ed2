"""A bid for every type: given at a grid of types, and continuous between them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.equilibria.game import Game


class BidFunction(NamedTuple):
    """`shifts` are added to v and to c at each node. Past the grid they stay as they are."""

    v: Floats
    c: Floats
    shifts: Floats  # (2, v, c)

    jump: float = np.inf  # nodes whose shifts differ by more lie on two sides of a discontinuity

    def __call__(self, v: Floats, c: Floats) -> Floats:
        i, next_i, x = place(self.v, v)
        j, next_j, y = place(self.c, c)
        flat = self.shifts[0].ravel() + 1j * self.shifts[1].ravel()
        width = len(self.c)
        nearest = flat[np.where(x < 0.5, i, next_i) * width + np.where(y < 0.5, j, next_j)]
        shift = nearest.copy()
        for (row, along), (column, up) in product(
            ((i, 1 - x), (next_i, x)), ((j, 1 - y), (next_j, y))
        ):
            step = flat[row * width + column] - nearest
            shift += step * (along * up * (step.real**2 + step.imag**2 < self.jump**2))
        shift_v, shift_c = shift.real, shift.imag
        bid_v = np.maximum(v + shift_v, 0.0)
        return np.array([bid_v, np.maximum(c + shift_c, -bid_v)])

    @property
    def nodes(self) -> Floats:
        v, c = np.meshgrid(self.v, self.c, indexing="ij")
        return np.array([v.ravel(), c.ravel()])

    def rivals(self, game: Game, draws: int, rng: np.random.Generator) -> Floats:
        """v̂ and ĉ, for each draw and each rival."""
        return self(*game.prior.sample((draws, game.lses - 1), rng))


TRUTH = BidFunction(np.zeros(1), np.zeros(1), np.zeros((2, 1, 1)))


def place(nodes: Floats, values: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The nodes on either side of each value, and how far it is from the first to the second."""
    last = len(nodes) - 1
    position = np.interp(values, nodes, np.arange(last + 1))
    below = position.astype(np.intp)
    return below, np.minimum(below + 1, last), position - below
