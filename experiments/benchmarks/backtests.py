"""Rounds that each have their own forecast."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import agents
import lab
from experiments.benchmarks.timing import Rng, race, ratio
from experiments.benchmarks.users_rules import USERS_RULES
from experiments.engine.markets import PRIOR, built_in_year

_HOURS_A_YEAR = 8_760
_WARM_UP = 60


def round_cost(rng: Rng, strategy: str) -> float:
    """A round of 20 agents with a forecast, over one with the year's distribution."""
    year = built_in_year()
    market = PRIOR.market(20, year.unconditional.supplies[0], rng)
    daily, fixed = (
        agents.AuctionModel(market, strategy, seed=0, forecasts=each) for each in (year, None)
    )
    slow = strategy == "fictitious-play"
    for model in (daily, fixed):
        model.run(200)
    ours, theirs = race(daily.step, fixed.step, calls=100 if slow else 500, tries=2 if slow else 3)
    return ours / theirs


def round_costs(rng: Rng) -> list[float]:
    """The worst among strategies that need no search, and that of fictitious play."""
    plain = ("truthful", "fixed", "ucb", "hedge", "zoom")
    return [max(round_cost(rng, each) for each in plain), round_cost(rng, "fictitious-play")]


def replay_cost(rng: Rng) -> list[float]:
    """A replay over a plain loop that only clears: under svcg, and under a user's rule."""
    market = PRIOR.market(12, lab.Supply([1]), rng)

    def cost(forecasts: lab.Forecasts, rule: lab.Rule) -> float:
        def loop() -> None:
            for supply in forecasts.supplies:
                lab.clear(market.with_supply(supply), rule)

        return ratio(partial(lab.backtest, market, forecasts, rule), loop, tries=3)

    year = built_in_year()
    return [cost(year, lab.SVCG()), max(cost(year[::20], rule()) for rule in USERS_RULES)]


def ten_years_cost(rng: Rng) -> list[float]:
    """Time and peak memory, from the file to the last round's payments, over those of one year."""
    with tempfile.TemporaryDirectory() as folder:
        one, ten = (partial(_replay, _farm(rng, Path(folder), years)) for years in (1, 10))
        return [ratio(ten, one, tries=2), _peak(ten) / _peak(one)]


def _farm(rng: Rng, folder: Path, years: int) -> Path:
    hours = years * _HOURS_A_YEAR + 24 * _WARM_UP
    wind = 7 * rng.weibull(2, hours)
    power = 8_200 * np.clip((wind + rng.normal(0, 1.5, hours)) / 13, 0, 1) ** 3
    times = pd.date_range("2010-01-01", periods=hours, freq="h")
    path = folder / f"{years}.csv"
    pd.DataFrame({"power": power, "wind": wind}, times.rename("time")).round(2).to_csv(path)
    return path


def _replay(path: Path) -> None:
    made = lab.read_forecasts(path, actual="power", forecast="wind", unit=250, warm_up=_WARM_UP)
    lab.backtest(lab.example("wind"), made)


def _peak(work: Callable[[], None]) -> int:
    """Of what the work itself allocates. The interpreter's own would flatter the ratio."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
