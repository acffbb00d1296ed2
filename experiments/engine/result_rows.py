"""Tables' rows for equilibria and for the generator's lie, in any study."""

from typing import Any

import numpy as np
import pandas as pd

import lab


def equilibrium_rows(found: lab.Equilibrium) -> pd.DataFrame:
    """A row for each measure. Where no equilibrium was found it has only the regret."""
    if found.converged:
        rows = [(name, getattr(found, name), *ends) for name, ends in found.intervals.items()]
    else:
        rows = [(name, np.nan, np.nan, np.nan) for name in found.intervals]
    frame = pd.DataFrame(rows, columns=["measure", "mean", "low", "high"])
    return frame.assign(converged=found.converged, regret=found.regret)


def announcement_row(found: lab.Announcement) -> dict[str, Any]:
    honest, lying = found.honest, found.lying
    return {
        "revenue": honest.expected_revenue,
        "gain": found.gain,
        "gains": found.gain > 0,
        "buyers_lose": float(honest.expected_payoff.sum() - lying.expected_payoff.sum()),
        "welfare_loss": honest.expected_welfare - lying.expected_welfare,
        "a_buyer_expects_a_loss": bool(lying.expected_payoff.min() < -1e-9),
        "overstates": len(lying.winners) > len(honest.winners),
        "announced": ",".join(map(repr, found.supply.p.tolist())),
    }
