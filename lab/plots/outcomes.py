"""One auction, level by level of output."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lab.market import LSE
from lab.outcome import Outcome
from lab.plots.theme import BLUE, GREY, INK, ORANGE, VERMILION, below, drawing, plain
from lab.rules import label_of
from lab.rules.base import overrides
from lab.supply import Supply
from lab.text import number

_OUTPUT = "output w, in units"
_MOST_LABELS = 40


def transfers(outcome: Outcome, lse: LSE, *, ax: Axes | None = None) -> Axes:
    """What an LSE gets in real time at each w, drawn as in the paper's figures."""
    market, index = outcome.market, outcome.market.index(lse)
    amounts = outcome.real_time[index]
    title = plain(market.names[index])
    winner = next((winner for winner in outcome.winners if winner.lse == index), None)
    if winner and len(market.units(index)) == 1:
        title += f", rank {winner.rank}"
        if outcome.rule.name == "svcg":
            title += f", case {winner.case}"
    with drawing(ax, (6.0, 3.2)) as ax:
        w = np.arange(len(amounts))
        shades = np.where(amounts < 0, BLUE, VERMILION)
        ax.axhline(0, color=GREY, lw=0.8)
        ax.vlines(w, 0, amounts, shades.tolist(), lw=2)
        ax.scatter(w, amounts, 36 if len(w) < 50 else 6, shades, zorder=3)
        ax.set(xlabel=_OUTPUT, ylabel="real-time transfer to the LSE")
        _set_title(ax, outcome, title)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.margins(y=0.15)
    return ax


def service(outcome: Outcome, *, ax: Axes | None = None) -> Axes:
    """Which selected units are served, and which curtailed, at each w."""
    names = [plain(outcome.market.names[winner.lse]) for winner in outcome.winners]
    count = len(names)
    top = min(max(outcome.market.supply.max_output, 1), count + 2)
    with drawing(ax, (6.4, 2.1 + 0.24 * min(count, 20))) as ax:
        _set_title(ax, outcome, "who is served" if count else "nobody is selected")
        ax.set_xlabel(_OUTPUT)
        ax.set(xlim=(-0.5, top + 0.5), ylim=(max(count, 1) + 0.5, 0.5), ylabel="rank")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ranks = np.arange(1, count + 1)
        if overrides(outcome.rule, "served"):
            for w in range(top + 1):
                ax.barh(ranks, 1, 0.86, w - 0.5, color=ORANGE)
                ax.barh(ranks, outcome.shares(w), 0.86, w - 0.5, color=BLUE)
        else:
            served_from = np.minimum(ranks, top + 1) - 0.5
            ax.barh(ranks, served_from + 0.5, 0.86, -0.5, color=ORANGE)
            ax.barh(ranks, top + 0.5 - served_from, 0.86, served_from, color=BLUE)
        if count <= _MOST_LABELS:
            ax.set_yticks(ranks, [f"{name}  {rank}" for rank, name in enumerate(names, 1)])
        keys = [Patch(color=ORANGE, label="curtailed"), Patch(color=BLUE, label="served")]
        ax.legend(handles=keys, ncols=2, loc="upper center", **below(ax, 0.5, 36))
    return ax


def payoffs(outcome: Outcome, lse: LSE, *, ax: Axes | None = None) -> Axes:
    """The distribution of an LSE's realised payoff, and its mean."""
    index, p = outcome.market.index(lse), outcome.belief.p
    realised = outcome.payoff[index, : len(p)]
    mean = outcome.expected_payoff[index]
    size = np.abs(realised).max() or 1.0
    values, level = np.unique((realised[p > 0] / size).round(9) * size, return_inverse=True)
    chances = np.bincount(level, p[p > 0])
    with drawing(ax, (6.0, 3.4)) as ax:
        shades = np.where(values < 0, BLUE, VERMILION)
        ax.vlines(values, 0, chances, shades.tolist(), lw=3)
        ax.scatter(values, chances, 30, shades, zorder=3)
        ax.axvline(mean, color=INK, ls="--", lw=1, label=f"mean {number(mean, 3)}")
        name = plain(outcome.market.names[index])
        _set_title(ax, outcome, f"{name} loses money {chances[values < 0].sum():.0%} of the time")
        ax.set(xlabel="realised payoff", ylabel="probability", ylim=(0, 1.2 * chances.max()))
        ax.legend()
    return ax


def distribution(supply: Supply, *, ax: Axes | None = None) -> Axes:
    """The probability of each level of output."""
    with drawing(ax, (6.0, 3.2)) as ax:
        ax.stairs(supply.p, np.arange(len(supply.p) + 1) - 0.5, fill=True, color=BLUE)
        ax.set(
            xlabel=_OUTPUT,
            ylabel="probability",
            title=f"Supply: mean {number(supply.mean, 3)} units",
        )
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _set_title(ax: Axes, outcome: Outcome, words: str) -> None:
    ax.set_title(f"{plain(label_of(outcome.rule))}: {words}")
