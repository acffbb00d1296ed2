"""Whether forecasts keep their word."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from lab.forecasting.forecasts import Forecasts, require_forecasts
from lab.intervals import block_interval
from lab.plots.theme import BLUE, GREY, drawing

_EDGES = np.array([0.02, *np.arange(0.1, 0.95, 0.1), 0.98])
_FEWEST_ROUNDS = 20


def calibration(forecasts: Forecasts, *, ax: Axes | None = None) -> Axes:
    """The announced chance that a rank is curtailed, against how often it was.

    All ranks and rounds with a similar chance make one point. Its 95% interval is over weeks.
    """
    outputs = require_forecasts(forecasts).known_outputs()
    announced = forecasts.probabilities().cumsum(axis=1)[:, :-1]  # P(W < rank), from rank 1
    curtailed = outputs[:, None] <= np.arange(announced.shape[1])
    groups, points = np.digitize(announced, _EDGES), []
    for group in np.unique(groups):
        rounds, ranks = (groups == group).nonzero()
        if len(np.unique(rounds)) >= min(_FEWEST_ROUNDS, len(forecasts)):
            seen = block_interval(1.0 * curtailed[rounds, ranks], forecasts.weeks[rounds])
            points.append((announced[rounds, ranks].mean(), *np.clip(seen, 0, 1)))
    chance, share, low, high = np.reshape(points, (-1, 4)).T
    with drawing(ax, (5.0, 4.6)) as ax:
        ax.plot([0, 1], [0, 1], color=GREY, ls="--", lw=1, label="a calibrated forecast")
        ax.vlines(chance, low, high, color=BLUE, lw=1.2)
        ax.plot(chance, share, "o", color=BLUE, label="this forecast")
        ax.set(
            title="Calibration",
            xlabel="announced chance that a unit is curtailed",
            ylabel="how often it was",
        )
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        ax.legend(loc="upper left")
    return ax
