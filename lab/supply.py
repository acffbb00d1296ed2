"""The distribution of the generator's output W."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lab.arrays import Floats, Ints, as_floats, frozen
from lab.errors import InputError, notify, whole_number
from lab.limits import MAX_OUTPUT

if TYPE_CHECKING:
    import pandas as pd

# A reading, the unit and their quotient are each rounded once: 0.3 / 0.1 is 2.9999999999999996.
_ROUNDING_ALLOWANCE = 1 + 4 * np.finfo(float).eps
_NEGLIGIBLE_TAIL = 1e-9


class Supply:
    """W = 0, 1, 2, ... whole units, with probabilities `p`.

    `shortfall[r]` is P(W < r): the chance that the unit of rank r is curtailed.
    """

    def __init__(self, p: ArrayLike) -> None:
        self.p: Floats = frozen(normalised(as_floats("The probabilities", p)))
        shortfall = np.minimum(np.concatenate(([0.0], np.cumsum(self.p))), 1.0)
        shortfall[np.flatnonzero(self.p)[-1] + 1 :] = 1.0
        self.shortfall: Floats = frozen(shortfall)

    @classmethod
    def certain(cls, w: int) -> Supply:
        """Exactly `w` units."""
        p = np.zeros(whole_number("The output w", w, 0, MAX_OUTPUT) + 1)
        p[-1] = 1.0
        return cls(p)

    @classmethod
    def from_samples(cls, readings: ArrayLike, unit: float = 1.0) -> Supply:
        """The frequencies of measured output (a list, array or pandas Series) in whole units.

        Missing readings are skipped and negative ones count as zero.
        """
        levels = whole_units(readings, unit)
        return cls(np.bincount(levels) / len(levels))

    @classmethod
    def from_distribution(cls, distribution: Any, unit: float = 1.0) -> Supply:
        """A SciPy distribution, rounded down to whole units.

        Mass below zero goes to 0. An endless tail is folded into the level where less than
        1e-9 of it is left.
        """
        quantile = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
        if quantile is None:
            raise InputError("Pass a SciPy distribution, such as scipy.stats.weibull_min(2).")
        top = whole_units([quantile(1 - _NEGLIGIBLE_TAIL)], unit)[0]
        # Just short of each level, so that a discrete distribution's atom counts toward it.
        below = distribution.cdf(np.arange(1, top + 1) * unit / _ROUNDING_ALLOWANCE)
        return cls(np.diff(below, prepend=0.0, append=1.0))

    @property
    def max_output(self) -> int:
        return len(self.p) - 1

    @cached_property
    def mean(self) -> float:
        return float(self.p @ np.arange(len(self.p)))

    def chance_below(self, rank: int) -> float:
        """P(W < rank), for any rank."""
        return self._shortfall[rank] if rank < len(self._shortfall) else self._shortfall[-1]

    @cached_property
    def _shortfall(self) -> list[float]:
        return self.shortfall.tolist()

    @cached_property
    def possible(self) -> tuple[Ints, Floats]:
        """The levels that W can take, and their probabilities."""
        return np.flatnonzero(self.p), self.p[self.p > 0]

    def sample(self, size: int, seed: int | np.random.Generator) -> Ints:
        """`size` independent draws of W."""
        uniform = np.random.default_rng(seed).random(size)
        return np.searchsorted(self.shortfall, uniform, side="right") - 1

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({"w": np.arange(len(self.p)), "p": self.p})

    def __deepcopy__(self, memo: object) -> Supply:
        return self  # nothing changes it

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Supply) and np.array_equal(self.p, other.p)

    def __hash__(self) -> int:
        return hash(self.p.tobytes())

    def __repr__(self) -> str:
        return f"Supply(w = 0..{self.max_output}, mean {self.mean:.4g})"


def require_supply(name: str, supply: object) -> Supply:
    if not isinstance(supply, Supply):
        raise InputError(
            f"{name} must be a lab.Supply, not {type(supply).__name__}. "
            "Use lab.Supply([...]) or lab.read_supply(...)."
        )
    return supply


def whole_units(readings: ArrayLike, unit: float) -> Ints:
    """The readings that are present, clipped at zero and rounded down to whole units."""
    if hasattr(readings, "isna"):  # pandas has missing values of its own, which NumPy refuses
        readings = readings[~readings.isna()]  # type: ignore[index]
    values = as_floats("The readings", readings)
    values = np.maximum(values[~np.isnan(values)], 0.0)
    if not len(values):
        raise InputError("There are no readings to make a supply from.")
    largest = float(values.max())
    if rounded_down(largest, unit) >= MAX_OUTPUT + 1:
        raise InputError(
            f"The largest reading, {largest:g}, is {largest / unit:.3g} units of {unit:g}; "
            f"the limit is {MAX_OUTPUT:,}. Choose a larger unit."
        )
    return rounded_down(values, unit).astype(np.int64)


def rounded_down(amounts: Any, unit: float) -> Floats:
    """How many whole units each amount holds."""
    if not 0 < unit < math.inf:
        raise InputError(f"The unit must be a positive number, not {unit}.")
    return np.floor(amounts / unit * _ROUNDING_ALLOWANCE)


def normalised(p: Floats, locate: Callable[[int], str] = "w = {}".format) -> Floats:
    if not len(p):
        raise InputError("A supply needs at least one probability.")
    if len(p) > MAX_OUTPUT + 1:
        raise InputError(f"Output is limited to {MAX_OUTPUT:,} units. Choose a larger unit.")
    invalid = np.flatnonzero(~(np.isfinite(p) & (p >= 0)))
    if len(invalid):
        k = invalid[0]
        cause = "negative" if p[k] < 0 else "not a finite number"
        raise InputError(f"{locate(k)}: the probability {p[k]:g} is {cause}. Give one from 0 to 1.")
    total = float(p.sum())
    if abs(total - 1) <= 1e-12:
        return p.copy()
    if abs(total - 1) > 1e-9:
        if abs(total - 1) >= _rounding_error(p):
            hint = " If they are percentages, write them with %." if abs(total - 100) < 2 else ""
            raise InputError(f"The probabilities sum to {total:.10g}; make them sum to 1.{hint}")
        notify(f"The probabilities sum to {total:.10g}. Taken as rounding, and normalised to 1.")
    return p / total


def _rounding_error(p: Floats) -> float:
    """How far from 1 the sum can be, if each entry was rounded to the digits that it shows."""
    digits = next((d for d in range(1, 9) if np.allclose(p, p.round(d), rtol=0, atol=1e-12)), 9)
    return min(max(np.count_nonzero(p) * 0.499 * 10.0**-digits, 1e-6), 0.0201)
