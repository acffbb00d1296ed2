"""The backtest's pictures."""

from collections.abc import Mapping

import matplotlib.dates as dates
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import lab
from experiments.engine.backtests.summaries import GIVEN
from experiments.engine.estimates import bars, panels, select
from lab.plots.theme import BLUE, GREY, INK, below, colours, new_figure, plain, theme

MEASURES = {"welfare": "Welfare", "revenue": "Revenue", "lse_payoff": "All LSEs"}
_UNIT = "mean a round"
_MOST_BARS = 30
_RULES_A_ROW = 4


def forecast_figure(forecasts: lab.Forecasts) -> Figure:
    figure, (left, right) = panels(2, height=4.2)
    week = forecasts[forecasts.weeks == forecasts.weeks[len(forecasts) // 2]]
    assert week.times is not None
    times, at_most = week.times.tz_localize(None), week.probabilities().cumsum(axis=1)
    low, high = ((at_most < chance).sum(axis=1) for chance in (0.1, 0.9))
    with theme():
        left.fill_between(times, low, high, color=BLUE, alpha=0.25, lw=0, label="announced, 80%")
        left.plot(times, week.known_outputs(), color=INK, lw=1.2, label="measured")
        left.set(title="The middle week", ylabel="output, in units")
        _date_axis(left)
        left.legend(loc="upper center", ncols=2, **below(left, 0.5, 36))
    lab.plots.calibration(forecasts, ax=right)
    return figure


def yields_figure(yields: pd.DataFrame) -> Figure:
    given = select(yields, forecast=GIVEN)
    figure, axes = panels(3, width=3.6, height=1.6 + 0.4 * given["rule"].nunique())
    for ax, (measure, title) in zip(axes, MEASURES.items(), strict=True):
        bars(ax, select(given, measure=measure), "rule", "measure", title, _UNIT)
        ax.tick_params(labelleft=ax is axes[0])
    _one_scale(axes)
    return figure


def worth_figure(yields: pd.DataFrame) -> Figure:
    figure, axes = panels(2, height=2 + 0.75 * yields["rule"].nunique())
    for ax, measure in zip(axes, ("welfare", "revenue"), strict=True):
        bars(ax, select(yields, measure=measure), "rule", "forecast", MEASURES[measure], _UNIT)
        ax.tick_params(labelleft=ax is axes[0])
    return figure


def by_lse_figure(estimates: pd.DataFrame, unit: str, notes: Mapping[str, str]) -> Figure:
    """A panel for each rule, with a bar for each name. `notes` go under the rules' names."""
    rules = list(dict.fromkeys(estimates["rule"]))
    names = list(dict.fromkeys(estimates["name"]))[:_MOST_BARS]
    columns = min(len(rules), _RULES_A_ROW)
    rows = -(-len(rules) // columns)
    figure = new_figure((1.5 + 2.5 * max(columns, 2), (1.7 + 0.25 * len(names)) * rows))
    shown = estimates[estimates["name"].isin(names)]
    least = min(shown[["low", "mean"]].min(axis=None), 0)
    most = max(shown[["high", "mean"]].max(axis=None), 0)
    for k, (rule, colour) in enumerate(zip(rules, colours(rules), strict=True)):
        with theme():
            ax = figure.add_subplot(rows, columns, k + 1)
        own = select(shown, rule=rule).set_index("name").reindex(names).dropna(subset="mean")
        title = "\n".join(map(plain, filter(None, (rule, notes.get(rule)))))
        bars(ax, own.reset_index(), "name", "rule", title, unit)
        for bar in ax.patches:
            bar.set_facecolor(colour)
        span = most - least or 1
        ax.set(xlim=(least - 0.03 * span, most + 0.25 * span), ylim=(len(names) - 0.4, -0.6))
        ax.tick_params(labelleft=k % columns == 0 or len(own) < len(names))
    return figure


def weeks_figure(weeks: pd.DataFrame) -> Figure:
    rules = list(dict.fromkeys(weeks["rule"]))
    figure = new_figure((10, 6))
    with theme():
        axes = figure.subplots(len(MEASURES), sharex=True)
        for ax, (measure, title) in zip(axes, MEASURES.items(), strict=True):
            ax.axhline(0, color=GREY, lw=0.8)
            for k, (rule, colour) in enumerate(zip(rules, colours(rules), strict=True)):
                own = select(weeks, rule=rule)
                width = max(3.2 - 0.7 * k, 1)  # so that lines that coincide all show
                start = own["start"].dt.tz_localize(None)
                ax.plot(start, own[measure], ".-", color=colour, lw=width, label=plain(rule))
            ax.set(title=title, ylabel=_UNIT)
        _date_axis(axes[-1])
        axes[-1].legend(loc="upper center", ncols=4, **below(axes[-1], 0.5, 30))
    return figure


def _one_scale(axes: list[Axes]) -> None:
    lows, highs = zip(*(ax.get_xlim() for ax in axes), strict=True)
    for ax in axes:
        ax.set_xlim(min(lows), max(highs))


def _date_axis(ax: Axes) -> None:
    locator = dates.AutoDateLocator()
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
