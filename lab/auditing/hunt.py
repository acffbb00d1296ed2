"""Markets made on purpose, of the kinds in which rules fail.

They come from NumPy's generator and not from Hypothesis, whose examples for one seed change with
its version and with the modules that happen to be loaded.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count

import numpy as np

from lab.auditing.instance import Instance, Unit, tidy
from lab.clearing import clear

Rng = np.random.Generator
STEERED = "steered"


def _market(
    rng: Rng, size: int, step: int = 1, c: tuple[int, int] = (0, 60), levels: int = 0
) -> Instance:
    v = rng.integers(1, 100 // step + 1, size) * step
    cost = np.maximum(rng.integers(c[0] // step, c[1] // step + 1, size) * step, -v)
    weights = rng.integers(1, 6, levels or rng.integers(2, size + 3))
    units = tuple(Unit(k, float(v[k]), float(cost[k])) for k in range(size))
    return Instance(units, tuple(map(float, weights)), tuple(range(size)))


def _until(
    wanted: Callable[..., bool], make: Callable[[Rng, int], Instance]
) -> Callable[[Rng, int], Instance]:
    """The first that svcg clears in the wanted way."""

    def find(rng: Rng, size: int) -> Instance:
        while True:
            instance = make(rng, size)
            if wanted(clear(instance.market())):
                return instance

    return find


def _in_case(case: int, apart: int = 0) -> Callable[[Rng, int], Instance]:
    """A winner in this row of Table I, whose replacement is at least `apart` ranks away."""
    return _until(
        lambda outcome: any(
            x.case == case and abs((x.replacement or x).rank - x.rank) >= apart
            for x in outcome.winners
        ),
        lambda rng, size: _market(rng, max(size, 3 + apart), c=(0, 40)),
    )


def _with_gaps(rng: Rng, size: int) -> Instance:
    instance = _market(rng, size)
    kept = rng.random(len(instance.weights)) < 0.4
    kept[rng.integers(len(kept))] = True
    return instance._replace(weights=tuple((kept * instance.weights).tolist()))


def _plentiful(rng: Rng, size: int) -> Instance:
    instance = _market(rng, size, c=(0, 20), levels=size + 2)
    return instance._replace(weights=(*instance.weights[:-1], 20.0 * size))


def _close_calls(rng: Rng, size: int) -> Instance:
    """One large LSE, among rivals that only just earn their rank, on an uneven supply."""
    weights = rng.choice([1, 1, 5, 10], rng.integers(2, size + 3))
    risks = np.append(weights.cumsum() / weights.sum(), np.ones(size))
    gamma = np.sort(rng.integers(1, 11, size - 1) * 10)[::-1]
    v = np.floor(gamma * risks[: size - 1]) + rng.choice([1, 1, 2, 5], size - 1)
    types = [(rng.integers(2, 6) * 100, 100), *zip(v, gamma - v, strict=True)]
    units = tuple(Unit(k, float(value), float(cost)) for k, (value, cost) in enumerate(types))
    return Instance(units, tuple(map(float, weights)), tuple(range(size)))


KINDS: dict[str, Callable[[Rng, int], Instance]] = {
    "ordinary": _market,
    "case 1": _in_case(1),
    "case 2": _in_case(2, apart=1),
    "case 3": _in_case(3, apart=1),
    "one LSE": lambda rng, _: _market(rng, 1, c=(-30, 60)),
    "ties": lambda rng, size: _market(rng, size, step=int(rng.choice([20, 50]))),
    "c of 0 or less": lambda rng, size: _market(rng, size, step=10, c=(-40, 0)),
    "overbooked": _until(
        lambda outcome: len(outcome.winners) > outcome.market.supply.max_output,
        lambda rng, size: _market(rng, size, c=(-40, 30), levels=int(rng.integers(1, size + 1))),
    ),
    "close calls": _close_calls,
    "zero probabilities": _with_gaps,
    "no losers": _until(lambda outcome: all(outcome.ranks), _plentiful),
    "tiny prices": lambda rng, size: _market(rng, size).scaled(
        10.0 ** -rng.choice([2, 3, 3, 4, 7])
    ),
    "huge prices": lambda rng, size: _market(rng, size).scaled(10.0 ** rng.choice([1, 2, 4, 7])),
    "deep ranks": lambda rng, size: _market(
        rng, size + 7, c=(0, 30), levels=int(rng.integers(size + 4, 25))
    ),
}


class Hunt:
    """Each kind in turn, small markets first. Every third is steered, from one that was `kept`."""

    def __init__(self, rng: Rng, constants: Sequence[float]) -> None:
        self._rng, self._constants = rng, list(constants)
        self.kept: list[Instance] = []
        self._next: list[Instance] = []

    def follow_up(self, instance: Instance) -> None:
        """Try it next with as many levels of output as each of the rule's small numbers."""
        self.kept.append(instance)
        counts = {int(x) + more for x in self._constants if 4 <= x <= 24 for more in (0, 1)}
        padded = *instance.weights, *[max(instance.weights) / 100] * 25
        tried = (
            instance._replace(weights=padded[:n], deviators=tuple(instance.owners))
            for n in sorted(counts)
        )
        self._next += [each for each in tried if each.is_valid]

    def markets(self) -> Iterator[tuple[str, Instance]]:
        for lap in count():
            for k, (kind, make) in enumerate(KINDS.items()):
                if kind == "deep ranks" and lap % 2 == 0:
                    continue
                instance = make(self._rng, int(self._rng.integers(2, min(3 + lap, 7))))
                yield kind, instance
                while self._next:
                    yield STEERED, self._next.pop()
                if k % 2 and (steered := self._steer(instance)).is_valid:
                    yield STEERED, steered

    def _steer(self, fresh: Instance) -> Instance:
        """Alter a market that reached a new line of the rule, toward the rule's own numbers."""
        rng = self._rng
        # The latest found the rarest lines.
        latest = int(rng.geometric(0.4))
        instance = self.kept[-latest] if latest <= len(self.kept) and rng.random() < 0.7 else fresh
        for _ in range(rng.integers(1, 4)):
            instance = self._altered(instance)
        return instance._replace(deviators=tuple(instance.owners))

    def _altered(self, instance: Instance) -> Instance:
        rng, units = self._rng, instance.units
        k = int(rng.integers(len(units)))
        top = max(unit.v for unit in units) or 1.0
        figure = float(rng.choice([*self._constants, rng.choice(units)[1]]))
        near = tidy(figure * rng.choice([1, 1, 1, 0.9, 1.1]))
        many = int(np.clip(figure + rng.integers(-1, 2), 1, 24))
        owner, v, c = units[k]
        match rng.integers(9):
            case 0:
                return instance.with_unit(k, Unit(owner, abs(near), max(c, -abs(near))))
            case 1:
                return instance.with_unit(k, Unit(owner, v, max(near - v * rng.integers(2), -v)))
            case 2 if figure:
                return instance.scaled(float(f"{abs(figure) * rng.choice([0.5, 2, 10]) / top:.1g}"))
            case 6 | 7 if v and figure > 0:  # the same auction, with this bid at that figure
                whole = instance.scaled(figure / v)
                return whole.with_unit(k, whole.units[k]._replace(v=figure))
            case 3:
                return instance._replace(weights=tuple(map(float, rng.integers(1, 6, many + 1))))
            case 4:  # that many LSEs, and mostly output for all
                return _plentiful(rng, min(many, 14))
            case 5:
                return _market(rng, min(many, 14))
        copy = Unit(max(instance.owners) + 1, *rng.choice(units)[1:].tolist())
        return instance._replace(units=(*units, copy)[:14])
