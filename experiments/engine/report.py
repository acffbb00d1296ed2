"""A study's report: one HTML file that needs nothing else to be read."""

import base64
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader
from matplotlib.figure import Figure

from experiments.engine.replay import write_replay
from lab.files.export import replacing
from lab.plots.theme import save
from lab.text import number

_MOST_ROWS = 60


@dataclass
class Section:
    """`name` is also the figure's file name."""

    name: str
    heading: str
    text: str
    figure: Figure | None = None
    table: pd.DataFrame | None = None
    command: str = ""


class Claim(NamedTuple):
    label: str
    gain: float
    replay: str


@dataclass
class Report:
    answer: str
    sections: list[Section]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # saved beside the raw ones
    claims: list[Claim] = field(default_factory=list)
    intervals: str = (
        "Ranges, whiskers and bands are 95% confidence intervals over n independent replications, "
        "never over the rounds of one run."
    )
    notices: list[str] = field(default_factory=list)  # from reading the study's files


def largest_gains(frame: pd.DataFrame, *by: str, gain: str = "gain") -> list[Claim]:
    """Each group's largest gain, for the report to offer as a replay."""
    gainful = frame[frame["replay"] != ""]
    best = gainful.loc[gainful.groupby(list(by), sort=False)[gain].idxmax()]
    return [
        Claim(", ".join(f"{key} {row[key]}" for key in by), row[gain], row["replay"])
        for _, row in best.iterrows()
    ]


def write_report(question: str, report: Report, manifest: dict[str, Any], folder: Path) -> None:
    sections = []
    for section in report.sections:
        picture = None
        if section.figure is not None:
            path = folder / f"{section.name}.png"
            save(section.figure, path, dpi=150)
            picture = base64.b64encode(path.read_bytes()).decode()
        cells = None if section.table is None else _cells(section.table)
        sections.append((section, picture, cells))
    claims = []
    for k, claim in enumerate(report.claims[:_MOST_ROWS], start=1):
        place = Path("replays", str(k))
        claims.append((claim, write_replay(claim.replay, folder / place, shown_as=place)))
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    page = templates.get_template("report.html.j2").render(
        question=question,
        answer=report.answer,
        intervals=report.intervals,
        notices=report.notices,
        sections=sections,
        claims=claims,
        manifest=manifest,
        number=number,
        as_text=lambda value: json.dumps(value, ensure_ascii=False),
    )
    with replacing(folder / "report.html") as partial:
        partial.write_text(page, encoding="utf-8")


def _cells(table: pd.DataFrame) -> dict[str, Any]:
    def text(value: object) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(value, float):
            return number(value, 4)
        return f"{value:,}" if type(value) is int else str(value)

    return {
        "header": [str(column).replace("_", " ") for column in table.columns],
        "numeric": [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes],
        "rows": [list(map(text, row)) for row in table.head(_MOST_ROWS).itertuples(index=False)],
        "hidden": max(len(table) - _MOST_ROWS, 0),
    }
