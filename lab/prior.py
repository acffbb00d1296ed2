"""A distribution of LSE types."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lab.arrays import Floats, as_floats, frozen
from lab.bids import check_bids
from lab.errors import InputError, notify, whole_number
from lab.limits import MAX_PRICE, MAX_UNITS
from lab.market import Market
from lab.supply import Supply

Shape = int | tuple[int, ...]
_DEFAULT_C = (0.0, 60.0)
_MOST_NEGATIVE = 0.05  # of the draws of v. More are no tail, but a slip


@dataclass(frozen=True)
class Prior:
    """`v` and `c`: each a number, a uniform range (low, high), a SciPy distribution or a column.

    They are independent, unless they have a `correlation`, which is that of a Gaussian copula. `v`
    may also be a joint distribution of both. A drawn v below 0 is raised to 0, and a c below −v to
    −v, so that every type is valid.
    """

    v: Any = (20.0, 80.0)
    c: Any = _DEFAULT_C
    correlation: float = 0.0

    def __post_init__(self) -> None:
        if _is_a_column(self.v) and _is_a_column(self.c):
            notify("v and c are drawn apart. To draw whole rows, use lab.Prior.from_types(v, c).")
        for name, least in (("v", 0.0), ("c", -MAX_PRICE)):
            object.__setattr__(self, name, _checked(name, getattr(self, name), least))
        if not (isinstance(self.correlation, int | float) and -1 <= self.correlation <= 1):
            raise InputError(f"The correlation must be from -1 to 1, not {self.correlation!r}.")
        if self.is_joint and (not np.array_equal(self.c, _DEFAULT_C) or self.correlation):
            raise InputError("The prior's v draws both v and c. Leave c and correlation out.")
        v, c = self._drawn(1_000, np.random.default_rng(0))
        if (raised := np.mean(c < -np.maximum(v, 0))) > _MOST_NEGATIVE:
            notify(f"The prior's c is below −v in {raised:.0%} of its draws, and is raised to −v.")
        if (negative := np.mean(v < 0)) > _MOST_NEGATIVE:
            raise InputError(
                f"The prior's v is negative in {negative:.0%} of its draws. Give a distribution "
                "from 0 up."
            )

    @classmethod
    def from_types(cls, v: ArrayLike, c: ArrayLike) -> Prior:
        """Draws whole rows of a table, such as real LSEs' types or bids. `c` may be one number."""
        if _is_a_column(v) and _is_a_column(c) and _labels(v) != _labels(c):
            notify("The two columns' indexes differ. They are paired by position, not by label.")
        values = as_floats("v", _plain(v))
        costs = as_floats("c", _plain(c if np.ndim(c) else [c] * len(values)))
        if len(costs) != len(values) or not len(values):
            raise InputError(
                f"v has {len(values):,} entries and c has {len(costs):,}. Give one of each a row, "
                "and at least one row."
            )
        check_bids(values, costs, lambda row: f"Row {row + 1} of the types")
        return cls(Table(frozen(np.column_stack((values, costs)))))

    @property
    def is_joint(self) -> bool:
        return isinstance(self.v, Joint) or (isinstance(self.v, Table) and self.v.rows.ndim == 2)

    def sample(self, shape: Shape, seed: int | np.random.Generator) -> tuple[Floats, Floats]:
        """Arrays of v and c."""
        v, c = self._drawn(shape, np.random.default_rng(seed))
        v = np.maximum(v, 0.0)
        c = np.maximum(c, -v)
        check_bids(v, c, lambda _: "A draw from the prior")
        return v, c

    def market(self, lses: int, supply: Supply, seed: int | np.random.Generator) -> Market:
        """A market of single-unit LSEs."""
        count = whole_number("The number of LSEs", lses, 1, MAX_UNITS)
        return Market(*self.sample(count, seed), supply)

    def _drawn(self, shape: Shape, rng: np.random.Generator) -> tuple[Floats, Floats]:
        if self.is_joint:
            both = self.v.rvs(shape, rng)
            return both[..., 0], both[..., 1]
        if not self.correlation:
            return _draw(self.v, shape, rng), _draw(self.c, shape, rng)
        from scipy.special import ndtr

        first, own = rng.standard_normal(shape), rng.standard_normal(shape)
        second = self.correlation * first + np.sqrt(1 - self.correlation**2) * own
        return _quantiles(self.v, ndtr(first)), _quantiles(self.c, ndtr(second))


@dataclass(frozen=True, eq=False)
class Table:
    """Draws its rows, each of which is a price or a pair (v, c), with equal chances."""

    rows: Floats

    def rvs(self, size: Shape, random_state: np.random.Generator) -> Floats:
        return self.rows[random_state.integers(len(self.rows), size=size)]

    def ppf(self, shares: Floats) -> Floats:
        return np.quantile(self.rows, shares, method="inverted_cdf")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and np.array_equal(self.rows, other.rows)

    def __hash__(self) -> int:
        return hash(self.rows.tobytes())

    def __repr__(self) -> str:
        return f"<a table of {len(self.rows):,} rows>"


@dataclass(frozen=True)
class Joint:
    """A distribution of pairs (v, c). SciPy's drop the axes of length 1, and this keeps them."""

    distribution: Any

    def rvs(self, size: Shape, random_state: np.random.Generator) -> Floats:
        shape = np.atleast_1d(size)
        count = int(shape.prod())
        return _draw(self.distribution, max(count, 2), random_state)[:count].reshape(*shape, 2)


# One for all, or one for each of some LSEs, by name. The others keep their types.
Priors = Prior | Mapping[Any, Prior]


def require_prior(prior: object) -> Prior:
    if isinstance(prior, Mapping):
        raise InputError(
            "This needs one prior for all the LSEs. Only the model and the sampled search take one "
            "for each."
        )
    if not isinstance(prior, Prior):
        raise InputError(
            f"prior must be a lab.Prior, not {type(prior).__name__}. Use lab.Prior(v, c), or "
            "lab.Prior.from_types(v, c) for a table."
        )
    return prior


def checked_priors(priors: Any, market: Market) -> Priors:
    if not isinstance(priors, Mapping):
        return require_prior(priors)
    if not priors:
        raise InputError("The mapping of priors is empty. Give some LSE one, or leave it out.")
    named = {market.names[market.index(lse)]: require_prior(own) for lse, own in priors.items()}
    if len(named) < len(priors):
        raise InputError("An LSE has two priors, one by name and one by position. Keep one.")
    return named


def draw_types(
    priors: Priors, market: Market, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """v and c, with a row for each draw and a column for each of the market's units."""
    if isinstance(priors, Prior):
        return priors.sample((draws, len(market.v)), rng)
    v, c = np.tile(market.v, (draws, 1)), np.tile(market.c, (draws, 1))
    for name in market.names:
        if name in priors:
            units = market.units(name)
            v[:, units], c[:, units] = priors[name].sample((draws, len(units)), rng)
    return v, c


def _checked(name: str, spec: Any, least: float) -> Any:
    fix = "Give a number, a range (low, high) or a SciPy distribution"
    fix += f"{', from 0 up' if name == 'v' else ''}. For a table, use lab.Prior.from_types(v, c)."
    if isinstance(spec, Table | Joint):
        return spec
    if _is_a_column(spec):
        prices = as_floats(f"The prior's {name}", _plain(spec))
        if not (len(prices) and least <= prices.min() and prices.max() <= MAX_PRICE):
            raise InputError(f"The prior's column {name} is empty, or has a gap or a wrong price.")
        return Table(frozen(prices.copy()))
    if hasattr(spec, "isna"):
        raise InputError(f"The prior's {name} is a whole table. {fix}")
    if hasattr(spec, "rvs") or hasattr(spec, "sample"):
        return _checked_distribution(name, spec, fix)
    try:
        low, high = np.broadcast_to(np.asarray(spec, dtype=float), 2)
    except (TypeError, ValueError):
        low = high = np.nan
    if not least <= low <= high <= MAX_PRICE:
        raise InputError(f"The prior's {name} is {repr(spec)[:60]}. {fix}")
    return spec


def _checked_distribution(name: str, spec: Any, fix: str) -> Any:
    try:
        shape = _draw(spec, 3, np.random.default_rng(0)).shape
    except (TypeError, ValueError) as error:
        raise InputError(f"The prior's {name} cannot be drawn from: {error}. {fix}") from None
    if shape == (3, 2) and name == "v":
        return Joint(spec)
    if shape != (3,):
        raise InputError(
            f"Each draw of the prior's {name} has {int(np.prod(shape[1:]))} numbers. Give a "
            "distribution of one, or give one of (v, c) as the only argument."
        )
    return spec


def _is_a_column(spec: Any) -> bool:
    return hasattr(spec, "isna") and np.ndim(spec) == 1


def _labels(column: Any) -> list[Any]:
    return list(getattr(column, "index", range(len(column))))


def _plain(values: Any) -> Any:
    """pandas has missing values of its own, which NumPy refuses."""
    return values.to_numpy(object, na_value=np.nan) if _is_a_column(values) else values


def _ends(spec: Any) -> tuple[float, float]:
    return tuple(spec) if np.ndim(spec) and len(spec) == 2 else (spec, spec)


def _draw(spec: Any, shape: Shape, rng: np.random.Generator) -> Floats:
    if hasattr(spec, "rvs"):
        return np.asarray(spec.rvs(size=shape, random_state=rng), dtype=float)
    if hasattr(spec, "sample"):
        return np.asarray(spec.sample(shape, rng=rng), dtype=float)
    return rng.uniform(*_ends(spec), shape)


def _quantiles(spec: Any, shares: Floats) -> Floats:
    if quantile := getattr(spec, "ppf", None) or getattr(spec, "icdf", None):
        return np.asarray(quantile(shares), dtype=float)
    if hasattr(spec, "rvs") or hasattr(spec, "sample"):
        raise InputError("A correlation needs distributions that have quantiles, as SciPy's do.")
    low, high = _ends(spec)
    return low + (high - low) * shares
