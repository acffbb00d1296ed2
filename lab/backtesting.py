"""Replay measured rounds: what would a rule really have yielded?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lab.arrays import Floats
from lab.clearing import repeatable_rule
from lab.forecasting.forecasts import Forecasts, require_forecasts
from lab.interrupts import interruptible
from lab.market import Market, Reports, place_bids, price_scale
from lab.rules import RuleLike, label_of
from lab.settlement import Ledger, settle
from lab.supply import Supply
from lab.tolerance import NOISE

_ROUNDS_A_REPORT = 200


@dataclass(frozen=True)
class Backtest:
    """What was realised in each round. `payoff` has a column for each LSE."""

    rule: str
    welfare: Floats
    revenue: Floats
    payoff: Floats


def backtest(
    market: Market,
    forecasts: Forecasts,
    rule: RuleLike = "svcg",
    *,
    bids: Reports | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Clear each round on its announced supply, and settle it at the output that came.

    The LSEs bid the truth in every round, or else as in `bids`. The market's supply is not used.
    """
    outputs = require_forecasts(forecasts).known_outputs().tolist()
    rule = repeatable_rule(rule, market.with_supply(forecasts.supplies[0]))
    market, v, c = place_bids(market, {} if bids is None else bids)
    profile = market.profiles(v[None], c[None], market.owner[None], len(market))
    # What is expected by somebody who is sure of the output is what is realised.
    sure_of = {w: Supply.certain(w) for w in set(outputs)}
    settled: dict[tuple[int, int], Ledger] = {}
    welfare, payoff = np.empty(len(outputs)), np.empty((len(outputs), len(market)))
    with interruptible():
        for k, (supply, w) in enumerate(zip(forecasts.supplies, outputs, strict=True)):
            if (ledger := settled.get((id(supply), w))) is None:
                ledger = settled[id(supply), w] = settle(rule, profile, supply, sure_of[w])
            welfare[k], payoff[k] = ledger.welfare[0], ledger.payoff[0]
            if k % _ROUNDS_A_REPORT == 0:
                settled.clear()
                if progress:
                    progress(k, len(outputs))
    payoff[np.abs(payoff) < NOISE * price_scale(market)] = 0.0
    return Backtest(label_of(rule), welfare, welfare - payoff.sum(axis=1), payoff)
