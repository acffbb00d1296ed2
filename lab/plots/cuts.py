"""A cut through the landscape, with the other dimension truthful."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from lab.errors import unknown
from lab.market import LSE, Market, Reports
from lab.plots.theme import GREY, colours, drawing, plain
from lab.rules import RULES, RuleLike, label_of
from lab.search.plane import Plane
from lab.supply import Supply
from lab.tracing.region import line_of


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
    low, high = (max(-truth.c, 0), v_top) if along == "v" else (-truth.v, 1.3 * gamma_top - truth.v)
    marks = np.array([x for plane in planes for x in _breaks(plane, along) if low < x < high])
    x = np.unique(np.append(np.linspace(low, high, 1000), marks))
    v, c = (x, np.full_like(x, truth.c)) if along == "v" else (np.full_like(x, truth.v), x)
    with drawing(ax) as ax:
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(getattr(truth, along), color=GREY, lw=1, ls=":", label="the truth")
        for plane, colour, dashes in zip(
            planes, colours([label_of(p.rule) for p in planes]), cycle(["-", "--", "-.", ":"])
        ):
            ax.plot(
                x,
                plane.gain(v, c),
                ls=dashes,
                color=colour,
                lw=2,
                label=plain(label_of(plane.rule)),
            )
        name, kept = ("value", "c") if along == "v" else ("shortfall cost", "v")
        ax.set_title(f"{plain(planes[0].name)} misreports {along}, and tells its true {kept}")
        ax.set(xlabel=f"reported {name}  $\\hat {along}$", ylabel="gain over the truth")
        ax.legend()
    return ax


def _breaks(plane: Plane, along: str) -> Iterator[float]:
    """Both ends and the middle of each piece that the cut meets, so that a thin one shows."""
    truth = plane.truth
    cut = line_of(-1, 1, -truth.c) if along == "v" else line_of(1, 0, -truth.v)
    for piece in plane.pieces:
        if met := piece.region.on(cut):
            low, high = met.span(1, 0) if along == "v" else met.span(-1, 1)
            yield from (low, (low + high) / 2, high)
