"""What a bid function yields, in random markets."""

from dataclasses import dataclass

import numpy as np

from lab.arrays import Floats
from lab.clearing import clear_batch
from lab.equilibria.game import Game
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.intervals import mean_interval
from lab.risk import deviation
from lab.settlement import Detail, Profiles, settle

ACCURACY = 0.03  # of the welfare and the revenue of an equilibrium
_MICROSECONDS, _MOST_MARKETS, _CELLS_AT_ONCE = 2e6, 100_000, 2_000_000
_MOST_BATCHES = 20
_UNLUCKY = 3  # times the usual miss, which about one sample in forty exceeds
_HEAVIEST = 0.95  # a tail of weight 1 has no mean
_LEAST_REVENUE = 0.02  # of the welfare. A smaller one is judged as if it were that


@dataclass(frozen=True)
class Yields:
    """Each measure's mean, and the ends of its 95% interval."""

    estimates: dict[str, tuple[float, float, float]]

    @property
    def money(self) -> float:
        """What an error in the revenue is measured against."""
        revenue, welfare = self.estimates["expected_revenue"][0], self._welfare
        return max(abs(revenue), _LEAST_REVENUE * welfare)

    @property
    def sampling_error(self) -> float:
        """The larger of the welfare's and the revenue's, as a share."""
        (welfare, _, high), (revenue, _, most) = map(
            self.estimates.__getitem__, ("expected_welfare", "expected_revenue")
        )
        return max((high - welfare) / self._welfare, (most - revenue) / self.money)

    @property
    def is_precise(self) -> bool:
        return self.sampling_error <= ACCURACY

    @property
    def _welfare(self) -> float:
        return self.estimates["optimal_welfare"][0] or 1e-300


def measure_yields(
    tabulator: Tabulator,
    strategy: BidFunction,
    rng: np.random.Generator,
    effort: float,
    precisely: bool,
) -> Yields:
    """`precisely` adds markets until the sampling error is small, or twenty times are spent."""
    game = tabulator.game
    affordable = _MICROSECONDS / (tabulator.one_clearing * (game.lses + len(game.supply.p)))
    markets = max(int(effort * min(affordable, _MOST_MARKETS)), 100)
    step, parts = max(_CELLS_AT_ONCE // (game.lses * len(game.supply.p)), 1), []
    for _ in range(_MOST_BATCHES if precisely else 1):
        sizes = [min(step, markets - start) for start in range(0, markets, step)]
        parts += [_in_markets(game, strategy, size, rng) for size in sizes]
        samples = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        found = Yields({name: _estimate(sample) for name, sample in samples.items()})
        if found.sampling_error <= ACCURACY / 4:
            break
    return found


def _estimate(sample: Floats) -> tuple[float, float, float]:
    """A sample that misses a heavy tail looks both low and precise, so the upper end allows for it.

    Hill's estimate of the tail's weight says how much of the mean lies beyond the largest draw that
    a sample of this size usually has.
    """
    mean, low, high = mean_interval(sample)
    count = int(np.sqrt(len(sample)))
    top = np.sort(sample)[-count:]
    if top[0] <= 0:
        return mean, low, high
    weight = min(np.log(top / top[0]).mean(), _HEAVIEST)
    unseen = top[0] * count**weight / len(sample) * weight / (1 - weight)
    return mean, low, high + _UNLUCKY * float(unseen)


def _in_markets(
    game: Game, strategy: BidFunction, markets: int, rng: np.random.Generator
) -> dict[str, Floats]:
    supply = game.supply
    v, c = game.prior.sample((markets, game.lses), rng)
    bid_v, bid_c = strategy(v, c)
    profiles = Profiles.of_single_units(bid_v, bid_c, v, c)
    ledger = settle(game.rule, profiles, supply, supply, Detail.EACH_W)
    revenue = ledger.day_ahead.sum(axis=1)[:, None] - ledger.real_time.sum(axis=1)
    return {
        "expected_welfare": ledger.welfare,
        "optimal_welfare": clear_batch(v, c, supply, "pay-as-bid").expected_welfare,
        "expected_revenue": revenue @ supply.p,
        "expected_payoff": ledger.payoff.mean(axis=1),
        "revenue_deviation": deviation(revenue, supply.p),
        "payoff_deviation": deviation(ledger.realised, supply.p).mean(axis=1),
    }
