"""An audit as an output folder: its table, a market for each fault, and a report."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import lab
from experiments.engine.estimates import panels
from experiments.engine.folder import write_manifest
from experiments.engine.replay import pack_replay, write_replay
from experiments.engine.report import Report, Section, write_report
from lab.files.export import replacing

_KEY = (
    "Broken: one market shows it. Held: none of the markets tried did, which is no proof. "
    "Proved: true within the scope that is stated."
)


def save_audit(
    found: lab.Audit, rule: lab.Rule, spec: str, folder: Path, manifest: dict[str, Any]
) -> dict[str, str]:
    """`spec` names the rule for replays. Returns the command that replays each fault."""
    frame = found.to_frame()
    sections = [
        Section("scorecard", "The scorecard", _KEY, table=frame.drop(columns=["rule", "evidence"]))
    ]
    commands = {}
    for name, verdict in found.properties.items():
        heading = f"{name}: {verdict.status}"
        if (fault := verdict.counterexample) is None:
            sections.append(Section(name, heading, verdict.scope))
            continue
        packed = pack_replay(fault.market, spec, fault.bids, None, fault.risk_aversion, fault.w)
        if fault.announced:
            lying = fault.market.with_supply(fault.announced)
            packed = pack_replay(lying, spec, {}, fault.delivered, honest=fault.market.supply)
        within = write_replay(packed, folder / name, shown_as=Path(name))
        commands[name] = write_replay(packed, folder / name, results=folder)
        with replacing(folder / name / "replay.txt") as partial:
            partial.write_text(commands[name] + "\n", encoding="utf-8")
        story = f"{verdict.evidence} To replay it, run this in the folder of this report."
        sections.append(Section(name, heading, story, _figure(fault, rule), command=within))
    if found.unreached:
        lines = "; ".join(f"{file}, line {line}: {code}" for file, line, code in found.unreached)
        sections.append(Section("unreached", "Lines that no market reached", lines))
    manifest |= {"tables": ["scorecard"], "answer": summary(found)}
    lab.write_table(frame, folder / "scorecard.parquet")
    write_report(f"Can {found.rule} be gamed?", Report(summary(found), sections), manifest, folder)
    write_manifest(folder, manifest | {"status": "complete"})
    return commands


def summary(found: lab.Audit) -> str:
    def having(status: str) -> str:
        return ", ".join(name for name, v in found.properties.items() if v.status == status)

    words = {
        "broken": "Broken",
        "proved": "Proved, within a scope",
        "held": "Held, but not proved",
        "untested": "Not tested",
    }
    sentences = [f"{word}: {having(status)}." for status, word in words.items() if having(status)]
    return " ".join([*sentences, found.restrictions]).strip()


def _figure(fault: lab.Counterexample, rule: lab.Rule) -> Figure | None:
    """A lone liar's landscape, with its lie marked."""
    if fault.farm:
        figure, axes = panels(2)
        lab.plots.farm_landscape(fault.market, fault.farm, rule, ax=axes)
        return figure
    if len(fault.bids) != 1 or fault.lse is None:
        return None
    market, bids = fault.market, np.reshape(fault.bids[fault.lse], (-1, 2))
    types = np.column_stack((market.v, market.c))[market.units(fault.lse)]
    moved = np.flatnonzero((bids != types).any(axis=1))
    if len(moved) != 1:
        return None
    figure, (ax,) = panels(width=6.4, height=5.2)
    lab.plots.landscape(
        market,
        fault.lse,
        rule,
        ax=ax,
        risk_aversion=fault.risk_aversion,
        unit_index=int(moved[0]),
        played=bids[moved],
    )
    return figure
