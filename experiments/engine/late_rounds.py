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
class Rounds:
    """`prices` has v, c, v̂ and ĉ by round and unit. `supplies` has each round's announcement."""

    prices: Floats
    supplies: np.ndarray

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Rounds":
        return Rounds(self.prices[chosen], self.supplies[chosen])

    def by_supply(self) -> dict[lab.Supply, Ints]:
        """The places of the rounds that announced each."""
        places: dict[lab.Supply, list[int]] = {}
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
        self._wanted = range(0)

    def run(self, rounds: int, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
        self._wanted = _numbers(self.round + rounds, len(self.market.v))
        self.late.clear()
        return super().run(rounds, progress)

    def step(self) -> None:
        super().step()
        if self.round in self._wanted:
            self.late.append(np.column_stack((self.market.v, self.market.c, *self.last_round.bids)))


def announced_in(model: agents.AuctionModel, number: int) -> lab.Supply:
    """The supply of the round with that number."""
    forecasts = model.forecasts
    return forecasts.supplies[(number - 1) % len(forecasts)] if forecasts else model.market.supply


def belief_given(model: agents.AuctionModel, announced: lab.Supply) -> lab.Supply:
    return announced if model.forecasts else model.true_supply


def late_rounds(model: agents.AuctionModel, at_least: int = 1) -> Rounds:
    """The last tenth of the run, or `at_least` its last rounds.

    A large run gives an even sample of them.
    """
    units = len(model.market.v)
    numbers = np.array(_numbers(model.round, units))
    if isinstance(model, JudgedModel):
        rounds = np.array(model.late)
    elif model.record_every == 1:
        recorded = model.records.units[["v", "c", "bid_v", "bid_c"]].to_numpy()
        rounds = recorded.reshape(-1, units, 4)[numbers - 1]
    else:  # such as an earlier release's checkpoint
        raise lab.InputError(f"Only one round in {model.record_every} was kept, which is too few.")
    supplies = np.array([announced_in(model, number) for number in numbers.tolist()])
    return Rounds(rounds, supplies)[numbers > model.round - _span(model.round, at_least)]


def _span(rounds: int, at_least: int) -> int:
    return min(max(math.ceil(rounds / 10), at_least), rounds)


def _numbers(rounds: int, units: int) -> range:
    span = _span(rounds, FEWEST_ROUNDS)
    step = math.ceil(span / max(_MOST_ROWS // units, MOST_ROUNDS))
    return range(rounds, rounds - span, -step)[::-1]
