"""What the studies and `bidlab simulate` take from a run of the Mesa model."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import agents
import lab
from experiments.engine.estimates import panels
from experiments.engine.farm_runs import farms_verdict
from experiments.engine.folder import write_manifest
from experiments.engine.journal import write_csv
from experiments.engine.known_gains import warning
from experiments.engine.late_rounds import Rounds, late_rounds, supplies_in
from experiments.engine.replay import pack_replay
from lab.errors import notify
from lab.market import price_scale
from lab.plots.theme import plain
from lab.tolerance import NOISE

_CURVE_POINTS = 40
_LATE_ROUNDS, _SEARCHES = 20, 400


def with_gain(model: agents.AuctionModel) -> pd.DataFrame:
    """The LSEs' records, with each bid's expected gain over the truth, free of rounding noise."""
    rows = model.records.lses
    gain = rows["expected_payoff"] - rows["truthful_payoff"]
    return rows.assign(gain=gain.where(gain.abs() > _noise(rows), 0.0))


def gain_curve(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean gain in successive stretches of rounds."""
    step = math.ceil(rows["round"].max() / _CURVE_POINTS)
    stretch_ends = (rows["round"] + step - 1) // step * step
    return rows.groupby(stretch_ends)["gain"].mean().reset_index()


def best_round(model: agents.AuctionModel, rows: pd.DataFrame, rule: str) -> dict[str, object]:
    """The largest gain of any bid in these rows, and its replay."""
    best = rows.loc[rows["gain"].idxmax()]
    if best["gain"] <= 0:
        return {"best_gain": float(best["gain"]), "replay": ""}
    units = model.records.units.query(f"round == {best['round']}")
    own = (units["name"] == best["name"]).to_numpy()
    types, bids = (units[pair].to_numpy() for pair in (["v", "c"], ["bid_v", "bid_c"]))
    faced = bids.copy()
    faced[own] = types[own]
    supplies = supplies_in(model, best["round"])
    market = model.market.with_arrays(*faced.T).with_supply(supplies.announced)
    belief = None if supplies.real == supplies.announced else supplies.real
    return {
        "best_gain": float(best["gain"]),
        "replay": pack_replay(market, rule, {best["name"]: bids[own]}, belief),
    }


def with_best_gains(model: agents.AuctionModel, summary: pd.DataFrame) -> pd.DataFrame:
    """Add each LSE's best gain over the truth, against the rivals' bids in some late rounds."""
    try:
        late = late_rounds(model, _LATE_ROUNDS)
        count = min(len(late), _LATE_ROUNDS, max(_SEARCHES // len(model.market), 1))
        found = [
            _best_gain(model, lse, late[:: len(late) // count][:count])
            for lse in model.lses.values()
        ]
    except lab.InputError as error:  # the run itself is sound, and must still be saved
        notify(f"The best gains could not be searched for. {error}")
        return summary.assign(best_gain=None, exact=False)
    return summary.join(pd.DataFrame(found, columns=["best_gain", "exact"]))


def _best_gain(
    model: agents.AuctionModel, lse: agents.LSEAgent, rounds: Rounds
) -> tuple[float, bool]:
    faced = rounds.faced_by(model.market.owner == lse.index).prices[..., 2:]
    gains: list[float] = []
    for supplies, places in rounds.by_supply().items():
        for bids, times in zip(*np.unique(faced[places], axis=0, return_counts=True), strict=True):
            best = lab.best_response(
                model.market.with_arrays(*bids.T).with_supply(supplies.announced), lse.index,
                model.rule, belief=supplies.real, vary=lse.strategy.context.vary, extra_units=0,
            )  # fmt: skip
            gains += [best.gain] * times
            if not best.exact:  # such searches are slow
                return float(np.mean(gains)), False
    return float(np.mean(gains)), True


def save_simulation(
    model: agents.AuctionModel,
    summary: pd.DataFrame,
    farms: pd.DataFrame,
    folder: Path,
    manifest: dict[str, Any],
    csv: bool,
) -> str:
    """Write one run as an output folder, with its learning curves. Returns the verdict."""
    records = model.records
    tables = {"summary": summary, "lses": records.lses, "rounds": records.rounds}
    if len(model.market.v) > len(model.market):
        tables["units"] = records.units
    if model.farms:
        tables |= {"farms": records.farms, "summary_farms": farms}
    if model.exploitability_every:
        tables["exploitability"] = records.exploitability
    for name, frame in tables.items():
        lab.write_table(frame, folder / f"{name}.parquet")
        if csv:
            write_csv(folder, name)

    rows = pd.concat([tables["lses"], records.farms]) if model.farms else tables["lses"]
    deviating = rows["strategy"] != "truthful"
    figure, (ax,) = panels(width=8, height=4.4)
    shown = rows[deviating] if deviating.any() else rows
    lab.plots.learning_curves(
        shown, by="name" if shown["name"].nunique() <= 16 else "strategy", ax=ax
    )
    ax.set_title(f"Learning under {plain(model.rule.name)}", loc="left", weight="bold")
    lab.plots.save(figure, folder / "learning.png")

    answer = farms_verdict(farms)
    if not answer or (summary["strategy"] != "truthful").any():
        answer = f"{_verdict(model, summary)} {answer}".rstrip()
    write_manifest(
        folder, manifest | {"status": "complete", "tables": sorted(tables), "answer": answer}
    )
    return answer


def _verdict(model: agents.AuctionModel, summary: pd.DataFrame) -> str:
    noise = NOISE * price_scale(model.market)
    ahead = int((summary["learned_gain"] > noise).sum())
    missed = warning(summary, "--rounds")
    if missed and not ahead:
        return f"This run under {model.rule.name} is inconclusive. {missed}"
    averse = any(lse.strategy.context.risk_aversion for lse in model.lses.values())
    return (
        f"In this run under {model.rule.name}, {ahead} of {len(summary)} LSEs beat the truth in "
        f"{'expected utility' if averse else 'expectation'} over the last tenth of the rounds. "
        f"{missed}"
    ).rstrip()


def _noise(rows: pd.DataFrame) -> float:
    return NOISE * max(rows["v"].max(), (rows["v"] + rows["c"]).max())
