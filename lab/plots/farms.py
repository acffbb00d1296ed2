"""A farm's landscape."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lab.errors import InputError
from lab.farms import Farm
from lab.market import Market, price_scale
from lab.plots.theme import BLUE, GREY, INK, VERMILION, below, drawing, new_axes, plain
from lab.rules import RuleLike, label_of
from lab.search.farm_landscape import FarmLandscape
from lab.text import without_dust


def farm_landscape(
    market: Market, farm: Farm = 0, rule: RuleLike = "svcg", *, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Two panels: what it gets against what it delivers, and its gain against what it announces."""
    if ax is not None and (isinstance(ax, Axes) or len(ax) != 2):
        raise InputError("A farm's landscape has two panels. Give ax a list of two axes.")
    landscape = FarmLandscape(market, farm, rule)
    left, right = new_axes((10.4, 4.4), 2, 2) if ax is None else ax
    _payments(left, landscape, price_scale(market))
    _gains(right, landscape, price_scale(market))
    return [left, right]


def _payments(ax: Axes, landscape: FarmLandscape, scale: float) -> None:
    paid = without_dust(landscape.payments(), scale)
    deliveries, best = np.arange(len(paid)), np.maximum.accumulate(paid)
    label = "units that it delivers"
    if len(landscape.payoffs.truth.names) > 1:
        label += f", when the others deliver {landscape.others_at_most}"
    with drawing(ax):
        ax.axhline(0, color=GREY, lw=0.8)
        ax.plot(
            deliveries, paid, "o-", color=BLUE, ms=4, label="after an honest forecast", zorder=3
        )
        if (spills := best > paid).any():
            ax.vlines(
                deliveries[spills], paid[spills], best[spills], color=VERMILION, lw=3,
                label="what spilling would add",
            )  # fmt: skip
        title = f"{plain(label_of(landscape.rule))}: what {plain(landscape.name)} gets"
        _finish(ax, title, label, "payment")


def _gains(ax: Axes, landscape: FarmLandscape, scale: float) -> None:
    shifts, (delivering_all, spilling) = landscape.shifts, without_dust(landscape.gains(), scale)
    with drawing(ax):
        ax.axhline(0, color=GREY, lw=0.8)
        ax.plot(shifts, spilling, "o-", color=VERMILION, ms=7, lw=3, label="if it also spills")
        ax.plot(shifts, delivering_all, "o-", color=BLUE, ms=4, label="if it delivers all")
        ax.plot(0, 0, "*", color=INK, ms=13, label="honesty")
        label = "units that it adds to its forecast"
        _finish(ax, "Its gain from each forecast", label, "expected gain over honesty")


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend(loc="upper center", ncols=3, columnspacing=1, **below(ax, 0.5, 36))
