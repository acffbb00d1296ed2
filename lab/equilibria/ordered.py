"""Solve a game in which one number decides a type's fate, and a higher one bids more.

Then the bids' order, and so who is served, is known in advance. By the envelope theorem that fixes
what each type must expect to pay. So each bid is scaled until real clearings charge it that.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.equilibria.game import Game
from lab.equilibria.nodes import nodes_among
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator

_NODES = 120
# Shares of the work, and rounds: many on a few draws, to get close, and then two on many.
_PASSES = (0.3, 14), (0.7, 2)
_MICROSECONDS, _DRAWS = 12e6, (400, 200_000)
_SETTLED = 3e-4  # of all payments, still to be moved
_STEP_UP = 1e-10  # of the scale, from each node to the next, so that no two types tie
_FAR = 1e4  # times the highest node. Up to there the highest bid is kept
_TOKEN = 1e-3
_LONE_BIDS = (_TOKEN, 0.5, 0.9, 0.99, 1.0)  # as shares of the truth
_SURELY, _FEWEST_WINS = 1.001, 10


class Order(NamedTuple):
    """Types with a rising `level`, and the bid function that gives them some levels of bid."""

    v: Floats
    c: Floats
    level: Floats
    strategy: Callable[[Floats], BidFunction]


def order_of(game: Game, rng: np.random.Generator) -> Order | None:
    """By v, if c is fixed or the supply is sure. By γ, if every type deserves to be selected."""
    v, c = game.prior.sample(200_000, rng)
    is_sure, last_risk = len(game.supply.possible[0]) == 1, game.supply.chance_below(game.lses)
    if game.vary == "both" and last_risk > 0 and (v > (v + c) * last_risk).all():
        gamma = nodes_among(v + c, _NODES)
        own_v = np.interp(gamma, np.sort(v + c), np.sort(v))
        axes = nodes_among(v, _NODES), nodes_among(c, _NODES)
        return Order(own_v, gamma - own_v, gamma, partial(_by_gamma, axes, gamma, last_risk))
    if game.vary != "c" and game.varies[0] and (is_sure or not game.varies[1]):
        nodes = nodes_among(v, _NODES)
        return Order(nodes, np.maximum(np.median(c), -nodes), nodes, partial(_by_v, nodes))
    return None


def _by_v(v: Floats, bids: Floats) -> BidFunction:
    bids = np.where(bids > 0, bids, -_STEP_UP * v[-1])  # or rounding could leave a token bid
    v, bids = np.append(v, _FAR * v[-1]), np.append(bids, _SURELY * bids[-1])
    return BidFunction(v, np.zeros(1), np.array([bids - v, 0 * v])[..., None])


def _by_gamma(axes: tuple[Floats, Floats], gamma: Floats, risk: float, bids: Floats) -> BidFunction:
    """Each bids just enough v̂ to be selected even at the last rank."""
    v, c = np.meshgrid(*axes, indexing="ij")
    bid_gamma = np.interp(v + c, gamma, bids)
    bid_v = _SURELY * risk * bid_gamma
    return BidFunction(*axes, np.array([bid_v - v, bid_gamma - bid_v - c]))


def solve_in_order(
    tabulator: Tabulator,
    order: Order,
    rng: np.random.Generator,
    effort: float,
    progress: Callable[[float], None],
) -> BidFunction:
    game, takes_part = tabulator.game, _could_gain(tabulator, order)
    bids, fee = order.level * takes_part, _fixed_fee(game, order)
    affordable = effort * _MICROSECONDS / (tabulator.one_clearing * len(bids))
    for k, (share, rounds) in enumerate(_PASSES):
        draws = int(np.clip(share * affordable / rounds, *_DRAWS))
        rivals = game.prior.sample((draws, game.lses - 1), rng)
        for _ in range(rounds):
            strategy = order.strategy(bids)
            own = strategy(order.v, order.c)
            wins, pays, owes = _payments(tabulator, order, own, strategy(*rivals))
            is_measured = (pays > wins * fee) & (wins * draws >= _FEWEST_WINS)
            factors = _factors(pays - wins * fee, owes - wins * fee, is_measured)
            bids = np.maximum.accumulate(bids * factors)
            bids += _STEP_UP * game.scale * takes_part.cumsum()
            if np.abs(owes - pays).sum() <= _SETTLED * np.abs(pays).sum():
                break
        progress((k + 1) / len(_PASSES))
    return order.strategy(bids)


def _could_gain(tabulator: Tabulator, order: Order) -> np.ndarray:
    """A type that would lose even with no rival, as to a fee, stays out. So do all below it."""
    game, gains = tabulator.game, np.zeros(len(order.level), bool)
    nobody, factors = np.zeros((2, 1, game.lses - 1)), game.factors(order.v, order.c)
    for share in _LONE_BIDS:
        own = order.strategy(share * order.level)(order.v, order.c)
        gains |= (factors * tabulator.clear(own[0], own[1], nobody, 0)).sum(axis=1) > 0
    return np.logical_or.accumulate(gains) if gains.any() else ~gains


def _fixed_fee(game: Game, order: Order) -> float:
    """What a lone winner pays as its bid goes to 0. Scaling the bids does not move that part."""
    neutral, nobody = replace(game, risk_aversion=0.0), np.zeros((2, 1, game.lses - 1))

    def pays(share: float) -> float:
        v, c = order.strategy(share * order.level)(order.v, order.c)
        return float(neutral.clear(v, c, nobody, 0)[-1, 2])

    fee = 2 * pays(_TOKEN) - pays(2 * _TOKEN)
    return fee if fee > _TOKEN * game.scale else 0.0


def _payments(
    tabulator: Tabulator, order: Order, bids: Floats, rivals: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each type's chance of winning, what it expects to pay, and what the theorem says it owes."""
    game = tabulator.game
    terms, factors = tabulator.clear(bids[0], bids[1], rivals, 0), game.factors(order.v, order.c)
    utility = (factors * terms).sum(axis=1)
    steps = (np.diff(factors, axis=0) * (terms[1:] + terms[:-1]) / 2).sum(axis=1)
    excess = utility - max(utility[0], 0) - np.append(0, steps.cumsum())
    if not game.risk_aversion:
        return terms[:, 0], terms[:, 2], terms[:, 2] + excess
    wins, _, pays = replace(game, risk_aversion=0.0).clear(bids[0], bids[1], rivals, 0).T
    return wins, pays, pays + excess * game.money_per_utility(terms[:, 0], utility)


def _factors(pays: Floats, owes: Floats, is_measured: np.ndarray) -> Floats:
    """A type that too seldom pays for that to be measured follows the nearest one that is."""
    paying = np.flatnonzero(is_measured)
    if not len(paying):
        return np.ones(len(pays))
    return np.interp(np.arange(len(pays)), paying, (owes[paying] / pays[paying]).clip(1e-4, 3))
