"""A bid, and what makes one valid."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from lab.arrays import Floats
from lab.errors import InputError, unknown
from lab.limits import MAX_PRICE


class Bid(NamedTuple):
    """A report for one unit: its value `v` and its shortfall cost `c`. Bid(0, 0) stays out."""

    v: float
    c: float

    @property
    def gamma(self) -> float:
        """v + c: what is lost when the unit is curtailed."""
        return self.v + self.c


# One LSE's report: a (v, c) pair, or one pair for each of its units.
Report = tuple[float, float] | Sequence[tuple[float, float]] | Floats


# The dimensions that may be misreported.
Vary = Literal["both", "v", "c"]


def check_vary(vary: str) -> Vary:
    if vary not in ("both", "v", "c"):
        raise unknown("dimension", vary, get_args(Vary))
    return vary  # type: ignore[return-value]


def as_report(v: Floats, c: Floats) -> Bid | tuple[Bid, ...]:
    bids = tuple(map(Bid, v.tolist(), c.tolist()))
    return bids[0] if len(bids) == 1 else bids


def report_arrays(name: str, report: Report) -> tuple[Floats, Floats]:
    try:
        pairs = np.array(report, dtype=float, ndmin=2)
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"The bid of {name!r} must be a (v, c) pair or a list of them, not {report!r}."
        ) from None
    v, c = pairs.reshape(-1, 2).T
    check_bids(v, c, lambda _: f"The bid of {name!r}")
    return v, c


def valid_bids(v: Floats, c: Floats) -> np.ndarray:
    return (v >= 0) & (c >= -v) & (v <= MAX_PRICE) & (c <= MAX_PRICE)


def check_bids(v: Floats, c: Floats, locate: Callable[[int], str]) -> None:
    """Refuse the first invalid bid or type. `locate` names the place of a flat index."""
    if (
        v.size > 4_096
        and min(v.min(), c.min()) >= 0
        and max(v.max(), c.max()) <= MAX_PRICE
        and not np.isnan(c.min())
    ):
        return  # the usual case, with no array made
    valid = valid_bids(v, c)
    if not valid.all():
        first = int(valid.argmin())
        raise InputError(f"{locate(first)}: {_fault(float(v.flat[first]), float(c.flat[first]))}")


def _fault(v: float, c: float) -> str:
    for name, price in (("v", v), ("c", c)):
        if not np.isfinite(price):
            return f"{name} is {'NaN' if np.isnan(price) else 'infinite'}. Give a finite number."
        if price > MAX_PRICE:
            return f"{name} = {price:g} is past the limit of {MAX_PRICE:g}. Rescale the prices."
    if v < 0:
        return f"v = {v:g} is negative. A unit's value must be 0 or more."
    return (
        f"v + c = {v + c:g} is negative, so being curtailed would beat being served. "
        f"Raise c to {0.0 - v:g} or more."
    )
