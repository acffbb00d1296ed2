"""Make a fault small and round enough to check on a blackboard."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from lab.auditing.aim import Aim
from lab.auditing.instance import Instance, Unit, tidy
from lab.auditing.lies import MARGIN, Lie, Searcher
from lab.auditing.properties import Fault, Property
from lab.objective import Objective

_SIMPLE_SUPPLIES = (
    (0, 1),
    (1, 1),
    (0, 0, 1),
    (0, 1, 1),
    (1, 0, 1),
    (1, 1, 2),
    (2, 1, 1),
    (1, 2, 1),
    (0, 0, 0, 1),
    (1, 1, 1, 1),
)
_MOST_WORK = 15_000


def shrink(fault: Fault, wanted: Property, searcher: Searcher) -> Fault:
    """Take any simpler market that still has a fault, until none has."""
    limit, tried = searcher.work + _MOST_WORK, {fault.instance}
    while True:
        for instance in _simpler(fault.instance):
            is_fit = wanted.suits(instance) and searcher.aim.admits(instance)
            if instance in tried or not is_fit or _size(instance) >= _size(fault.instance):
                continue
            tried.add(instance)
            if searcher.work > limit:
                return _with_round_bids(fault, searcher)
            if (trial := wanted.test(searcher, instance)) and trial.fault:
                fault = trial.fault
                break
        else:
            return _with_round_bids(fault, searcher)


def _size(instance: Instance) -> tuple[float, ...]:
    prices = [abs(x) for unit in instance.units for x in unit[1:]]
    chances = [weight / sum(instance.weights) for weight in instance.weights]
    scale = max(prices)
    return (
        len(instance.units),
        len(instance.others),
        len(chances),
        instance.weights == (1,) or len(chances) == 1,
        sum(map(_digits, chances)),
        sum(map(_digits, prices)) + sum(unit.c < 0 for unit in instance.units),
        abs(math.floor(math.log10(scale)) - 1) if scale else 0,  # tens are the easiest to read
        sum(prices),
    )


def _digits(value: float) -> int:
    return len(f"{abs(value):.11e}".partition("e")[0].replace(".", "").rstrip("0"))


def _simpler(instance: Instance) -> Iterator[Instance]:
    units, weights = instance.units, instance.weights
    supplies = [(*weights[:k], *weights[k + 1 :]) for k in reversed(range(len(weights)))]
    supplies[:0] = [(*weights[:k], sum(weights[k:])) for k in range(1, len(weights) - 1)]
    supplies = [each for each in supplies if len(each) > 1]  # with no output there is no story
    fewer = [
        instance._replace(units=units[:k] + units[k + 1 :]) for k in reversed(range(len(units)))
    ]
    yield from fewer
    others = instance.others
    yield from (instance._replace(others=others[:k] + others[k + 1 :]) for k in range(len(others)))
    yield from (instance._replace(weights=each) for each in (*_SIMPLE_SUPPLIES, *supplies))
    yield from (
        instance._replace(weights=_in_parts(weights, parts)) for parts in (2, 5, 10, 20, 100)
    )
    # A winner often cannot go unless a unit of output goes with it.
    yield from (each._replace(weights=less) for each in fewer for less in supplies[-3:])
    yield from (instance.scaled(10.0**power) for power in (-7, 7, -4, 4, -2, 2, -1, 1))
    for each, digits in product((instance, instance.scaled(0.1), instance.scaled(0.01)), (1, 2)):
        rounded = (Unit(k, *(float(f"{x:.{digits}g}") for x in bid)) for k, *bid in each.units)
        yield each._replace(units=tuple(rounded))
    prices = [x for unit in units for x in unit[1:]]
    for price in dict.fromkeys(x for x in prices if prices.count(x) > 1):  # a tie moves as one
        for x in _rounder(price):
            yield instance._replace(
                units=tuple(
                    Unit(k, x if v == price else v, x if c == price else c) for k, v, c in units
                )
            )
    for k, (owner, v, c) in enumerate(units):
        yield from (instance.with_unit(k, Unit(owner, v, x)) for x in (0.0, *_rounder(c), -c))
        yield from (instance.with_unit(k, Unit(owner, x, c)) for x in _rounder(v))


def _in_parts(weights: tuple[float, ...], parts: int) -> tuple[float, ...]:
    ends = np.round(np.cumsum(weights) / sum(weights) * parts)
    return tuple(np.diff(ends, prepend=0).tolist())


def _rounder(value: float) -> list[float]:
    """Small figures of one digit, itself less its first digit, and its rounder neighbours."""
    if not value:
        return [0.0]
    step = 10.0 ** math.floor(math.log10(abs(value)))
    figures = [math.copysign(k * step, value) for k in (1, 2, 3, 5)]
    figures.append(math.copysign(round(abs(value) % step / step, 6) * step, value))
    for size in (step, step / 10, step / 100, step / 1_000):
        figures += [math.floor(value / size) * size, math.ceil(value / size) * size]
    return list(dict.fromkeys(map(tidy, figures)))


def _with_round_bids(fault: Fault, searcher: Searcher) -> Fault:
    """The best lie is often a hair's breadth from losing. A round one that gains is better told."""
    if (lie := fault.lie) is None:
        return fault
    objective = Objective(
        lie.market, np.array(lie.units), searcher.rule, risk_aversion=fault.instance.risk_aversion
    )
    honest = objective(lie.v[None], lie.c[None]).item() - lie.gain
    # A lone bid that was only sampled may be bettered, so a shill keeps more of its lead.
    enough = max(lie.gain / (2 if lie.lone_doubt else 20), MARGIN * objective.scale)
    for k in [*range(len(lie.units))] * 2:
        v, c = _rounder_bids(lie, k, objective, searcher.aim)
        gains = objective(v, c) - honest
        best = int((gains >= enough).argmax())
        lie = lie._replace(v=v[best], c=c[best], gain=float(gains[best]))
    return fault._replace(lie=lie)


def _rounder_bids(
    lie: Lie, k: int, objective: Objective, aim: Aim
) -> tuple[np.ndarray, np.ndarray]:
    """Rows for unit k, the plainest first and the bid as it stands last."""
    v, c, truth = lie.v[k], lie.c[k], (objective.true_v[k], objective.true_c[k])
    pairs = [truth, (0.0, 0.0)]
    for digits in range(5):
        step = 10.0 ** (math.floor(math.log10(objective.scale)) - digits)
        near = np.array([0, 1, -1, 2, -2])
        values = [truth[0], *(round(v / step) + near) * step]
        pairs += [
            (x, y)
            for x in values
            for y in (truth[1], 0.0, *(round(c / step) + near) * step, sum(truth) - x)
        ]
    pairs = [(tidy(x), tidy(y)) for x, y in pairs if x >= 0 and x + y >= 0]
    pairs = [pair for pair in pairs if all(map(aim.is_on_tick, pair))]
    rows = np.array([*dict.fromkeys(pairs), (v, c)])
    all_v, all_c = (np.tile(bids, (len(rows), 1)) for bids in (lie.v, lie.c))
    all_v[:, k], all_c[:, k] = rows.T
    return all_v, all_c
