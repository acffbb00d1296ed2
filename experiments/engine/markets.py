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

PRIOR = lab.Prior(v=(20, 80), c=(0, 60))
_MARKETS_A_TASK = 50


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
