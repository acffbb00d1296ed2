"""The landscape as a web page: its exact pieces as data, and a script that draws them."""

import html
import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from lab.files.export import replacing
from lab.market import LSE, Market, Reports
from lab.rules import RuleLike, label_of
from lab.search.plane import Plane
from lab.supply import Supply
from lab.tracing.pieces import Piece

WEB = Path(__file__).parent / "web"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(.+)";\n', re.MULTILINE)
_GRID = 72  # bids a side, for a rule that has no exact pieces


@dataclass(frozen=True)
class InteractiveLandscape:
    """One file that needs no server and no network. A notebook shows it in place."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        with replacing(path) as partial:
            partial.write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        return (
            '<iframe title="Payoff landscape" sandbox="allow-scripts allow-downloads" '
            f'style="width:100%;height:760px;border:0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def interactive_landscape(
    market: Market,
    lse: LSE,
    rules: RuleLike | Sequence[RuleLike] = "svcg",
    *,
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    unit_index: int = 0,
) -> InteractiveLandscape:
    """Hover to read any bid's payoff, and drag or type a bid of your own."""
    listed: Any = rules if isinstance(rules, list | tuple) else [rules]
    planes = [Plane(market, lse, rule, bids, belief, risk_aversion, unit_index) for rule in listed]
    data = json.dumps(landscape_data(planes)).replace(
        "<", "\\u003c"
    )  # a name cannot end the script
    page = Template(_read("landscape.html")).substitute(
        style=f"<style>{_read('style.css')}</style>",
        script=f'<script type="module">{_joined_modules("standalone.js")}</script>',
        data=f'<script type="application/json" id="data">{data}</script>',
    )
    return InteractiveLandscape(page)


def _read(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


def _joined_modules(main: str) -> str:
    """A module after all that it imports, as one script. So their top-level names must differ."""
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        source = _read(name)
        for imported in _IMPORT.findall(source):
            add(imported)
        sources.setdefault(name, _IMPORT.sub("", source))

    add(main)
    return "\n".join(sources.values())


def landscape_data(planes: Sequence[Plane]) -> dict[str, Any]:
    """What landscape.js draws: one LSE's plane under each rule, in one window."""
    first = planes[0]
    v_top, gamma_top = np.max([plane.reach() for plane in planes], axis=0).tolist()
    costs = [1.15 * bid.c for plane in planes for bid in (plane.truth, plane.best)]
    window = [v_top, min(-0.5 * v_top, *costs), max(gamma_top - 0.4 * v_top, 0.3 * v_top, *costs)]
    return {
        "lse": first.name,
        "truth": list(first.truth),
        "window": window,
        "aversion": first.objective.risk_aversion,
        "chances": first.objective.belief.possible[1].tolist(),
        "noise": first.objective.noise,
        "panels": [_panel(plane, *window) for plane in planes],
    }


def _panel(plane: Plane, v_top: float, c_low: float, c_top: float) -> dict[str, Any]:
    panel = {
        "rule": label_of(plane.rule),
        "truthful": plane.truthful_payoff,
        "out": plane.truthful_payoff + plane.gain(np.zeros(1), np.zeros(1)).item(),
        "best": list(map(float, plane.best)),
        "bestGain": float(plane.best_gain),
        "exact": bool(plane.exact),
        "unbounded": bool(plane.unbounded),
    }
    if plane.traced.reason is None:
        return panel | {
            "pieces": [_piece(piece, v_top, v_top + c_top) for piece in plane.traced.pieces]
        }
    steps = (np.arange(_GRID) + 0.5) / _GRID
    v, c = np.meshgrid(steps * v_top, c_low + steps * (c_top - c_low))
    return panel | {
        "pieces": [],
        "grid": (plane.truthful_payoff + plane.gain(v, np.maximum(c, -v))).tolist(),
    }


def _piece(piece: Piece, v_top: float, gamma_top: float) -> dict[str, Any]:
    """In (v̂, γ̂). One with no area has no sides, and is known by its corners."""
    shown = piece.region.within(v_top, gamma_top)
    return {
        "rank": piece.rank,
        "corners": np.array(shown.points() if shown else [], float).tolist(),
        "sides": piece.region.sides() if len(piece.region.corners) > 2 else None,
        "forms": piece.by_output.tolist()
        if piece.deviation.objective.risk_aversion
        else [[*piece.expected.slopes, piece.expected.k]],
    }
