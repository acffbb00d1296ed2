"""Tables' rows for equilibria and for the sellers' lies, in any study."""

from typing import Any

import numpy as np
import pandas as pd

import lab
from experiments.engine.replay import pack_farm_replay


def equilibrium_rows(found: lab.Equilibrium) -> pd.DataFrame:
    """A row for each measure. Where no equilibrium was found it has only the regret."""
    if found.converged:
        rows = [(name, getattr(found, name), *ends) for name, ends in found.intervals.items()]
    else:
        rows = [(name, np.nan, np.nan, np.nan) for name in found.intervals]
    frame = pd.DataFrame(rows, columns=["measure", "mean", "low", "high"])
    error = found.revenue_error if found.converged else np.nan
    return frame.assign(
        converged=found.converged, regret=found.regret, revenue_error=error,
        reason=found.reason or "",
    )  # fmt: skip


def announcement_row(found: lab.Announcement) -> dict[str, Any]:
    honest, lying = found.honest, found.lying
    return {
        "revenue": honest.expected_farm_payoff.item(),
        "gain": found.gain,
        "gains": found.gain > 0,
        "buyers_lose": float(honest.expected_payoff.sum() - lying.expected_payoff.sum()),
        "welfare_loss": honest.expected_welfare - lying.expected_welfare,
        "a_buyer_expects_a_loss": bool(lying.expected_payoff.min() < -1e-9),
        "overstates": len(lying.winners) > len(honest.winners),
        "announced": ",".join(map(repr, found.supply.p.tolist())),
    }


def farm_row(found: lab.FarmResponse, rule: str) -> dict[str, Any]:
    """The losses are those that its best deviation causes. `rule` names the rule for replays."""
    honest, lying = found.honest, found.best
    gains = "truthful_payoff", "spill_gain", "forecast_gain", "gain"
    return {
        "farm": found.farm,
        **{name: getattr(found, name) for name in gains},
        "buyers_lose": float(honest.expected_payoff.sum() - lying.expected_payoff.sum()),
        "welfare_loss": honest.expected_welfare - lying.expected_welfare,
        "operator_balance": honest.expected_operator_balance,
        "replay": pack_farm_replay(lying, honest, rule) if found.gain > 0 else "",
    }
