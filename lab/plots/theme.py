"""One look for every figure, which leaves the user's Matplotlib settings as they were."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from lab.errors import InputError
from lab.files.export import replacing
from lab.rules import ALL_RULES
from lab.text import printable

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#222222", "#8C8C8C"
PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INK, GREY)
_RULE_COLOURS = dict(
    zip(ALL_RULES, cycle([*PALETTE, "#8B4513", "#7B3FBF", "#6B8E23", "#B22222", "#2F4F6F"]))
)
# From Paul Tol's muted set.
_OTHERS = ("#44AA99", "#882255", "#999933", "#332288", "#CC6677", "#117733", "#DDCC77", "#AA4499")
FORMATS = (".png", ".svg", ".pdf")

_STYLE: Any = {
    **sns.axes_style("ticks"),
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.formatter.limits": (-7, 10),
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11.5,
    "axes.titleweight": "bold",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.usetex": False,
}
# Fonts that journals accept, and the same bytes for the same figure.
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "bidlab"}
_UNDATED: dict[str, Any] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": None}


def theme() -> Any:
    """A context in which new figures take the lab's look."""
    return mpl.rc_context(_STYLE)


def new_axes(size: tuple[float, float], count: int = 1, columns: int = 1) -> list[Axes]:
    import matplotlib.pyplot as plt

    # Outside the theme: a notebook's first figure turns its display on, which must not be undone.
    figure = plt.figure(figsize=size, layout="constrained")
    with theme():
        return [figure.add_subplot(-(-count // columns), columns, k + 1) for k in range(count)]


@contextmanager
def drawing(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Iterator[Axes]:
    """The given axes, or new ones, to draw on in the lab's look."""
    if ax is None:
        (ax,) = new_axes(size)
    with theme():
        sns.despine(ax=ax)
        yield ax


def below(ax: Axes, x: float, points: float) -> dict[str, Any]:
    """A legend's anchor, a fixed distance under the axes, to clear the labels at any size."""
    shift = ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans)
    return {"bbox_to_anchor": (x, 0), "bbox_transform": ax.transAxes + shift}


def new_figure(size: tuple[float, float]) -> Figure:
    """One that pyplot does not know of, for files."""
    with theme():
        return Figure(size, layout="constrained")


def rule_colour(label: object) -> str:
    """A built-in rule has one colour in every figure, whatever follows its name."""
    return _RULE_COLOURS.get(re.split(r"[(,]", str(label))[0], "#44AA99")


def colours(labels: Sequence[object]) -> list[Any]:
    """What is not a built-in rule takes none of their colours."""
    built_in = [re.split(r"[(,]", str(label))[0] in _RULE_COLOURS for label in labels]
    count = built_in.count(False)
    others = iter(_OTHERS if count <= len(_OTHERS) else sns.color_palette("viridis", count))
    return [
        rule_colour(x) if known else next(others) for x, known in zip(labels, built_in, strict=True)
    ]


def plain(text: object) -> str:
    """A user's text, which Matplotlib must neither read as mathematics nor hide from a legend."""
    label = printable(str(text))
    label = (label if len(label) <= 40 else label[:39] + "…").replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def check_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(
            f"Cannot save a figure as {Path(path).name!r}. End it in .png, .svg or .pdf."
        )
    return suffix


def save(drawn: Axes | Figure, path: str | os.PathLike[str], dpi: int = 200) -> None:
    """Save the whole figure as PNG, SVG or PDF, by the file's ending."""
    suffix = check_format(path)
    figure = drawn.get_figure(root=True)
    assert figure is not None
    with replacing(path) as partial, theme(), mpl.rc_context(_SAVING):
        figure.savefig(partial, dpi=dpi, facecolor="white", metadata=_UNDATED[suffix])
