"""A claimed gain, packed into one table cell and unpacked into files for `bidlab clear`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lab
from experiments.engine.shell import command_line
from lab.farms import farms_of
from lab.files.markets.supplies import built_in_name
from lab.plugins.frozen import CODE_FOLDER
from lab.plugins.spec import parse_spec


def pack_replay(
    market: lab.Market,
    rule: str,
    bids: Mapping[str, Any],
    belief: lab.Supply | None = None,
    risk_aversion: float = 0.0,
    w: int | None = None,
    honest: lab.Supply | None = None,
) -> str:
    """The LSEs in `bids` gain by them. All the others bid what `market` gives as their types.

    For a farm's gain, `belief` is what is delivered, and `honest` the supply as it really is.
    """
    rows = [
        (name, *pair) for name, bid in bids.items() for pair in np.reshape(bid, (-1, 2)).tolist()
    ]
    claim: dict[str, Any] = {
        "rule": rule,
        "lses": list(zip(market.unit_names(), market.v.tolist(), market.c.tolist(), strict=True)),
        "bids": rows,
        "supply": _pack_supply(market.supply),
        "belief": None if belief is None else _pack_supply(belief),
        "risk_aversion": risk_aversion,
    }
    if w is not None:
        claim["w"] = w
    if honest is not None:
        claim["honest"] = _pack_supply(honest)
    return json.dumps(claim, separators=(",", ":"))


def pack_farm_replay(lying: lab.Outcome, honest: lab.Outcome, rule: str) -> str:
    return pack_replay(lying.market, rule, {}, lying.belief, honest=honest.market.supply)


def write_replay(
    packed: str, folder: Path, shown_as: Path | None = None, results: Path = Path()
) -> str:
    """Returns the command, with the folder's path written as `shown_as`.

    `results` is the folder that holds the copy of a user's rule.
    """
    claim, base = json.loads(packed), shown_as or folder
    spec = parse_spec(claim["rule"])
    if spec.source.startswith(f"{CODE_FOLDER}/"):
        claim["rule"] = spec.in_file((results / spec.source).as_posix())

    def table(name: str, frame: pd.DataFrame) -> str:
        lab.write_table(frame, folder / f"{name}.csv")
        return (base / f"{name}.csv").as_posix()

    def units(key: str) -> str:
        return table(key, pd.DataFrame(claim[key], columns=["name", "v", "c"]))

    lies = ["--bids", units("bids")] if claim["bids"] else []
    words = ["bidlab", "clear", units("lses"), *lies, "--rule", claim["rule"]]
    for key in ("supply", "belief", "honest"):
        if supply := claim.get(key):
            is_built_in = isinstance(supply, str)
            words += [f"--{key}", supply if is_built_in else table(key, _supply_table(supply))]
    if claim["risk_aversion"]:
        words += ["--risk-aversion", repr(claim["risk_aversion"])]
    if "w" in claim:
        words += ["--w", str(claim["w"])]
    return command_line(words)


def supply_entry(supply: lab.Supply) -> dict[str, Any]:
    """The arguments of `lab.Farms` that make it, for JSON."""
    farms = farms_of(supply)
    return {"outputs": farms.outputs.tolist(), "p": farms.chances.tolist(), "names": farms.names}


def _pack_supply(supply: lab.Supply) -> str | list[float] | dict[str, Any]:
    if isinstance(supply, lab.Farms):
        return supply_entry(supply)
    return built_in_name(supply) or supply.p.tolist()


def _supply_table(packed: list[float] | dict[str, Any]) -> pd.DataFrame:
    if isinstance(packed, list):
        return lab.Supply(packed).to_frame()
    return lab.Farms(**packed).scenarios()
