"""Let a Mesa learner play the rounds, and bid on each day with only what its auction could know."""

import copy

import numpy as np
import pandas as pd

import agents
import lab
from experiments.engine.backtests.halves import calendar_days, halves, measured
from lab.bids import check_bids
from lab.forecasting.analogues import DAYS_BEHIND


def measure_learner(
    market: lab.Market,
    rule: lab.Rule,
    forecasts: lab.Forecasts,
    name: str,
    strategy: agents.Strategy,
    seed: int,
) -> pd.DataFrame:
    """In the model a learner hears of each hour before it bids for the next, which no real one
    does. So the bids that count come from a copy of it, as it stood two days before."""
    model = agents.AuctionModel(
        market, {name: strategy}, rule, seed=seed, forecasts=forecasts, record_every=len(forecasts)
    )
    days, second, lse = calendar_days(forecasts), halves(forecasts).second, model.lses[name]
    bids = []
    for day in np.unique(days[second]):
        while days[model.round] <= day - DAYS_BEHIND:
            model.step()
        planner = _copy_of(lse.strategy)
        for k in np.flatnonzero(days == day):
            planner.context = planner.context.told(forecasts.supplies[k], planner.context.rule)
            v, c = bid = np.array((market.v, market.c))
            v[lse.units], c[lse.units] = planner.bid(lse.v, lse.c)
            check_bids(v, c, lambda _: f"The bid of {name!r}")
            bids.append(bid)
    return pd.DataFrame(measured(market, rule, forecasts[second], np.array([lse.index]), bids))


def _copy_of(strategy: agents.Strategy) -> agents.Strategy:
    try:
        return copy.deepcopy(strategy)
    except TypeError as error:
        raise lab.InputError(
            f"A backtest copies the strategy {strategy.name} each day, and cannot: {error}. Keep "
            "its state in plain values, such as numbers and lists."
        ) from None
