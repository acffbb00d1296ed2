"""Estimates over independent replications, and their charts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lab.intervals import mean_interval, share_interval
from lab.plots.theme import GREY, below, colours, new_figure, plain, theme
from lab.rules import ALL_RULES
from lab.text import number

# What a measure can be. Student's interval knows nothing of that, so it is cut to fit.
SHARE, NOT_NEGATIVE, AT_MOST_ALL = (0.0, 1.0), (0.0, np.inf), (-np.inf, 1.0)
ANY_AMOUNT = (-np.inf, np.inf)


def estimate(
    frame: pd.DataFrame,
    by: Sequence[str],
    measures: Mapping[str, tuple[float, float]],
    over: str = "replication",
) -> pd.DataFrame:
    """For each group and measure: the mean, its 95% interval, and the number of replications.

    Each measure comes with its possible range. Rows of one replication are averaged first, since
    they are not independent.
    """
    rows = []
    for keys, group in frame.groupby(list(by), sort=False, dropna=False):
        for measure, possible in measures.items():
            values = group.groupby(over)[measure].mean().dropna().to_numpy(float)
            if not len(values):
                continue
            if group[measure].dtype == bool and np.isin(values, (0, 1)).all():
                interval = share_interval(int(values.sum()), len(values))
            else:
                interval = mean_interval(values)
            rows.append((*keys, measure, *np.clip(interval, *possible), len(values)))
    return pd.DataFrame(rows, columns=[*by, "measure", "mean", "low", "high", "n"])


def select(estimates: pd.DataFrame, **keys: Any) -> pd.DataFrame:
    for column, value in keys.items():
        estimates = estimates[estimates[column] == value]
    return estimates


def quote(estimates: pd.DataFrame, style: str | int = 3, **keys: Any) -> str:
    """One estimate in words, such as '12% (11% to 13%)'. `style` is a format, or the digits."""
    (row,) = select(estimates, **keys).itertuples()
    mean, low, high = (
        number(value, style) if isinstance(style, int) else f"{value:z{style}}"
        for value in (row.mean, row.low, row.high)
    )
    return mean if np.isnan(row.low) else f"{mean} ({low} to {high})"


def panels(count: int = 1, width: float = 5.2, height: float = 3.7) -> tuple[Figure, list[Axes]]:
    with theme():
        figure = new_figure((width * count, height))
        return figure, list(figure.subplots(1, count, squeeze=False)[0])


def bars(ax: Axes, estimates: pd.DataFrame, y: str, hue: str, title: str, unit: str = "") -> None:
    """Horizontal bars with their intervals. A `unit` of '%' shows shares as percentages."""
    data = estimates.assign(label=estimates[y].map(plain), series=estimates[hue].map(plain))
    series = list(dict.fromkeys(data["series"]))
    labels = list(dict.fromkeys(data["label"]))
    with theme():
        sns.barplot(
            data, x="mean", y="label", hue="series", ax=ax, errorbar=None, dodge=True,
            palette=colours(series), saturation=1, legend=len(series) > 1,
        )  # fmt: skip
        if len(series) == 1 and set(labels) <= set(ALL_RULES):
            for bar, colour in zip(ax.patches, colours(labels), strict=False):
                bar.set_facecolor(colour)
        for row in data.itertuples():
            offset = 0.8 * ((series.index(row.series) + 0.5) / len(series) - 0.5)
            height = labels.index(row.label) + offset
            ax.plot([row.low, row.high], [height, height], color="black", lw=1.2)
            ax.annotate(
                f"{row.mean:.1%}" if unit == "%" else number(row.mean, 3),
                (np.nanmax([row.high, row.mean, 0]), height), (4, 0),
                textcoords="offset points", va="center", size=8.5,
            )  # fmt: skip
        ax.axvline(0, color=GREY, lw=0.8)
        ax.margins(x=0.18)
        _finish(ax, title, "" if unit == "%" else unit, "", len(series))
        if unit == "%":
            ax.xaxis.set_major_formatter(PercentFormatter(1))


def lines(
    ax: Axes,
    estimates: pd.DataFrame,
    x: str,
    hue: str,
    title: str,
    xlabel: str,
    unit: str = "",
    legend: bool = True,
) -> None:
    """A line for each value of `hue`, in its interval."""
    groups = list(estimates.groupby(hue, sort=False))
    with theme():
        palette = colours([name for name, _ in groups])
        for k, (name, group) in enumerate(groups):
            group, colour = group.sort_values(x), palette[k]
            marker: dict[str, Any] = {}
            if len(group) < 12:
                # Each marker is smaller than the last, so that lines that coincide all show.
                size = max(11 - min(2.5, 7 / len(groups)) * k, 5)
                marker = {"marker": "osD^vP"[k % 6], "ms": size}
            ax.plot(group[x], group["mean"], color=colour, label=plain(name), mec="white", **marker)
            ax.fill_between(group[x], group["low"], group["high"], color=colour, alpha=0.2, lw=0)
        if estimates[x].nunique() <= 6:
            ax.set_xticks(estimates[x].unique())
        _finish(ax, title, xlabel, "" if unit == "%" else unit, len(groups) if legend else 0)
        if unit == "%":
            ax.yaxis.set_major_formatter(PercentFormatter(1))


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str, series: int) -> None:
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    if series > 1:
        anchor = below(ax, 0.5, 36 if xlabel else 22)
        columns = series if series <= 3 else 2
        ax.legend(loc="upper center", ncols=columns, columnspacing=1, **anchor)
    elif legend := ax.get_legend():
        legend.remove()
