import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import float64, int64

import lab
from agents.crowds.crowd import Crowd
from agents.round import Round
from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, reads, writes


class UCBCrowd(Crowd):
    def __init__(self, members: Sequence[Any]) -> None:
        super().__init__(members)
        self.tables = np.array([self.stacked(name) for name in ("plays", "means", "doubts")])
        self.moments = np.array(
            [
                (s.payoffs.count, s.payoffs.mean, s.payoffs.squares, s.exploration)
                for s in self.strategies
            ],
            float,
        )

    def bid(self, market: lab.Market, book: Floats) -> None:
        _choose(self.tables, self.moments, self.menu_bids(market), self.units, self.options, book)

    def learn(self, played: Round) -> None:
        _learn(self.tables, self.moments, self.lses, self.options, played.ledger.realised)

    def hand_back(self, row: int, strategy: Any) -> None:
        plays, strategy.means, strategy.doubts = self.tables[:, row].copy()
        count, strategy.payoffs.mean, strategy.payoffs.squares, _ = self.moments[row].tolist()
        strategy.plays, strategy.payoffs.count = plays.astype(int).tolist(), int(count)


@entry_point(
    reads(float64, 3),
    reads(float64, 2),
    reads(float64, 3),
    reads(int64),
    writes(int64),
    writes(float64, 2),
)
def _choose(
    tables: Floats, moments: Floats, bids: Floats, units: Ints, options: Ints, book: Floats
) -> None:
    size = tables.shape[2]
    for row, unit in enumerate(units):
        rounds, squares = moments[row, 0], moments[row, 2]
        best = int(rounds) % size
        if rounds >= size and squares > 0:
            bonus = moments[row, 3] * math.sqrt(squares / rounds) * math.sqrt(math.log(rounds))
            highest = -math.inf
            for option in range(size):
                bound = tables[2, row, option] * bonus + tables[1, row, option]
                if bound > highest:
                    best, highest = option, bound
        options[row], book[0, unit], book[1, unit] = best, bids[0, row, best], bids[1, row, best]


@entry_point(writes(float64, 3), writes(float64, 2), reads(int64), reads(int64), reads(float64, 3))
def _learn(tables: Floats, moments: Floats, lses: Ints, options: Ints, realised: Floats) -> None:
    for row, option in enumerate(options):
        payoff = realised[0, lses[row], 0]
        moments[row, 0] += 1
        step = payoff - moments[row, 1]
        moments[row, 1] += step / moments[row, 0]
        moments[row, 2] += step * (payoff - moments[row, 1])
        tables[0, row, option] += 1
        tables[1, row, option] += (payoff - tables[1, row, option]) / tables[0, row, option]
        tables[2, row, option] = tables[0, row, option] ** -0.5
