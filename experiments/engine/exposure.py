"""Who bears the weather's risk in one auction."""

import numpy as np

import lab
from lab.risk import deviation


def exposure(outcome: lab.Outcome) -> dict[str, float]:
    p, revenue = outcome.belief.p, outcome.revenue
    payoffs = outcome.payoff[[winner.lse for winner in outcome.winners]]
    return {
        "winner_loses": float(((payoffs < -1e-9) @ p).mean()) if len(payoffs) else np.nan,
        "winner_deviation": float(deviation(payoffs, p).mean()) if len(payoffs) else np.nan,
        "deficit": float((revenue < -1e-9) @ p),
        "expected_revenue": outcome.expected_revenue,
        "revenue_deviation": float(deviation(revenue, p)),
        "worst_revenue": float(revenue[p > 0].min()),
    }
