"""What a rule's settings trade between revenue and welfare."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from lab.plots.theme import INK, drawing, plain, rule_colour
from lab.text import number

if TYPE_CHECKING:
    from lab.tuning.tuner import Tuning

_LABELS = 5


def trade_off(found: "Tuning", *, ax: Axes | None = None) -> Axes:
    """A point for each setting that was tried, joined in order if only one setting was tuned."""
    tried = found.tried.dropna(subset="value")
    best, is_a_curve = tried[tried["best"]], len(found.settings) == 1
    with drawing(ax, (7.0, 4.8)) as ax:
        ax.plot(
            tried["welfare"], tried["revenue"], "o-" if is_a_curve else "o", ms=5,
            color=rule_colour(found.rule.name), label="settings that were tried",
        )  # fmt: skip
        label = f"the best for {plain(found.goal)}: {_text(found.settings)}"
        ax.plot(best["welfare"], best["revenue"], "*", color=INK, ms=15, label=label)
        labelled = tried[:: max((len(tried) - 1) // (_LABELS - 1), 1)] if is_a_curve else tried[:0]
        peak = tried["welfare"][tried["revenue"].idxmax()]
        for row in labelled.drop_duplicates(["welfare", "revenue"]).itertuples():
            side, align = (-1, "right") if row.welfare <= peak else (1, "left")  # off the curve
            ax.annotate(
                _text(row.settings), (row.welfare, row.revenue), (6 * side, 6), ha=align,
                textcoords="offset points", size=8.5,
            )  # fmt: skip
        ax.margins(0.15, 0.1)
        title = f"{plain(found.rule.name)}: revenue against welfare"
        ax.set(title=title, xlabel="expected welfare", ylabel="expected revenue")
        ax.legend(loc="best")
    return ax


def _text(settings: dict[str, Any]) -> str:
    return ", ".join(
        plain(f"{name} {number(value, 4) if isinstance(value, float) else value}")
        for name, value in settings.items()
    )
