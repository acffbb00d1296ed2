"""The false forecasts that a farm can make, and a climb among them. They are only sampled."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from lab.arrays import Floats
from lab.farms import Farms, farms_of
from lab.market import Market
from lab.rules.base import Rule, overrides
from lab.settlement import twin_of
from lab.supply import Supply

Rng = np.random.Generator
_MOST_STEPS = 24  # ranks at which the announced risk may change
_CLEARINGS, _PYTHON_CLEARINGS = 12_000, 3_000


class Announcements(ABC):
    """Each is a point, which is easier to move than the supply that it stands for."""

    @abstractmethod
    def supply(self, point: Floats) -> Supply: ...

    @abstractmethod
    def starts(self, rng: Rng, count: int) -> Iterator[Floats]:
        """The simple ones first, and then `count` random ones."""

    @abstractmethod
    def moved(self, point: Floats, rng: Rng) -> Floats: ...

    @abstractmethod
    def plainer(self, point: Floats) -> Iterator[Floats]:
        """Points near it that are easier to read, the plainest first."""


def announcements_of(market: Market, farm: int) -> Announcements:
    farms = farms_of(market.supply)
    if len(farms.names) == 1:
        return AnyDistribution(market.supply, len(market.v))
    return ByScenario(farms, farm, len(market.v))


def clearings_for(market: Market, rule: Rule) -> int:
    """Fewer if they take longer."""
    is_quick = twin_of(rule) and not overrides(rule, "farm_gets")
    total = _CLEARINGS if is_quick else _PYTHON_CLEARINGS
    return max(total * 30 // max(len(market.v), 30), 200)


def climb(
    space: Announcements, height_of: Callable[[Supply], float], total: int, rng: Rng, noise: float
) -> tuple[Supply, float]:
    """The highest that is found in about `total` tries, and its height."""

    def height_at(point: Floats) -> float:
        return height_of(space.supply(point))

    starts = [(height_at(point), point) for point in space.starts(rng, total // 6)]
    starts.sort(key=lambda start: -start[0])
    best, best_point = starts[0]
    # Climb from the best two, and from a few others in the top quarter.
    others = starts[2 : len(starts) // 4 : max(len(starts) // 12, 1)]
    for height, point in starts[:2] + others[:3]:
        for _ in range(total // 6):
            moved = space.moved(point, rng)
            if (reached := height_at(moved)) >= height - noise / 100:  # flat ground is crossed too
                height, point = reached, moved
        if height > best + noise:
            best, best_point = height, point
    as_good = (point for point in space.plainer(best_point) if height_at(point) >= best - noise)
    return space.supply(next(as_good, best_point)), best


class AnyDistribution(Announcements):
    """A lone farm's. It matters through each rank's chance of curtailment, P(W < rank)."""

    def __init__(self, truth: Supply, units: int) -> None:
        self._units = units
        self._ranks = np.unique(np.linspace(1, units, min(units, _MOST_STEPS)).round().astype(int))
        self._real = np.array([truth.chance_below(rank) for rank in self._ranks.tolist()])
        self._truth = truth

    def supply(self, point: Floats) -> Supply:
        p = np.zeros(self._units + 1)
        p[np.append(self._ranks - 1, self._units)] = np.diff(point, prepend=0, append=1)
        announced = Supply(p[: np.flatnonzero(p)[-1] + 1])
        truth = self._truth
        return farms_of(announced, truth.names) if isinstance(truth, Farms) else announced

    def starts(self, rng: Rng, count: int) -> Iterator[Floats]:
        real, steps = self._real, np.arange(len(self._real))
        yield from ((steps >= sure).astype(float) for sure in range(len(real), -1, -1))
        yield from (real**power for power in (1, 0.25, 0.5, 0.7, 0.85, 1.2, 1.5, 2, 4))
        for _ in range(count):
            low, high = np.sort(rng.uniform(-0.3, 1.3, 2))
            risks = np.sort(rng.uniform(low, high, len(real))).clip(0, 1)
            yield np.where(steps > rng.integers(len(real) + 2), 1.0, risks)

    def moved(self, point: Floats, rng: Rng) -> Floats:
        """One rank's risk changes, or a run of them, and the rest make way."""
        first = int(rng.integers(len(point)))
        last = first + 1 if rng.random() < 0.5 else int(rng.integers(first, len(point))) + 1
        step = rng.normal() * 10 ** rng.uniform(-3.5, -0.3)
        moved = point.copy()
        moved[first:last] = (moved[first:last] + step).clip(0, 1)
        moved[:first] = moved[:first].clip(max=moved[first])
        moved[last:] = moved[last:].clip(min=moved[last - 1])
        return moved

    def plainer(self, point: Floats) -> Iterator[Floats]:
        return (point.round(digits) for digits in (1, 2, 3))


class ByScenario(Announcements):
    """Among other farms, a farm announces its output in each scenario."""

    def __init__(self, truth: Farms, farm: int, units: int) -> None:
        self._truth, self._farm, self._units = truth, farm, units
        self._own = truth.outputs[:, farm].astype(float)
        self._others = truth.totals - self._own
        self._by_others = self._others.argsort(kind="stable")
        # Beyond what all the LSEs want, only its share of the announced mean can change.
        self._most = 10 * max(units, self._own.max())

    def supply(self, point: Floats) -> Supply:
        return self._truth.with_outputs(self._farm, point)

    def starts(self, rng: Rng, count: int) -> Iterator[Floats]:
        own, others = self._own, self._others
        sizes = np.unique(np.linspace(1, self._units, _MOST_STEPS).round())
        yield from (np.full_like(own, sure) for sure in (*sizes, 0))
        yield from (np.maximum(own + shift, 0) for size in sizes for shift in (size, -size))
        yield from (np.maximum(total - others, 0) for total in sizes)
        yield own
        for _ in range(count):
            low, high = np.sort(rng.uniform(0, 1.2 * self._units, 2))
            totals = np.sort(rng.uniform(low, high, len(own)))
            point = np.empty_like(own)
            point[self._by_others] = totals.round()
            yield np.maximum(point - others, 0)

    def moved(self, point: Floats, rng: Rng) -> Floats:
        """Some scenarios that are neighbours by their announced total move together."""
        order = np.lexsort((self._others, point + self._others))
        first = int(rng.integers(len(point)))
        chosen = order[first : first + int((len(point) + 1) ** rng.random())]
        step = rng.choice((-1, 1)) * int(self._most ** (rng.random() ** 3))
        moved = point.copy()
        moved[chosen] = (moved[chosen] + step).clip(0, self._most)
        return moved

    def plainer(self, point: Floats) -> Iterator[Floats]:
        yield np.minimum(point, np.maximum(self._units - self._others, 0))
        yield np.minimum(point, self._units)
