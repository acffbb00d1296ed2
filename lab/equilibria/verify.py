"""What is left to gain against a bid function, by real clearings on fresh draws."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.bids import Bid
from lab.equilibria.game import Game
from lab.equilibria.nodes import spread_types
from lab.equilibria.solver import allowed, bid_grid
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.intervals import mean_interval
from lab.market import Market
from lab.search.response import best_response

_BATCHES, _REPLIES = 8, 6
_MICROSECONDS, _MOST_DRAWS = 6e6, 160_000
_MICROSECONDS_TO_PROPOSE = 2e6
_NUDGE = 1e-6
_BULK = 0.75  # of the types. A payoff above theirs counts for no more, or a tail would decide


class Regret(NamedTuple):
    """The first three are shares of the mean best payoff."""

    mean: float
    at_least: float
    worst: float
    worst_type: Bid
    anchor: Bid  # of the types with the lowest v, the one that pays least
    anchors_regret: float  # in money
    by_a_hair: float  # the share of the regret that a tiny change of bid would remove


def verify(
    tabulator: Tabulator,
    strategy: BidFunction,
    rng: np.random.Generator,
    effort: float,
    progress: Callable[[float], None],
) -> Regret:
    """Each of some types may try the others' bids, small and large changes, and a table's advice.

    The best of noisy estimates looks too good, so the mean regret errs high. Choosing on half of
    the draws and measuring on the rest errs low, which gives a bound from below.
    """
    game = tabulator.game
    types, weights = spread_types(game, 7 if tabulator.one_clearing > 2 else 16, rng)
    v, c = types.nodes
    c = np.maximum(c, -v)
    own, factors = strategy(v, c), game.factors(v, c)
    nudged = own + _NUDGE * game.scale * np.array([[game.vary != "c"], [game.vary == "c"]])
    others = (
        _changed(game, own, rng),
        _advised(tabulator, strategy, types, rng, effort),
        _best_replies(game, strategy, v, c, rng),
    )
    tokens = np.array([[_NUDGE * game.scale, 0.0], [-_NUDGE * game.scale, 0.0]])
    listed = np.hstack((own, nudged, *others, tokens))
    cost = tabulator.one_clearing * listed.shape[1]
    draws = max(int(effort * min(_MICROSECONDS / cost, _MOST_DRAWS) / _BATCHES), 5)
    tables = []
    for k in range(_BATCHES):
        rivals = strategy.rivals(game, draws, rng)
        tables.append(tabulator.clear(listed[0], listed[1], rivals, k % game.lses))
        progress((k + 1) / _BATCHES)
    may = allowed(game, v, c, *listed) | np.eye(len(v), listed.shape[1], dtype=bool)
    may[:, -1] = True  # staying out
    stays = np.arange(len(v))

    def best_bids(some: list[Floats]) -> np.ndarray:
        return np.where(may, factors @ np.mean(some, axis=0).T, -np.inf).argmax(axis=1)

    def gain(table: Floats, bids: np.ndarray) -> Floats:
        worth = game.in_money((factors * table[np.array([bids, stays])]).sum(axis=2))
        return worth[0] - worth[1]

    pooled = np.mean(tables, axis=0)
    regrets = gain(pooled, best_bids(tables))
    best = regrets + game.in_money((factors * pooled[stays]).sum(axis=1))
    bulk = np.quantile(best, _BULK, weights=weights * (best > 0) + 1e-12, method="inverted_cdf")
    discounts = np.minimum(max(bulk, 1e-9 * game.scale) / best.clip(1e-300), 1)
    stake = max(weights @ (discounts * best), 1e-9 * game.scale)
    shares = weights * discounts / stake
    chosen = best_bids(tables[: _BATCHES // 2])
    measured = np.array([gain(table, chosen) for table in tables[_BATCHES // 2 :]])
    mean, worst = float(shares @ regrets), int((regrets * (weights > 0)).argmax())
    corners = np.array([0, len(types.c) - 1])
    neutral, rivals = replace(game, risk_aversion=0.0), strategy.rivals(game, draws, rng)
    anchor = corners[
        np.abs(neutral.clear(own[0, corners], own[1, corners], rivals, 0)[:, 2]).argmin()
    ]
    return Regret(
        mean,
        at_least=float(np.clip(mean_interval(measured @ shares)[1], 0, mean)),
        worst=float(regrets[worst] / stake),
        worst_type=Bid(float(v[worst]), float(c[worst])),
        anchor=Bid(float(v[anchor]), float(c[anchor])),
        anchors_regret=max(float(measured[:, anchor].mean()), 0.0),
        by_a_hair=float(shares @ gain(pooled, stays + len(v)).clip(0) / (mean or 1)),
    )


def _changed(game: Game, bids: Floats, rng: np.random.Generator) -> Floats:
    """Each bid with its v̂ and γ̂ scaled, some by a little and some by much."""
    v, c = bids
    by_v, by_gamma = np.exp(rng.normal(size=bids.shape) * 10 ** rng.uniform(-2, 0, len(v)))
    new_v = v * by_v if game.vary != "c" else v
    new_c = (v + c) * by_gamma - new_v if game.vary != "v" else c
    return np.array([np.maximum(new_v, -new_c), new_c])


def _best_replies(
    game: Game, strategy: BidFunction, v: Floats, c: Floats, rng: np.random.Generator
) -> Floats:
    """Of a few types, to known rivals. That search covers every bid, however far or narrow."""
    replies = []
    for k in rng.integers(len(v), size=_REPLIES):
        types = np.insert(strategy.rivals(game, 1, rng)[:, 0], 0, [v[k], c[k]], axis=1)
        market = Market(types[0], types[1], game.supply)
        found = best_response(market, 0, game.rule, vary=game.vary)
        replies.append(found.best_bid)
        if not found.exact:  # such searches are slow
            break
    return np.array(replies, float).T


def _advised(
    tabulator: Tabulator,
    strategy: BidFunction,
    types: BidFunction,
    rng: np.random.Generator,
    effort: float,
) -> Floats:
    """The types' best bids on a wider and finer grid than the solver's. Its table only proposes."""
    game, (v, c) = tabulator.game, types.nodes
    grid = bid_grid(tabulator, types, 1.4, 0.37)
    draws = effort * min(_MICROSECONDS_TO_PROPOSE / tabulator.microseconds(grid), _MOST_DRAWS)
    table = tabulator.table(grid, strategy.rivals(game, max(int(draws), 20), rng), 0)
    utility = game.factors(v, np.maximum(c, -v)) @ table.T
    best = np.where(allowed(game, v, c, *grid.bids), utility, -np.inf).argmax(axis=1)
    bids = np.array(grid.bids)[:, np.unique(best)]
    return bids[:, bids.sum(axis=0) >= 0]
