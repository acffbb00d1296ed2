"""The payoff landscape: what every bid gains over the truth."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lab.arrays import Floats
from lab.errors import InputError, whole_number
from lab.market import LSE, Market, Reports
from lab.plots.gain_scale import COLOURS, GainScale
from lab.plots.overlay import Window, draw_cells, mark_bids
from lab.plots.pieces import Shown, draw_pieces, paint, pieces_in
from lab.plots.theme import below, drawing, new_axes, plain, theme
from lab.rules import RULES, RuleLike, label_of
from lab.search.plane import Plane
from lab.settlement import twin_of
from lab.supply import Supply
from lab.text import number

Coordinates = Literal["c", "gamma"]


def landscape(
    market: Market,
    lse: LSE,
    rule: RuleLike = "svcg",
    *,
    ax: Axes | None = None,
    y: Coordinates = "c",
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    unit_index: int = 0,
    played: ArrayLike | None = None,
    reveal: bool = True,
    resolution: int | None = None,
) -> Axes:
    """The gain over the truth of each report (v, c), or (v, γ) with `y="gamma"`.

    The pieces are exact, and one too thin to see is drawn as a line or a dot. `played` holds rows
    of (v, c) to draw on top, such as a learner's bids. `reveal=False` hides the best deviation.
    """
    plane = Plane(market, lse, rule, bids, belief, risk_aversion, unit_index)
    with drawing(ax, (6.4, 5.4)) as ax:
        _draw_all([ax], [plane], y, played, reveal, resolution)
    return ax


def landscapes(
    market: Market,
    lse: LSE,
    rules: Sequence[RuleLike] = RULES,
    *,
    ax: Sequence[Axes] | np.ndarray | None = None,
    y: Coordinates = "c",
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    unit_index: int = 0,
    played: ArrayLike | None = None,
    resolution: int | None = None,
) -> np.ndarray:
    """Several rules side by side, on one colour scale. `ax` holds axes for each rule."""
    if isinstance(rules, str) or not len(rules):
        raise InputError("Give the rules as a list, such as ['svcg', 'pay-as-bid'].")
    planes = [Plane(market, lse, rule, bids, belief, risk_aversion, unit_index) for rule in rules]
    if ax is None:
        columns = len(rules) if len(rules) <= 3 else 2
        rows = -(-len(rules) // columns)
        ax = new_axes((5 * columns + 1.2, 4.5 * rows + 0.5), len(rules), columns)
    with theme():
        axes = np.ravel(np.asarray(ax))
        if len(axes) != len(rules):
            raise InputError(
                f"There are {len(rules)} rules but {len(axes)} axes. Give one for each."
            )
        _draw_all(list(axes), planes, y, played, True, resolution)
    return axes


def _draw_all(
    axes: list[Axes],
    planes: list[Plane],
    y: str,
    played: ArrayLike | None,
    reveal: bool,
    resolution: int | None,
) -> None:
    points = np.asarray([] if played is None else played, dtype=float).reshape(-1, 2)
    window = Window.around(planes, y, points)
    shown = [list(pieces_in(plane, window)) for plane in planes]
    rasters = [
        _raster(plane, window, each, resolution) for plane, each in zip(planes, shown, strict=True)
    ]
    highest = max(
        max(np.nanmax(raster), plane.best_gain)
        for raster, plane in zip(rasters, planes, strict=True)
    )
    scale = GainScale(min(np.nanmin(raster) for raster in rasters), highest)
    for ax, plane, raster, pieces in zip(axes, planes, rasters, shown, strict=True):
        extent = (0, window.v_top, window.y_low, window.y_top)
        image = ax.imshow(
            raster, COLOURS, scale.norm,
            extent=extent, origin="lower", aspect="auto", interpolation="nearest",
        )  # fmt: skip
        draw_pieces(ax, plane, window, pieces, scale.norm)
        draw_cells(ax, plane, window)
        mark_bids(ax, plane, window, points, reveal)
        ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="reported value  $\\hat v$")
        ax.set_ylabel(
            "reported shortfall cost  $\\hat c$"
            if window.shows_c
            else "reported loss if curtailed  $\\hat\\gamma = \\hat v + \\hat c$"
        )
        ax.set_title(_title(plane, reveal))
        ax.spines[:].set_visible(True)

    first, figure = planes[0], axes[0].figure
    whose = plain(first.name) + (
        f", unit {first.unit + 1}" if len(first.objective.units) > 1 else ""
    )
    measure = "certainty equivalent" if first.objective.risk_aversion else "expected payoff"
    bar = figure.colorbar(image, ax=axes, aspect=25, pad=0.02)
    bar.set_ticks(scale.ticks(), labels=[number(tick) for tick in scale.ticks()])
    bar.set_label(
        f"{whose}: {measure}, less the truth's\n(square-root scales, one for each side of 0)"
    )
    bar.minorticks_off()
    handles = {h.get_label(): h for ax in axes for h in ax.get_legend_handles_labels()[0]}
    owner = axes[-2] if len(axes) == 4 else axes[0]
    owner.legend(
        handles=list(handles.values()), loc="upper left", **below(owner, -0.03, 36),
        ncols=3, handletextpad=0.2, columnspacing=1,
    )  # fmt: skip


def _title(plane: Plane, reveal: bool) -> str:
    rule = plain(label_of(plane.rule))
    if plane.objective.belief != plane.market.supply:
        rule += ", own forecast"
    if plane.objective.risk_aversion:
        rule += ", risk-averse"
    if not reveal:
        return rule
    if plane.unbounded:
        return f"{rule}: lies gain without limit"
    if plane.best_gain > 0:
        return f"{rule}: a lie gains {number(plane.best_gain, 3)}"
    return f"{rule}: {'here no bid beats the truth' if plane.exact else 'no gain found'}"


def _raster(plane: Plane, window: Window, shown: list[Shown], resolution: int | None) -> Floats:
    """From the exact pieces if they cover it, and else by clearing each pixel's bid."""
    if resolution is not None:
        whole_number("resolution", resolution, 2, 2_000)
    if shown and plane.traced.reason is None:
        return paint(plane, window, shown, resolution or 400)
    if resolution is None:
        cost = len(plane.market.v) * (1 if twin_of(plane.rule) else 30)
        resolution = int(np.clip(np.sqrt(2e6 / cost), 40, 400))
    centres = (np.arange(resolution) + 0.5) / resolution
    v, y = np.meshgrid(
        centres * window.v_top, window.y_low + centres * (window.y_top - window.y_low)
    )
    return plane.gain(v, window.c(v, y))
