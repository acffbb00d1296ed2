"""A small market as plain values, which is easy to alter and to compare."""

from string import ascii_uppercase
from typing import NamedTuple

from lab.farms import Farms
from lab.market import Market
from lab.supply import Supply


class Unit(NamedTuple):
    owner: int
    v: float
    c: float


class Instance(NamedTuple):
    """`deviators` are the owners that may lie: each alone, or together if the property says so.

    If there are several farms, `others` has what each but the first makes of W = 0, 1, ...
    """

    units: tuple[Unit, ...]
    weights: tuple[float, ...]  # of W = 0, 1, ...
    deviators: tuple[int, ...]
    risk_aversion: float = 0.0
    others: tuple[tuple[int, ...], ...] = ()

    @property
    def owners(self) -> list[int]:
        return list(dict.fromkeys(unit.owner for unit in self.units))

    @property
    def is_valid(self) -> bool:
        sound = all(0 <= unit.v < 1e50 and -unit.v <= unit.c < 1e50 for unit in self.units)
        has_its_deviators = set(self.deviators) <= set(self.owners)
        return bool(self.units) and sound and sum(self.weights) > 0 and has_its_deviators

    def name(self, owner: int) -> str:
        place = self.owners.index(owner)
        return ascii_uppercase[place % 26] + str(place // 26 or "")

    def market(self) -> Market:
        owners, v, c = zip(*self.units, strict=True)
        supply = Supply([weight / sum(self.weights) for weight in self.weights])
        if self.others:
            supply = Farms([self._by_farm(w) for w in supply.possible[0]], supply.possible[1])
        return Market(v, c, supply, list(map(self.name, owners)))

    def _by_farm(self, w: int) -> list[int]:
        """Cut to fit, so that the weights can be changed without regard to the farms."""
        outputs: list[int] = []
        for farm in self.others:
            outputs.append(min(farm[min(w, len(farm) - 1)], w - sum(outputs)))
        return [w - sum(outputs), *outputs]

    def scaled(self, factor: float) -> "Instance":
        units = tuple(Unit(k, tidy(v * factor), tidy(c * factor)) for k, v, c in self.units)
        return self._replace(units=units, risk_aversion=tidy(self.risk_aversion / factor))

    def cut_to(self, units: int | None) -> "Instance":
        """Its first units, and the deviators that still have one."""
        kept = self._replace(units=self.units[:units])
        return kept._replace(deviators=tuple(k for k in self.deviators if k in kept.owners))

    def with_unit(self, k: int, unit: Unit) -> "Instance":
        return self._replace(units=(*self.units[:k], unit, *self.units[k + 1 :]))


def tidy(value: float) -> float:
    """Without the dust of a multiplication: 0.07, not 0.07000000000000001."""
    return float(f"{value:.12g}")
