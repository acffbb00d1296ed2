"""A few types that stand for a whole prior, however skewed it is."""

from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.equilibria.game import Game
from lab.equilibria.strategy import BidFunction, place

_DRAWS = 100_000


class Types(NamedTuple):
    """A grid, and the share of the prior that each of its nodes stands for."""

    grid: BidFunction
    weights: Floats


def spread_types(game: Game, count: int, rng: np.random.Generator) -> Types:
    """`count` prices along each axis, or five times that if only one varies."""
    drawn = game.prior.sample(_DRAWS, rng)
    count *= 1 if game.varies.all() else 5
    v, c = (nodes_among(prices, count) for prices in drawn)
    (i, next_i, x), (j, next_j, y) = place(v, drawn[0]), place(c, drawn[1])
    weights = np.zeros((len(v), len(c)))
    for row, along in ((i, 1 - x), (next_i, x)):
        for column, up in ((j, 1 - y), (next_j, y)):
            np.add.at(weights, (row, column), along * up / _DRAWS)
    return Types(BidFunction(v, c, np.zeros(0)), weights.ravel())


def nodes_among(draws: Floats, count: int) -> Floats:
    """Up to `count` of the draws, from the lowest to nearly the highest.

    Half of the spacing goes by rank, so that the bulk is covered. The other half goes by a scale
    that turns logarithmic in the tails, so that those are covered too.
    """
    ordered = np.sort(draws)[: len(draws) - len(draws) // 20_000]
    low, middle, high = np.quantile(ordered, (0.25, 0.5, 0.75))
    stretched = np.arcsinh((ordered - middle) / (high - low or 1))
    position = np.linspace(0, 1, len(ordered)) + (stretched - stretched[0]) / (
        np.ptp(stretched) or 1
    )
    wanted = np.linspace(0, position[-1], count)
    return np.unique(ordered[position.searchsorted(wanted).clip(max=len(ordered) - 1)])
