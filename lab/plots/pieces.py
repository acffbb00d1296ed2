"""A landscape's exact pieces: their colours, their borders, and those too thin to have an area."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.path import Path

from lab.arrays import Floats
from lab.plots.gain_scale import COLOURS
from lab.plots.overlay import Window, label
from lab.plots.theme import GREY, INK
from lab.search.plane import Plane
from lab.tracing.pieces import Piece
from lab.tracing.region import line_of

_THIN, _LABELLED = 0.008, 0.08  # of the window
_ASIDE = 1e-7
_MOST_MARKED = 400  # more pieces than this make a texture, which lines would only hide


class Shown(NamedTuple):
    piece: Piece
    bids: Floats  # its corners within the window, as (v̂, γ̂)
    corners: Floats  # the same, with the window as the unit square


def pieces_in(plane: Plane, window: Window) -> Iterator[Shown]:
    slant = -1 if window.shows_c else 0
    sides = (
        line_of(1, 0, -window.v_top),
        line_of(slant, 1, -window.y_top),
        line_of(-slant, -1, window.y_low),
    )
    for piece in plane.pieces:
        region: Any = piece.region
        for side in sides:
            region = region and region.split(side)[1]
        if region:
            bids = np.array(region.points(), float)
            yield Shown(piece, bids, window.to_square(bids))


def paint(plane: Plane, window: Window, shown: list[Shown], resolution: int) -> Floats:
    """Each pixel's gain, from the piece that its centre is in."""
    centres = (np.arange(resolution) + 0.5) / resolution
    raster = np.full((resolution, resolution), np.nan)
    for piece, _, corners in (each for each in shown if len(each.corners) > 2):
        (left, low), (right, top) = np.searchsorted(
            centres, [corners.min(0) - 1e-9, corners.max(0) + 1e-9]
        )
        rows, columns = (axis.ravel() for axis in np.mgrid[low:top, left:right])
        points = np.column_stack((centres[columns], centres[rows]))
        # Nudged, so that no centre falls exactly between two pieces.
        inside = Path(corners).contains_points(points + np.array([1e-10, 2.3e-10]))
        if inside.any():
            raster[rows[inside], columns[inside]] = plane.gain_on(
                piece, window.from_square(points[inside])
            )
    return raster


def draw_pieces(ax: Axes, plane: Plane, window: Window, shown: list[Shown], norm: Any) -> None:
    if len(shown) > _MOST_MARKED:
        return
    wide = [each for each in shown if _width(each.corners) >= _THIN]
    paths = [Path(each.corners) for each in wide]

    def gain_at(point: Floats) -> float:
        for each, path in zip(wide, paths, strict=True):
            if path.contains_point(tuple(point)):
                return float(plane.gain_on(each.piece, window.from_square(point[None]))[0])
        return np.nan

    def differs(each: Shown, point: Floats, step: Floats) -> bool:
        """From the pieces on both sides of it, by more than its own slope explains."""
        here = plane.gain_on(each.piece, window.from_square(np.array([point + step, point - step])))
        gaps = np.abs(np.array([gain_at(point + step), gain_at(point - step)]) - here)
        rounding = 1e-6 * plane.objective.scale
        if _width(each.corners) < _THIN and (gaps <= rounding).any():
            return False  # a thin piece that only carries on from its neighbour
        return bool((gaps > rounding).any())

    borders = [
        (start, end)
        for each in wide
        for start, end in zip(each.corners, np.roll(each.corners, 1, axis=0), strict=True)
        if differs(each, (start + end) / 2, _ASIDE * _normal(end - start))
    ]
    colour = GREY if plane.cells else INK
    ax.add_collection(
        LineCollection(borders, colors=colour, linewidths=0.6, transform=ax.transAxes)
    )
    if not plane.cells:
        _label_ranks(ax, window, wide)
    for each in (each for each in shown if _width(each.corners) < _THIN):
        start, end = _ends(each.corners)
        on_the_axis = not each.piece.rank and each.bids[:, 0].max() < plane.objective.inset
        if not on_the_axis and differs(each, (start + end) / 2, _THIN * _normal(end - start)):
            points = np.linspace(start, end, 24)
            gains = plane.gain_on(each.piece, window.from_square(points))
            _draw_thin(ax, points, COLOURS(norm(gains)))


def _label_ranks(ax: Axes, window: Window, shown: list[Shown]) -> None:
    """Each on its widest piece."""
    widest = {each.piece.rank: each for each in sorted(shown, key=lambda e: _width(e.corners))}
    for rank, each in widest.items():
        if _width(each.corners) > _LABELLED:
            ((v, gamma),) = window.from_square(each.corners.mean(axis=0)[None])
            text = f"rank {rank}" if rank else "not selected"
            label(ax, v, window.y(v, gamma), text, ha="center")


def _draw_thin(ax: Axes, points: Floats, colours: Floats) -> None:
    """A dot or a line: wider than the piece is, in its own colours, inside an outline."""
    outline: dict[str, Any] = {"transform": ax.transAxes, "zorder": 2.5, "gid": "thin piece"}
    if np.hypot(*(points[-1] - points[0])) < _THIN:
        ax.scatter(points[0, 0], points[0, 1], 30, colours[:1], edgecolors=INK, lw=0.6, **outline)
        return
    ax.plot(*points.T, color=INK, lw=4.2, solid_capstyle="butt", **outline)
    steps = list(np.stack((points[:-1], points[1:]), axis=1))
    ax.add_collection(
        LineCollection(steps, colors=colours[:-1], lw=3.2, transform=ax.transAxes, zorder=2.6)
    )


def _ends(corners: Floats) -> tuple[Floats, Floats]:
    distances = np.linalg.norm(corners[:, None] - corners, axis=-1)
    first, last = divmod(int(distances.argmax()), len(corners))
    return corners[first], corners[last]


def _normal(direction: Floats) -> Floats:
    length = np.hypot(*direction)
    return np.array([-direction[1], direction[0]]) / length if length else np.array([0.8, 0.6])


def _width(corners: Floats) -> float:
    start, end = _ends(corners)
    return float(np.ptp(corners @ _normal(end - start)))
