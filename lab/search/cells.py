"""The cells of a single-unit LSE's bid plane, each described by clearing bids inside it."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from lab.objective import Objective
from lab.settlement import Detail
from lab.threshold import strip_edges, threshold_against


@dataclass(frozen=True)
class Cell:
    """The bids with gamma_low < γ̂ < gamma_high and v̂ > intercept + slope·γ̂.

    They all win `rank` and push out the same LSE, if any. A cell of no width is a tie: exactly
    that γ̂. Every bid that is in no cell loses.
    """

    rank: int
    displaces: str | None
    gamma_low: float
    gamma_high: float
    intercept: float
    slope: float


def list_cells(objective: Objective) -> tuple[Cell, ...]:
    """In order of rising γ̂."""
    market, unit = objective.market, objective.units[0]
    threshold = threshold_against(market.v, market.c, objective.units, market.supply)
    bounds = strip_edges(objective, threshold).repeat(2)[:-1]
    low, high = bounds[:-1], bounds[1:].copy()  # an edge, a strip, an edge, a strip, ...
    gamma = (low + high) / 2
    high[-1] = np.inf
    entry = threshold(gamma)
    v = np.append(0.0, entry + objective.scale / 8)[:, None]
    c = np.append(0.0, gamma)[:, None] - v
    ranks = np.concatenate([part.ranks for part in objective.settle(v, c, Detail.PAYMENTS)])
    pushed_out = (ranks[0] > 0) & (ranks[1:] == 0)

    def outcome(k: int) -> tuple[int, str | None]:
        displaced = market.owner[pushed_out[k]]
        return int(ranks[k + 1, unit]), market.names[displaced[0]] if len(displaced) else None

    cells = []
    for (rank, displaced), run in groupby(range(len(gamma)), outcome):
        members = list(run)
        first, last = members[0], members[-1]
        slope = float(market.supply.shortfall[min(rank, len(market.supply.p))])
        intercept = float(entry[first] - slope * gamma[first])
        cells.append(Cell(rank, displaced, float(low[first]), float(high[last]), intercept, slope))
    return tuple(cells)
