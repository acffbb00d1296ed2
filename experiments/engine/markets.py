"""The random markets that the studies draw: v ~ U(20, 80) and c ~ U(0, 60), in any currency."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pydantic
from scipy import stats

import lab
from experiments.engine.replay import pack_replay
from experiments.engine.study import Settings, Task, grid
from lab.farms import apportioned
from lab.files.markets.supplies import WIND_UNIT_KW, wind_readings
from lab.supply import rounded_down

PRIOR = lab.Prior(v=(20, 80), c=(0, 60))
_MARKETS_A_TASK = 50
_SCENARIOS, _MOST_LAG = 200, 6  # hours


built_in_year = cache(lab.example_forecasts)


class WindSettings(Settings):
    """With `day_ahead`, a market announces one random hour's forecast, and not a whole year."""

    day_ahead: bool | None = None

    def wind(self, rng: np.random.Generator) -> lab.Supply:
        if not self.day_ahead:
            return lab.read_supply("wind-2014")
        supplies = built_in_year().supplies
        return supplies[rng.integers(len(supplies))]

    @property
    def wind_name(self) -> str:
        return "day-ahead forecasts" if self.day_ahead else "measured wind"


class MarketSettings(WindSettings):
    """For studies in which each random market is one replication."""

    markets: int = pydantic.Field(ge=2)


def batches(settings: MarketSettings) -> list[Task]:
    """Markets are too quick to be a task each."""
    return grid(math.ceil(settings.markets / _MARKETS_A_TASK))


def market_numbers(settings: MarketSettings, batch: int) -> range:
    return range(settings.markets)[batch * _MARKETS_A_TASK : (batch + 1) * _MARKETS_A_TASK]


def mixed_markets(
    settings: MarketSettings, batch: int, rng: np.random.Generator
) -> Iterator[tuple[dict[str, Any], lab.Market]]:
    """Two to twelve LSEs, on measured wind and on random distributions in turn, with labels."""
    for number in market_numbers(settings, batch):
        size = int(rng.integers(2, 13))
        if number % 2:
            kind = "synthetic"
            levels = rng.integers(2, size + 2)
            supply = lab.Supply(rng.dirichlet(np.ones(levels)))
        else:
            kind, supply = settings.wind_name, settings.wind(rng)
        yield {"market": number, "supply": kind}, PRIOR.market(size, supply, rng)


def binomial_supply(mean: float) -> lab.Supply:
    """Twice `mean` turbines, each of which turns with probability one half."""
    return lab.Supply.from_distribution(stats.binom(max(round(2 * mean), 1), 0.5))


def neighbouring_farms(count: int, rng: np.random.Generator) -> lab.Farms:
    """Copies of the measured farm, which the same weather reaches a few hours apart."""
    readings = _neighbours_readings(count, rng)
    return lab.Farms(rounded_down(readings, WIND_UNIT_KW))


def split_farm(count: int, rng: np.random.Generator) -> lab.Farms:
    """The measured farm's output, shared out in proportion to such neighbours' readings.

    The total is the same for any `count`.
    """
    readings = _neighbours_readings(count + 1, rng)
    totals = rounded_down(readings[:, 0], WIND_UNIT_KW).astype(np.int64)
    weights = readings[:, 1:] + rng.random((len(totals), count))  # so that no tie favours the first
    return lab.Farms(apportioned(totals, weights))


def _neighbours_readings(count: int, rng: np.random.Generator) -> np.ndarray:
    readings = wind_readings("wind-2014")
    readings = readings[~np.isnan(readings)].clip(min=0)
    hours = rng.integers(len(readings), size=(_SCENARIOS, 1))
    lags = rng.integers(-_MOST_LAG, _MOST_LAG + 1, (_SCENARIOS, count))
    lags[:, 0] = 0
    return readings.take(hours + lags, mode="wrap")


def distinct_outputs(market: lab.Market) -> list[tuple[int, float]]:
    """Each w with its probability, merging the levels at which every unit would be served."""
    enough = len(market.v)
    p = [*market.supply.p[:enough], market.supply.p[enough:].sum()]
    return [(w, float(chance)) for w, chance in enumerate(p) if chance > 0]


def replay_of(
    found: lab.BestResponse,
    market: lab.Market,
    belief: lab.Supply | None = None,
    risk_aversion: float = 0.0,
) -> str:
    """The `replay` cell for a best response: empty if it gains nothing."""
    if found.gain <= 0:
        return ""
    return pack_replay(market, found.rule, {found.lse: found.best_bid}, belief, risk_aversion)
