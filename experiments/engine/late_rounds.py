"""The late rounds that a run is judged by. They are the same however its records are thinned."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import agents
import lab
from lab.arrays import Floats, Ints

FEWEST_ROUNDS, MOST_ROUNDS = 100, 500  # that a gain is estimated from
_MOST_ROWS = 200_000  # rounds × units, unless that leaves too few rounds


@dataclass(frozen=True)
class Supplies:
    """A round's announcement, and the distribution that W really had."""

    announced: lab.Supply
    real: lab.Supply


@dataclass(frozen=True)
class Rounds:
    """`prices` has v, c, v̂ and ĉ by round and unit. `supplies` has each round's Supplies."""

    prices: Floats
    supplies: np.ndarray

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Rounds":
        return Rounds(self.prices[chosen], self.supplies[chosen])

    def by_supply(self) -> dict[Supplies, Ints]:
        """The places of the rounds that had each."""
        places: dict[Supplies, list[int]] = {}
        for k, supply in enumerate(self.supplies):
            places.setdefault(supply, []).append(k)
        return {supply: np.array(each) for supply, each in places.items()}

    def faced_by(self, own: np.ndarray) -> "Rounds":
        """With the truth in place of these units' bids."""
        truth = np.tile(self.prices[..., :2], 2)
        return Rounds(np.where(own[:, None], truth, self.prices), self.supplies)


class JudgedModel(agents.AuctionModel):
    """Keeps those rounds of one `run`, whatever `record_every` is."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.late: list[Floats] = []
        self.late_supplies: list[Supplies] = []
        self._wanted = range(0)

    def run(self, rounds: int, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
        self._wanted = _numbers(self.round + rounds, len(self.market.v))
        self.late.clear()
        self.late_supplies.clear()
        return super().run(rounds, progress)

    def step(self) -> None:
        super().step()
        if self.round in self._wanted:
            self.late.append(np.column_stack((self.market.v, self.market.c, *self.last_round.bids)))
            played = self.last_round
            self.late_supplies.append(Supplies(played.market.supply, played.true_supply))


def supplies_in(model: agents.AuctionModel, number: int) -> Supplies:
    """Those of the recorded round with that number."""
    if model.farms:
        return Supplies(*model.records.farm_records.supplies[number])
    if forecasts := model.forecasts:
        forecast = forecasts.supplies[(number - 1) % len(forecasts)]
        return Supplies(forecast, forecast)
    return Supplies(model.market.supply, model.true_supply)


def late_rounds(model: agents.AuctionModel, at_least: int = 1) -> Rounds:
    """The last tenth of the run, or `at_least` its last rounds.

    A large run gives an even sample of them.
    """
    units = len(model.market.v)
    numbers = np.array(_numbers(model.round, units))
    if isinstance(model, JudgedModel):
        rounds, supplies = np.array(model.late), model.late_supplies
    elif model.record_every == 1:
        recorded = model.records.units[["v", "c", "bid_v", "bid_c"]].to_numpy()
        rounds = recorded.reshape(-1, units, 4)[numbers - 1]
        supplies = [supplies_in(model, number) for number in numbers.tolist()]
    else:  # such as an earlier release's checkpoint
        raise lab.InputError(f"Only one round in {model.record_every} was kept, which is too few.")
    return Rounds(rounds, np.array(supplies))[numbers > model.round - _span(model.round, at_least)]


def _span(rounds: int, at_least: int) -> int:
    return min(max(math.ceil(rounds / 10), at_least), rounds)


def _numbers(rounds: int, units: int) -> range:
    span = _span(rounds, FEWEST_ROUNDS)
    step = math.ceil(span / max(_MOST_ROWS // units, MOST_ROUNDS))
    return range(rounds, rounds - span, -step)[::-1]
