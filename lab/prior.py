"""A distribution of LSE types."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.bids import check_bids
from lab.errors import InputError, whole_number
from lab.limits import MAX_PRICE, MAX_UNITS
from lab.market import Market
from lab.supply import Supply


@dataclass(frozen=True)
class Prior:
    """Independent `v` and `c`: each a number, a uniform range (low, high) or a SciPy distribution.

    A drawn c below −v is raised to −v, so that every type is valid.
    """

    v: Any = (20.0, 80.0)
    c: Any = (0.0, 60.0)

    def __post_init__(self) -> None:
        for name, spec, least in (("v", self.v, 0.0), ("c", self.c, -MAX_PRICE)):
            if hasattr(spec, "rvs") or hasattr(spec, "sample"):
                continue
            try:
                low, high = np.broadcast_to(np.asarray(spec, dtype=float), 2)
            except (TypeError, ValueError):
                low = high = np.nan
            if not least <= low <= high <= MAX_PRICE:
                raise InputError(
                    f"The prior's {name} is {spec!r}. Give a number, a range (low, high) or a "
                    f"SciPy distribution{', from 0 up' if name == 'v' else ''}."
                )

    def sample(
        self, shape: int | tuple[int, ...], seed: int | np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Arrays of v and c."""
        rng = np.random.default_rng(seed)
        v = _draw(self.v, shape, rng)
        c = np.maximum(_draw(self.c, shape, rng), -v)
        check_bids(v, c, lambda _: "A draw from the prior")
        return v, c

    def market(self, lses: int, supply: Supply, seed: int | np.random.Generator) -> Market:
        """A market of single-unit LSEs."""
        count = whole_number("The number of LSEs", lses, 1, MAX_UNITS)
        return Market(*self.sample(count, seed), supply)


def _draw(spec: Any, shape: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
    if hasattr(spec, "rvs"):
        return np.asarray(spec.rvs(size=shape, random_state=rng), dtype=float)
    if hasattr(spec, "sample"):
        return np.asarray(spec.sample(shape, rng=rng), dtype=float)
    low, high = spec if np.ndim(spec) and len(spec) == 2 else (spec, spec)
    return rng.uniform(low, high, shape)
