"""Small parts of the pages. Users' text goes into them as data, never as HTML."""

import base64
import io
import threading
from collections.abc import Callable
from typing import Any

import solara
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lab.plots.theme import theme

_DRAWING = threading.Lock()  # Matplotlib's settings and fonts are shared by all the tabs' threads


def render(
    draw: Callable[[Axes], object],
    size: tuple[float, float],
    frame: tuple[float, float, float, float],
) -> dict[str, Any]:
    """A figure as a picture, with where its axes lie in it. A fixed frame saves a layout pass."""
    with _DRAWING, theme():
        figure = Figure(size)
        ax = figure.add_axes(frame)
        draw(ax)
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=130, pil_kwargs={"compress_level": 1})
    return {
        "src": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
        "frame": [float(x) for x in ax.get_position().bounds],
        "limits": [float(x) for x in (*ax.get_xlim(), *ax.get_ylim())],
    }


@solara.component_vue("picture.vue")
def Picture(
    *,
    picture: dict[str, Any],
    label: str,
    marker: list[float] | None = None,
    event_pick: Callable[[list[float]], None] | None = None,
) -> None:
    """From `render`. With a `marker` at (x, y), a click picks another point."""


@solara.component_vue("upload.vue")
def Upload(*, label: str, event_chosen: Callable[[dict[str, str]], None]) -> None:
    """A button that sends a file's `name`, and its `content` in base 64."""


@solara.component_vue("grid.vue")
def Grid(*, header: list[str], rows: list[dict[str, Any]]) -> None:
    """A table. Each row has `cells`, and may have a `tone` and a `note` below it."""


@solara.component
def Stat(name: str, label: str, value: str, tone: str = "") -> None:
    with solara.Div(classes=["stat", tone]):
        solara.Text(label, classes=["stat-label"])
        solara.Text(value, classes=["stat-value", f"stat-{name}"])
