"""The cells of a single-unit LSE's bid plane, as a user sees them."""

from dataclasses import dataclass

from lab.market import Market
from lab.threshold import strips_of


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


def list_cells(market: Market, unit: int) -> tuple[Cell, ...]:
    """Under the paper's selection, in order of rising γ̂."""
    strips, without = strips_of(market.v, market.c, unit, market.supply)
    cells = []
    for strip in strips:
        pushed_out = min(set(without) - set(strip.winners), default=None)
        displaced = None if pushed_out is None else market.names[market.owner[pushed_out]]
        rank = strip.winners.index(unit) + 1
        cells.append(Cell(rank, displaced, strip.low, strip.high, strip.intercept, strip.slope))
    return tuple(cells)
