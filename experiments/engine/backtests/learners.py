"""Let a Mesa learner play the rounds, and bid on each day with only what its auction could know."""

import copy
from collections.abc import Iterator
from typing import Any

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
    model = agents.AuctionModel(
        market, {name: strategy}, rule, seed=seed, forecasts=forecasts, record_every=len(forecasts)
    )
    lse, bids = model.lses[name], []
    for k, planner in planners(model, lse):
        planner.context = planner.context.told(forecasts.supplies[k], planner.context.rule)
        v, c = bid = np.array((market.v, market.c))
        v[lse.units], c[lse.units] = planner.bid(lse.v, lse.c)
        check_bids(v, c, lambda _: f"The bid of {name!r}")
        bids.append(bid)
    later = forecasts[halves(forecasts).second]
    return pd.DataFrame(measured(market, rule, later, np.array([lse.index]), bids))


def planners(
    model: agents.AuctionModel, agent: agents.LSEAgent | agents.FarmAgent
) -> Iterator[tuple[int, Any]]:
    """Each round of the second half, with a copy of the strategy as it stood two days before.

    In the model a learner hears of each hour before it acts in the next, which no real one does.
    """
    assert model.forecasts
    days = calendar_days(model.forecasts)
    for day in np.unique(days[halves(model.forecasts).second]):
        while days[model.round] <= day - DAYS_BEHIND:
            model.step()
        planner = _copy_of(agent.strategy)
        yield from ((k, planner) for k in np.flatnonzero(days == day).tolist())


def _copy_of(strategy: agents.Strategy) -> agents.Strategy:
    try:
        return copy.deepcopy(strategy)
    except TypeError as error:
        raise lab.InputError(
            f"A backtest copies the strategy {strategy.name} each day, and cannot: {error}. Keep "
            "its state in plain values, such as numbers and lists."
        ) from None
