"""What is left to gain against a bid function: on fresh draws, by bids off the solver's grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.bids import Bid
from lab.equilibria.solver import allowed, bid_grid
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.intervals import mean_interval

_BATCHES = 8
_MICROSECONDS, _MOST_DRAWS = 8e6, 160_000
_NUDGE = 1e-6


class Regret(NamedTuple):
    """As shares of the mean best payoff."""

    mean: float
    at_least: float
    worst: float
    worst_type: Bid


def verify(
    tabulator: Tabulator,
    strategy: BidFunction,
    rng: np.random.Generator,
    effort: float,
    progress: Callable[[float], None],
) -> Regret:
    """Each of some types may try a wider and finer grid, the others' bids, the truth, or a nudge.

    The best of noisy estimates looks too good, so the mean regret errs high. Choosing on half of
    the draws and measuring on the rest errs low, which gives a bound from below.
    """
    game = tabulator.game
    slow = tabulator.one_clearing > 2
    types = _spread_types(tabulator, 7 if slow else 20, rng)
    counted = len(types.v) * len(types.c)
    corners = np.array(np.meshgrid(*game.ranges)).reshape(2, -1)
    v, c = np.hstack((types.nodes, corners)) if game.vary == "both" else types.nodes
    c = np.maximum(c, -v)
    own, nudge = strategy(v, c), _NUDGE * game.scale
    nudged = own + nudge * np.array([[game.vary != "c"], [game.vary == "c"]])
    tokens = np.array([[nudge, 0.0], [-nudge, 0.0]])
    listed = np.hstack((own, nudged[:, :: 1 if game.vary != "both" else 7], tokens))
    grid = bid_grid(tabulator, types, 1.4, 0.37)
    cost = tabulator.microseconds(grid) + tabulator.one_clearing * listed.shape[1]
    draws = max(int(effort * min(_MICROSECONDS / cost, _MOST_DRAWS) / _BATCHES), 5)

    tables = []
    for k in range(_BATCHES):
        rivals, row = strategy.rivals(game, draws, rng), k % game.lses
        tables.append(
            np.vstack(
                (
                    tabulator.clear(listed[0], listed[1], rivals, row),
                    tabulator.table(grid, rivals, row),
                )
            )
        )
        progress((k + 1) / _BATCHES)
    may = allowed(game, v, c, *np.hstack((listed, grid.bids))) | np.eye(
        len(v), len(tables[0]), dtype=bool
    )
    may[:, listed.shape[1] - 1] = True  # staying out

    factors = game.factors(v, c)

    def best_bids(some: list[Floats]) -> np.ndarray:
        return np.where(may, factors @ np.mean(some, axis=0).T, -np.inf).argmax(axis=1)

    def worth(table: Floats, bids: np.ndarray) -> Floats:
        return game.in_money((factors * table[bids]).sum(axis=1))

    pooled, stays = np.mean(tables, axis=0), np.arange(len(v))
    best = worth(pooled, best_bids(tables))
    regrets = best - worth(pooled, stays)
    stake = max(best[:counted].mean(), 1e-9 * game.scale)
    chosen = best_bids(tables[: _BATCHES // 2])
    measured = [
        (worth(t, chosen) - worth(t, stays))[:counted].mean() for t in tables[_BATCHES // 2 :]
    ]
    mean = float(regrets[:counted].mean() / stake)
    worst = int(regrets.argmax())
    at_least = float(np.clip(mean_interval(np.array(measured))[1] / stake, 0, mean))
    return Regret(
        mean, at_least, float(regrets[worst] / stake), Bid(float(v[worst]), float(c[worst]))
    )


def _spread_types(tabulator: Tabulator, count: int, rng: np.random.Generator) -> BidFunction:
    """A grid of equally likely types, none of them the solver's."""
    game = tabulator.game
    varies = np.diff(game.ranges).ravel() > 0
    counts = np.where(varies, count if varies.all() else 5 * count, 1)
    drawn = game.prior.sample(100_000, rng)
    v, c = (np.quantile(x, (np.arange(n) + 0.5) / n) for x, n in zip(drawn, counts, strict=True))
    return BidFunction(v, c, np.zeros(0))
