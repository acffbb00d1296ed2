"""The markets and the bids that an audit keeps to, if the researcher restricts them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lab.auditing.instance import Instance, Unit, tidy
from lab.errors import InputError, whole_number
from lab.prior import Prior, Table, require_prior
from lab.text import counted, number, range_text

Range = tuple[float, float]
_AT_AN_END = 0.15  # of the prices that are drawn, since faults gather at the ends of a range


@dataclass(frozen=True)
class Aim:
    """Types lie where the `prior` can draw them. Types and bids are multiples of the `tick`."""

    prior: Prior | None = None
    max_lses: int | None = None
    tick: float | None = None

    def __post_init__(self) -> None:
        if self.prior is not None:
            require_prior(self.prior)
        if self.max_lses is not None:
            whole_number("The most LSEs in a market", self.max_lses, 1)
        if self.tick is None:
            return
        if not (isinstance(self.tick, int | float) and 1e-9 <= self.tick <= 1e9):
            raise InputError(f"The tick must be a positive price, such as 0.01, not {self.tick!r}.")
        for name, (low, high) in zip("vc", self.ranges or (), strict=False):
            if math.isfinite(high - low) and self.on_tick(low + self.tick * (0.5 - 1e-9)) > high:
                raise InputError(
                    f"The prior's {name} runs from {number(low)} to {number(high)}, and no "
                    f"multiple of the tick {number(self.tick)} lies there. Choose a finer tick."
                )

    @cached_property
    def ranges(self) -> tuple[Range, Range] | None:
        """Of v, and of c."""
        if self.prior is None:
            return None
        v, c = self.prior.sample(10_000, seed=0)
        if self.prior.is_joint:
            v, c = self.prior.v.rows.T if self._rows else (v, c)
            return (float(v.min()), float(v.max())), (float(c.min()), float(c.max()))
        return _range_of(self.prior.v, v), _range_of(self.prior.c, c)

    @cached_property
    def _rows(self) -> set[tuple[float, float]]:
        """The types, if the prior is a table of them."""
        if self.prior and self.prior.is_joint and isinstance(self.prior.v, Table):
            return {(v, c) for v, c in self.prior.v.rows.tolist()}
        return set()

    def admits(self, instance: Instance) -> bool:
        """(0, 0) is no type: it wants nothing, and its truth is to stay out."""
        return (
            instance.is_valid
            and len(instance.owners) <= (self.max_lses or math.inf)
            and all(self._is_a_type(v, c) for _, v, c in instance.units)
        )

    def fitted(self, instance: Instance, rng: np.random.Generator) -> Instance:
        """A market like it that is most likely admitted. Equal types stay equal."""
        kept = instance.owners[: self.max_lses]
        types = {(v, c): self._fitted_type(v, c, rng) for _, v, c in instance.units}
        units = tuple(Unit(owner, *types[v, c]) for owner, v, c in instance.units if owner in kept)
        return instance._replace(
            units=units, deviators=tuple(k for k in instance.deviators if k in kept)
        )

    def on_tick(self, price: float) -> float:
        return tidy(round(price / self.tick) * self.tick) if self.tick else price

    def is_on_tick(self, price: float) -> bool:
        return not self.tick or abs(self.on_tick(price) - price) <= 1e-6 * self.tick

    @property
    def words(self) -> str:
        """A sentence for the verdict, or nothing."""
        parts = []
        if self.max_lses:
            parts.append(f"markets of at most {counted(self.max_lses, 'LSE')}")
        if self.ranges:
            v, c = map(range_text, self.ranges)
            count = f"{len(self._rows):,} " if self._rows else ""
            parts.append(f"the prior's {count}types, with v {v} and c {c}")
        if self.tick:
            parts.append(f"types and bids in multiples of {number(self.tick)}")
        return f"Restricted to {'; '.join(parts)}." if parts else ""

    def _is_a_type(self, v: float, c: float) -> bool:
        if not (v or c) or not (self.is_on_tick(v) and self.is_on_tick(c)):
            return False
        if self.prior is None or self.ranges is None:
            return True
        if self._rows:
            return (v, c) in self._rows
        specs = (None, None) if self.prior.is_joint else (self.prior.v, self.prior.c)
        return all(map(_can_draw, specs, self.ranges, (v, c)))

    def _fitted_type(self, v: float, c: float, rng: np.random.Generator) -> tuple[float, float]:
        near = self.on_tick(v), self.on_tick(c)
        if self._is_a_type(*near):
            return near
        if self.prior is None or self.ranges is None:
            return self.on_tick(rng.integers(1, 20) * (self.tick or 1.0)), near[1]
        drawn = [prices.item() for prices in self.prior.sample(1, rng)]
        for k, ends in enumerate(() if self._rows else self.ranges):
            end = ends[rng.integers(2)]
            drawn[k] = end if rng.random() < _AT_AN_END and math.isfinite(end) else drawn[k]
        # Round figures make ties, and a story that can be followed.
        figures = ([float(f"{x:.{digits}g}") for x in drawn] for digits in (2, 3, 6, 17))
        options = [(self.on_tick(v), self.on_tick(c)) for v, c in figures]
        return next((option for option in options if self._is_a_type(*option)), options[-1])


def _range_of(spec: Any, draws: np.ndarray) -> Range:
    if isinstance(spec, Table):
        low, high = spec.rows.min(), spec.rows.max()
    elif hasattr(spec, "support"):
        low, high = spec.support()
    elif hasattr(spec, "rvs") or hasattr(spec, "sample"):
        low, high = draws.min(), draws.max()
    else:
        low, high = np.broadcast_to(spec, 2)
    return float(low), float(high)


def _can_draw(spec: Any, ends: Range, price: float) -> bool:
    if isinstance(spec, Table):
        return bool((spec.rows == price).any())
    is_discrete = hasattr(spec, "pmf") and not hasattr(spec, "pdf")
    return ends[0] <= price <= ends[1] and (not is_discrete or spec.pmf(price) > 0)
