"""How learners' payoffs move over the rounds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from lab.errors import InputError, unknown
from lab.intervals import mean_interval
from lab.plots.theme import GREY, colours, drawing, plain

_POINTS = 50
_MOST_IN_LEGEND = 16


def learning_curves(
    records: pd.DataFrame | Sequence[pd.DataFrame], *, by: str = "name", ax: Axes | None = None
) -> Axes:
    """The expected gain over the truth, from `model.records.lses`, a line for each value of `by`.

    Given a list of independent runs, a band shows the 95% interval over them. One run gets no
    band, because its rounds are not independent.
    """
    runs = [records] if isinstance(records, pd.DataFrame) else list(records)
    if not runs or any(run.empty for run in runs):
        raise InputError("There are no recorded rounds to plot. Run the model first.")
    if by not in runs[0]:
        raise unknown("column", by, runs[0].columns)
    step = -(-max(run["round"].max() for run in runs) // _POINTS)
    curves = pd.concat(
        run.assign(gain=run["expected_payoff"] - run["truthful_payoff"])
        .groupby([(run["round"] - 1) // step * step + (step + 1) / 2, by], observed=True)["gain"]
        .mean()
        .reset_index()
        for run in runs
    )
    groups = list(dict.fromkeys(curves[by]))
    with drawing(ax, (7.2, 4.0)) as ax:
        ax.axhline(0, color=GREY, lw=1)
        for k, (group, colour) in enumerate(zip(groups, colours(groups), strict=True)):
            sns.lineplot(
                curves[curves[by] == group], x="round", y="gain", ax=ax, color=colour,
                ls=["-", "--", ":"][k % 3] if len(groups) > 8 else "-",
                errorbar=(lambda x: mean_interval(np.asarray(x))[1:]) if len(runs) > 1 else None,
                err_kws={"lw": 0}, label=plain(group), legend=False,
            )  # fmt: skip
        ax.set(xlabel="round", ylabel="expected gain over the truth")
        if len(groups) <= _MOST_IN_LEGEND:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax
