"""A bid function: where each type's bid lands, and who stays out."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from lab.plots.theme import GREY, INK, below, drawing, plain, rule_colour

if TYPE_CHECKING:
    from lab.equilibria.bayes_nash import Equilibrium

_OUT = 0.01  # a type that is selected less often than this has as good as stayed out
_OUT_LABEL = f"selected under {_OUT:.0%} of the time"


def bid_function(found: "Equilibrium", *, ax: Axes | None = None) -> Axes:
    """Arrows from types to their bids; or, if the prior varies in one dimension, a curve."""
    ranges, colour = found.game.ranges, rule_colour(found.rule)
    varies = ranges[:, 1] > ranges[:, 0]
    counts = np.where(varies, 9 if varies.all() else 100, 1)
    v, c = (
        x.ravel()
        for x in np.meshgrid(
            *(np.linspace(a, b, n) for (a, b), n in zip(ranges, counts, strict=True))
        )
    )
    c = np.maximum(c, -v)
    bid_v, bid_c = found.bids(v, c)
    bidding = found.chance(v, c) >= _OUT
    with drawing(ax, (6.4, 5.4)) as ax:
        if varies.sum() == 1:
            x, name = (v, "v") if varies[0] else (c, "c")
            ax.plot(x, x, color=GREY, ls=":", label="the truth")
            for bids, shown, free, style in zip(
                (bid_v, bid_c), "vc", found.game.free.ravel(), ("-", "--"), strict=True
            ):
                if free:
                    ax.plot(x, bids, style, color=colour, lw=2, label=f"$\\hat {shown}$")
            if not bidding.all():
                ax.fill_between(
                    x,
                    0,
                    1,
                    ~bidding,
                    color="#EBEBEB",
                    transform=ax.get_xaxis_transform(),
                    label=_OUT_LABEL,
                )
            ax.set(xlabel=f"true {name}", ylabel="bid")
        else:
            ax.scatter(v[~bidding], c[~bidding], 22, GREY, marker="x", lw=1, label=_OUT_LABEL)
            v, c, bid_v, bid_c = (x[bidding] for x in (v, c, bid_v, bid_c))
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0.7, "alpha": 0.7, "shrinkB": 3}
            for start, end in zip(
                np.column_stack((v, c)), np.column_stack((bid_v, bid_c)), strict=True
            ):
                ax.annotate("", tuple(end), tuple(start), arrowprops=arrow)
            ax.scatter(v, c, 18, "white", edgecolors=INK, lw=0.8, zorder=3, label="a type")
            ax.scatter(bid_v, bid_c, 18, colour, zorder=4, label="its bid")
            ax.set(xlabel="value v, and its bid", ylabel="shortfall cost c, and its bid")
        state = "equilibrium" if found.converged else "NOT an equilibrium"
        ax.set_title(
            f"{plain(found.rule)}, {found.game.lses} LSEs: {state} (regret {found.regret:.1%})"
        )
        ax.legend(
            loc="upper center", ncols=3, columnspacing=1, handletextpad=0.3, **below(ax, 0.5, 36)
        )
    return ax
