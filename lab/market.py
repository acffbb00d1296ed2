"""The LSEs' true types and the supply that they compete for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lab.arrays import Floats, Ints, as_floats, frozen
from lab.bids import Report, check_bids, report_arrays
from lab.errors import InputError, unknown
from lab.ledger import Profiles
from lab.limits import MAX_UNITS
from lab.supply import Supply, require_supply

if TYPE_CHECKING:
    import pandas as pd

LSE = int | str  # a position, counted from 0, or a name
Reports = Mapping[Any, Report]  # keyed by LSE


class Market:
    """Rows of (v, c), each a block of `quantity` units. Rows with one name are one LSE.

    `v`, `c` and `owner` have one entry for each unit, in row order. `names` has one for each
    LSE, in order of first appearance, and `owner` indexes it.
    """

    def __init__(
        self,
        v: ArrayLike,
        c: ArrayLike,
        supply: Supply,
        names: Sequence[str] | None = None,
        quantity: ArrayLike | None = None,
    ) -> None:
        self.supply = require_supply("supply", supply)
        values, costs = as_floats("v", v), as_floats("c", c)
        rows = len(values)
        if not 0 < rows <= MAX_UNITS:
            raise InputError(f"A market needs from 1 to {MAX_UNITS:,} rows, not {rows:,}.")
        labels = [f"LSE {k + 1}" for k in range(rows)] if names is None else list(map(str, names))
        counts = np.ones(rows) if quantity is None else as_floats("quantity", quantity)
        for column, length in (
            ("c", len(costs)),
            ("names", len(labels)),
            ("quantity", len(counts)),
        ):
            if length != rows:
                raise InputError(f"v has {rows} entries but {column} has {length}. Give one a row.")

        def locate(row: int) -> str:
            return f"Row {row + 1} ({labels[row]!r})"

        check_bids(values, costs, locate)
        check_quantities(counts, locate)
        self._positions = {name: k for k, name in enumerate(dict.fromkeys(labels))}
        self.names: tuple[str, ...] = tuple(self._positions)
        owner = np.array([self._positions[label] for label in labels])
        repeats = counts.astype(np.int64)
        # An LSE that wants nothing keeps its place in the results, with one worthless unit.
        wants_nothing = np.bincount(owner, counts) == 0
        if wants_nothing.any():
            repeats[np.unique(owner, return_index=True)[1][wants_nothing]] = 1
            values, costs = np.where(counts > 0, [values, costs], 0.0)
        self.v: Floats = frozen(values.repeat(repeats))
        self.c: Floats = frozen(costs.repeat(repeats))
        self.owner: Ints = frozen(owner.repeat(repeats))
        # Each unit's owner if that LSE has several units, else −1.
        self.bundle = np.where(np.bincount(self.owner)[self.owner] > 1, self.owner, -1)

    @property
    def gamma(self) -> Floats:
        return self.v + self.c

    def index(self, lse: LSE) -> int:
        """The position of an LSE that is given by name or by position."""
        if isinstance(lse, str):
            if lse not in self._positions:
                raise unknown("LSE", lse, self.names)
            return self._positions[lse]
        if isinstance(lse, bool) or not isinstance(lse, int | np.integer):
            raise InputError(f"An LSE is given by its name or its position, not by {lse!r}.")
        if not 0 <= lse < len(self):
            raise InputError(f"There is no LSE {lse}: positions run from 0 to {len(self) - 1}.")
        return int(lse)

    def units(self, lse: LSE) -> Ints:
        """Where this LSE's units stand in `v`, `c` and `owner`."""
        return (self.owner == self.index(lse)).nonzero()[0]

    def with_supply(self, supply: Supply) -> Market:
        market = self._copy()
        market.supply = require_supply("supply", supply)
        return market

    def with_types(self, types: Reports) -> Market:
        """This market with some LSEs' (v, c) replaced, in the form that `clear` takes bids."""
        market, v, c = place_bids(self, types)
        return market.with_arrays(v, c)

    def to_frame(self) -> pd.DataFrame:
        """The table `name, v, c, quantity`, with runs of equal units as one row."""
        import pandas as pd

        changes = np.diff([self.owner, self.v, self.c]).any(axis=0)
        starts = np.flatnonzero(np.concatenate(([True], changes)))
        return pd.DataFrame(
            {
                "name": [self.names[k] for k in self.owner[starts]],
                "v": self.v[starts],
                "c": self.c[starts],
                "quantity": np.diff(starts, append=len(self.v)),
            }
        )

    def with_arrays(self, v: Floats, c: Floats) -> Market:
        """The same LSEs with other types, which the caller has checked."""
        market = self._copy()
        market.v, market.c = frozen(v.copy()), frozen(c.copy())
        return market

    def profiles(self, v: Floats, c: Floats, accounts: Ints, count: int) -> Profiles:
        """Rows of bids, ready to be settled against these types."""
        return Profiles(v, c, self.v[None], self.c[None], self.owner, self.bundle, accounts, count)

    def truthful_profile(self) -> Profiles:
        return self.profiles(self.v[None], self.c[None], self.owner[None], len(self))

    def unit_names(self) -> list[str]:
        return [self.names[k] for k in self.owner.tolist()]

    def _copy(self) -> Market:
        """As `copy.copy`, which is slow enough to show in a round of the model."""
        market = object.__new__(type(self))
        vars(market).update(vars(self))
        return market

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"Market({len(self)} LSEs, {len(self.v)} units, {self.supply})"


def price_scale(market: Market) -> float:
    """The largest v or γ, or 1 if all are zero."""
    return float(np.maximum(market.v, market.gamma).max()) or 1.0


def check_quantities(quantity: Floats, locate: Callable[[int], str]) -> None:
    whole = (quantity >= 0) & (quantity == np.floor(quantity))
    if not whole.all():
        row = int(whole.argmin())
        cause = "negative" if quantity[row] < 0 else "not a whole number"
        raise InputError(
            f"{locate(row)}: the quantity {quantity[row]:g} is {cause}. "
            "Count whole units, 0 or more; in a file, --unit SIZE rounds amounts to units."
        )
    too_many = np.cumsum(np.minimum(quantity, MAX_UNITS + 1)) > MAX_UNITS
    if too_many.any():
        row = int(too_many.argmax())
        raise InputError(
            f"{locate(row)}: the quantity {quantity[row]:g} takes the market past its limit of "
            f"{MAX_UNITS:,} units. Choose a larger unit."
        )


def with_worthless_units(market: Market, owners: Sequence[str]) -> Market:
    """The market plus one unit of type (0, 0) for each name: room for extra bids and shills."""
    if not owners:
        return market
    padding = (0, len(owners))
    names = [*market.unit_names(), *owners]
    return Market(np.pad(market.v, padding), np.pad(market.c, padding), market.supply, names)


def place_bids(market: Market, bids: Reports) -> tuple[Market, Floats, Floats]:
    """Lay reports over the truth, unit by unit.

    An LSE's k-th bid stands for its k-th unit. Units without a bid are withheld, and bids
    without a unit get a worthless one at the end of the market that is returned.
    """
    if not isinstance(bids, Mapping):
        raise InputError("bids must map LSEs to their bids, such as {'A': (55, 40)}.")
    names = [market.names[market.index(lse)] for lse in bids]
    reports = {n: report_arrays(n, report) for n, report in zip(names, bids.values(), strict=True)}
    extra = [n for n, (v, _) in reports.items() for _ in range(len(v) - len(market.units(n)))]
    market = with_worthless_units(market, extra)
    bid_v, bid_c = market.v.copy(), market.c.copy()
    for name, (v, c) in reports.items():
        units = market.units(name)
        bid_v[units] = bid_c[units] = 0.0
        bid_v[units[: len(v)]], bid_c[units[: len(v)]] = v, c
    return market, bid_v, bid_c
