"""A cut through the landscape, with the other dimension truthful."""

from collections.abc import Sequence
from itertools import cycle
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from lab.errors import unknown
from lab.market import LSE, Market, Reports
from lab.plots.theme import GREY, PALETTE, drawing, plain
from lab.rules import RULES, RuleLike
from lab.search.plane import Plane
from lab.supply import Supply


def slices(
    market: Market,
    lse: LSE,
    rules: Sequence[RuleLike] | str = RULES,
    *,
    along: Literal["v", "c"] = "v",
    ax: Axes | None = None,
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    unit_index: int = 0,
) -> Axes:
    """The gain over the truth as the reported v, or c, moves: one line for each rule."""
    if along not in ("v", "c"):
        raise unknown("dimension", along, ["v", "c"])
    rules = [rules] if isinstance(rules, str) else rules
    planes = [Plane(market, lse, rule, bids, belief, risk_aversion, unit_index) for rule in rules]
    truth, (v_top, gamma_top) = planes[0].truth, planes[0].reach()
    v, c = np.full(1000, truth.v), np.full(1000, truth.c)
    if along == "v":
        x = v = np.linspace(max(-truth.c, 0), v_top, len(v))
    else:
        x = c = np.linspace(-truth.v, 1.3 * gamma_top - truth.v, len(c))
    with drawing(ax) as ax:
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(getattr(truth, along), color=GREY, lw=1, ls=":", label="the truth")
        for plane, colour, dashes in zip(planes, cycle(PALETTE), cycle(["-", "--", "-.", ":"])):
            ax.plot(
                x, plane.gain(v, c), ls=dashes, color=colour, lw=2, label=plain(plane.rule.name)
            )
        name, kept = ("value", "c") if along == "v" else ("shortfall cost", "v")
        ax.set_title(f"{plain(planes[0].name)} misreports {along}, and tells its true {kept}")
        ax.set(xlabel=f"reported {name}  $\\hat {along}$", ylabel="gain over the truth")
        ax.legend()
    return ax
