"""The frame of a landscape, and what is drawn over its colours: cells, labels and bids."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from lab.arrays import Floats
from lab.errors import unknown
from lab.plots.theme import GREEN, GREY, INK
from lab.search.cells import Cell
from lab.search.plane import Plane

_HALO = [withStroke(linewidth=2.5, foreground="white")]


class Window(NamedTuple):
    """The part of the plane on show. y is ĉ, or γ̂."""

    v_top: float
    y_low: float
    y_top: float
    shows_c: bool

    @classmethod
    def around(cls, planes: Sequence[Plane], y: str, played: Floats) -> "Window":
        if y not in ("c", "gamma"):
            raise unknown("y axis", y, ["c", "gamma"])
        v_top, gamma_top = np.max([plane.reach() for plane in planes], axis=0)
        v_top = max(v_top, 1.05 * played[:, 0].max(initial=0))
        if y == "gamma":
            return cls(v_top, 0.0, max(gamma_top, 1.05 * played.sum(axis=1).max(initial=0)), False)
        marked = [bid.c for plane in planes for bid in (plane.truth, plane.best)]
        marked += played[:, 1].tolist()
        first_rank = gamma_top - float(planes[0].threshold(np.array(gamma_top)))
        margin = 0.12 * gamma_top
        low = min(-0.4 * v_top, min(marked) - margin)
        return cls(v_top, low, max(0.9 * first_rank, max(marked) + margin, margin), True)

    def y(self, v: Any, gamma: Any) -> Any:
        return gamma - v if self.shows_c else gamma

    def c(self, v: Any, y: Any) -> Any:
        return y if self.shows_c else y - v

    def to_square(self, bids: Floats) -> Floats:
        """Rows of (v̂, γ̂), as shares of the window's width and height."""
        v, gamma = bids.T
        up = (self.y(v, gamma) - self.y_low) / (self.y_top - self.y_low)
        return np.column_stack((v / self.v_top, up))

    def from_square(self, points: Floats) -> Floats:
        v, y = points[:, 0] * self.v_top, self.y_low + points[:, 1] * (self.y_top - self.y_low)
        return np.column_stack((v, v + self.c(v, y)))


def draw_cells(ax: Axes, plane: Plane, window: Window) -> None:
    height = window.y_top - window.y_low
    far = window.y_top + window.v_top if window.shows_c else window.y_top  # the highest γ̂ on show
    borders = []
    for cell in plane.cells:
        gamma = np.array([cell.gamma_low, min(cell.gamma_high, max(far, cell.gamma_low))])
        entry = cell.intercept + cell.slope * gamma
        borders.append(np.column_stack((entry, window.y(entry, gamma))))
        side = np.array([entry[0], max(window.v_top, entry[0])])
        borders.append(np.column_stack((side, window.y(side, gamma[[0, 0]]))))
        if min(gamma[1], far) - gamma[0] > 0.028 * height:
            _label_cell(ax, cell, window, gamma[0] + min(gamma[1] - gamma[0], 0.3 * height) / 2)
    ax.add_collection(LineCollection(borders, colors=INK, linewidths=0.6, alpha=0.7))
    if plane.cells and plane.threshold(np.array(window.y_top)) > 0.2 * window.v_top:
        label(ax, 0.03 * window.v_top, window.y_top - 0.05 * height, "not selected", ha="left")
    if window.shows_c:
        v = np.array([0, window.v_top])
        ax.fill_between(v, -v, min(-v[1], window.y_low), fc="#EBEBEB", ec=GREY, hatch="///", lw=0)
        label(ax, 0.03 * window.v_top, window.y_low + 0.04 * height, "invalid", ha="left")


def _label_cell(ax: Axes, cell: Cell, window: Window, gamma: float) -> None:
    """Along the strip, near its far end, where no marker is."""
    left, right = cell.intercept + cell.slope * gamma, window.v_top
    if window.shows_c:
        left = max(left, gamma - window.y_top)
        right = min(right, gamma - window.y_low)
    if right - left > 0.1 * window.v_top:
        v = right - min(0.09 * window.v_top, (right - left) / 2)
        along = {"rotation": -45 if window.shows_c else 0, "transform_rotates_text": True}
        label(ax, v, window.y(v, gamma), f"rank {cell.rank}", ha="center", **along)


def label(ax: Axes, v: float, y: float, text: str, **style: Any) -> None:
    ax.text(v, y, text, va="center", size=8.5, color=INK, path_effects=_HALO, clip_on=True, **style)


def mark_bids(ax: Axes, plane: Plane, window: Window, played: Floats, reveal: bool) -> None:
    if len(played):
        pairs, counts = np.unique(played, axis=0, return_counts=True)
        v, c = pairs.T
        sizes = 22 + (0 if counts.max() == 1 else 160 * counts / counts.max())
        ax.scatter(
            v, window.y(v, v + c), sizes, GREEN, edgecolors="white", lw=0.5, label="bids played"
        )
    marks = [(plane.truth, "o", 70, "white", "the truth")]
    if reveal and plane.best_gain > 0:
        marks.append((plane.best, "*", 240, "#F0E442", "best deviation"))
    for bid, marker, size, face, name in marks:
        ax.scatter(
            bid.v, window.y(bid.v, bid.gamma), size, face, marker=marker,
            edgecolors=INK, lw=1.3, label=name, zorder=5, clip_on=False,
        )  # fmt: skip
