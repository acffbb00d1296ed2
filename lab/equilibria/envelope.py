"""How far a bid function's revenue is from an equilibrium's.

Regret is a weak test of that: a bid that is off by a tenth may lose only a hundredth of its payoff.
But at an equilibrium the envelope theorem holds. As a type changes, its utility changes by just
what its present chances of winning and of being curtailed imply. Whatever it has beyond that, it is
paying too little. This is revenue equivalence, measured by real clearings.
"""

import numpy as np

from lab.arrays import Floats
from lab.equilibria.game import Game
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.equilibria.verify import Regret
from lab.intervals import margin

_STEPS = 16  # along the line from an anchor to a type
_MICROSECONDS, _DRAWS, _MOST_BATCHES = 1e5, (100, 8_000), 200
_FEWEST_BATCHES = 4


def revenue_error(
    tabulator: Tabulator,
    strategy: BidFunction,
    regret: Regret,
    rng: np.random.Generator,
    effort: float,
    precision: float,
) -> tuple[float, float]:
    """An estimate of the distance, and its 95% margin, which more draws bring down to `precision`.

    Utilities are traced from the regret's anchor, whose own hardly depends on its rivals' bids.
    Errors of low and high values are not let cancel.
    """
    game, anchor = tabulator.game, np.array(regret.anchor)
    draws = int(np.clip(_MICROSECONDS / (tabulator.one_clearing * _STEPS), *_DRAWS))
    middle, batches = np.median(game.prior.sample(10_000, rng)[0]), []
    for k in range(max(int(_MOST_BATCHES * min(effort, 1)), 2 * _FEWEST_BATCHES)):
        v, excess = _excess(game, strategy, anchor, draws, k % game.lses, rng)
        excess = game.lses * (excess - regret.anchors_regret)
        batches.append(np.array([excess * (v <= middle), excess * (v > middle)]))
        halves = np.hstack(batches)
        signed = np.sign(halves.mean(axis=1)) @ halves
        half_width = margin(signed.std() / np.sqrt(len(signed)), len(signed))
        if k >= _FEWEST_BATCHES and half_width <= max(precision, signed.mean() / 5):
            break
    return float(signed.mean()), half_width


def _excess(
    game: Game,
    strategy: BidFunction,
    anchor: Floats,
    draws: int,
    row: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """For each draw of a type and its rivals: its v, and its payoff beyond the theorem's."""
    types, rivals = np.array(game.prior.sample(draws, rng)), strategy.rivals(game, draws, rng)
    # The steps are shortest near the anchor, since a type far out in a tail soon always wins.
    edges = np.linspace(0, 1, _STEPS + 1)[:, None] ** 2
    inside = edges[:-1] + np.diff(edges, axis=0) * rng.random((_STEPS, draws))

    def along(shares: Floats) -> Floats:
        return (anchor[:, None, None] + shares * (types - anchor[:, None])[:, None]).reshape(2, -1)

    shares = np.vstack((np.zeros(draws), inside, np.ones(draws)))
    profiles = np.tile(np.insert(rivals, row, 0.0, axis=2), (1, len(shares), 1))
    profiles[:, :, row] = strategy(*along(shares))
    terms = game.terms(profiles, row).reshape(len(shares), draws, -1)
    factors = game.factors(*along(edges)).reshape(len(edges), draws, -1)
    first, last = ((factors[end] * terms[end]).sum(axis=1) for end in (0, -1))
    implied = (np.diff(factors, axis=0) * terms[1:-1]).sum(axis=(0, 2))
    rate = game.money_per_utility(terms[-1, :, 0].mean(), last.mean())
    return types[0], (last - first - implied) * rate
