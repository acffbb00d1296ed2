"""Several generators, whose outputs move together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lab.arrays import Floats, Ints, as_floats, frozen
from lab.errors import InputError, listing, unknown
from lab.limits import MAX_FARMS, MAX_OUTPUT
from lab.supply import Supply, normalised
from lab.text import counted

if TYPE_CHECKING:
    import pandas as pd

Farm = int | str  # a position, counted from 0, or a name


class Farms(Supply):
    """A supply that remembers who makes what: a row for each scenario, a column for each farm.

    `outputs` are whole units, and the scenarios have the chances `p`, by default equal ones. They
    are kept as `chances`: as in any Supply, the attribute `p` is the distribution of the total.
    """

    def __init__(
        self, outputs: Any, p: ArrayLike | None = None, names: Sequence[str] | None = None
    ) -> None:
        if isinstance(outputs, Mapping):
            names, outputs = names or list(outputs), _as_table(list(outputs.values())).T
        table = _as_table(outputs)
        if names is None and hasattr(outputs, "columns"):
            names = _named_columns(list(outputs.columns))
        self.names = _checked_names(names, table.shape[1])
        self._fill(_whole_outputs(table, self.names), _checked_chances(p, len(table)))

    @classmethod
    def of_checked(cls, outputs: Ints, chances: Floats, names: tuple[str, ...]) -> Farms:
        farms = object.__new__(cls)
        farms.names = names
        farms._fill(outputs, chances)
        return farms

    def _fill(self, outputs: Ints, chances: Floats) -> None:
        self.outputs: Ints = frozen(outputs)
        self.chances: Floats = frozen(chances)
        self.totals: Ints = frozen(outputs.sum(axis=1))
        Supply.__init__(self, np.bincount(self.totals, chances))

    @cached_property
    def means(self) -> Floats:
        return frozen(self.chances @ self.outputs)

    def index(self, farm: Farm) -> int:
        """The position of a farm that is given by name or by position."""
        if isinstance(farm, str):
            if farm not in self.names:
                raise unknown("farm", farm, self.names)
            return self.names.index(farm)
        if isinstance(farm, bool) or not isinstance(farm, int | np.integer):
            raise InputError(f"A farm is given by its name or its position, not by {farm!r}.")
        if not 0 <= farm < len(self.names):
            raise InputError(
                f"There is no farm {farm}: positions run from 0 to {len(self.names) - 1}."
            )
        return int(farm)

    def with_outputs(self, farm: Farm, outputs: ArrayLike) -> Farms:
        """The same scenarios, with other outputs for one farm."""
        table, column = self.outputs.astype(float), as_floats("outputs", outputs)
        if len(column) != len(table):
            raise InputError(
                f"There are {counted(len(table), 'scenario')} but "
                f"{counted(len(column), 'output')}. Give one for each."
            )
        table[:, self.index(farm)] = column
        return Farms.of_checked(_whole_outputs(table, self.names), self.chances, self.names)

    def without(self, farm: int) -> Supply:
        """The total of the other farms."""
        return Supply(np.bincount(self.totals - self.outputs[:, farm], self.chances))

    def at_each_total(self, levels: int) -> Farms:
        """These farms, had each total from 0 up to `levels` been equally likely."""
        return self.following(Supply(np.full(levels, 1 / levels)))

    def following(self, total: Supply) -> Farms:
        """These farms, if their total has another distribution.

        Scenarios with the same total keep their odds. A total that none has is shared out in
        proportion to the farms' means.
        """
        size = max(len(self.p), len(total.p))
        own, wanted = (np.pad(each.p, (0, size - len(each.p))) for each in (self, total))
        weights = np.divide(wanted, own, np.zeros(size), where=own > 0)
        new = np.flatnonzero((wanted > 0) & (own == 0))
        rows = apportioned(new, np.tile(self.means, (len(new), 1)))
        chances = np.append(self.chances * weights[self.totals], wanted[new])
        return Farms.of_checked(np.vstack((self.outputs, rows)), chances, self.names)

    def scenarios(self) -> pd.DataFrame:
        """The table that `read_supply` reads: a column for each farm, and the chances `p`."""
        import pandas as pd

        return pd.DataFrame(self.outputs, columns=self.names).assign(p=self.chances)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Farms):
            return super().__eq__(other)
        same_table = np.array_equal(self.outputs, other.outputs)
        return same_table and np.array_equal(self.chances, other.chances)

    __hash__ = Supply.__hash__

    def __repr__(self) -> str:
        size = f"{counted(len(self.names), 'farm')}, {counted(len(self.chances), 'scenario')}"
        return f"Farms({size}, w = 0..{self.max_output}, mean {self.mean:.4g})"


def farms_of(supply: Supply, names: tuple[str, ...] = ("Farm 1",)) -> Farms:
    """A plain Supply is one farm, with a scenario for each level."""
    if isinstance(supply, Farms):
        return supply
    return Farms.of_checked(np.arange(len(supply.p))[:, None], supply.p, names)


def delivering(announced: Supply, belief: Supply) -> Farms:
    """What the announced farms deliver, if W follows `belief`."""
    farms = farms_of(announced)
    if belief is announced:
        return farms
    if not isinstance(belief, Farms):
        return farms_of(belief, farms.names) if len(farms.names) == 1 else farms.following(belief)
    if len(farms.names) == 1:
        names = belief.names if len(belief.names) == 1 else farms.names
        return Farms.of_checked(belief.totals[:, None], belief.chances, names)
    if set(belief.names) != set(farms.names):
        raise InputError(
            f"The farms {listing(farms.names)} announced, but {listing(belief.names)} deliver. "
            "Give both tables the same farms."
        )
    columns = [belief.index(name) for name in farms.names]
    return Farms.of_checked(belief.outputs[:, columns], belief.chances, farms.names)


def apportioned(totals: Ints, weights: Floats) -> Ints:
    """Each total in whole parts, in proportion to its row of weights, by the largest remainders."""
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1.0)
    exact = weights * (totals / weights.sum(axis=1))[:, None]
    whole = np.floor(exact).astype(np.int64)
    places = (whole - exact).argsort(axis=1, kind="stable").argsort(axis=1)
    return whole + (places < (totals - whole.sum(axis=1))[:, None])


def apportioned_in_turn(totals: Ints, weights: Floats) -> Ints:
    """As `apportioned`, but what rounding takes from a column is made up to it in later rows.

    Otherwise a farm that never has the largest remainder would get nothing at all.
    """
    whole, owed = np.zeros(weights.shape, np.int64), np.zeros(weights.shape[1])
    for k in np.flatnonzero(totals):
        exact = weights[k] * (totals[k] / weights[k].sum())
        whole[k], makes = np.floor(exact), weights[k] > 0
        owed += exact - whole[k]
        most_owed = np.lexsort((-owed, ~makes))[: totals[k] - whole[k].sum()]
        whole[k, most_owed] += 1
        owed[most_owed] -= 1
    return whole


def _as_table(outputs: Any) -> Floats:
    fix = "Give a row for each scenario, with a number for each farm."
    try:
        if hasattr(outputs, "isna"):  # pandas has missing values of its own, which NumPy refuses
            outputs = outputs.to_numpy(float, na_value=np.nan)
        table = np.array(outputs, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"The farms' outputs must be numbers, in rows of equal length. {fix} Of a DataFrame "
            "give only the farms' columns."
        ) from None
    if table.ndim not in (1, 2) or not table.size:
        raise InputError(f"The farms' outputs have the shape {table.shape}. {fix}")
    return table.reshape(len(table), -1)


def _named_columns(columns: list[Any]) -> list[str] | None:
    return None if columns == list(range(len(columns))) else columns


def _checked_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if count > MAX_FARMS:
        raise InputError(
            f"There are {count:,} farms; the limit is {MAX_FARMS:,}. Check that the scenarios are "
            "the rows, and the farms the columns."
        )
    if names is None:
        return tuple(f"Farm {k + 1}" for k in range(count))
    labels = (names,) if isinstance(names, str) else tuple(map(str, names))
    if len(labels) != count:
        raise InputError(
            f"The outputs have {counted(count, 'column')} but there are "
            f"{counted(len(labels), 'name')}. Give a column and a name for each farm."
        )
    if len(set(labels)) < count:
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"Two farms are called {twice!r}. Rename one.")
    if "p" in labels:
        raise InputError(
            "A farm cannot be called 'p', which stands for the chances. If that column holds "
            "them, give it apart, as p=. Otherwise rename the farm."
        )
    return labels


def _whole_outputs(table: Floats, names: tuple[str, ...]) -> Ints:
    valid = (table >= 0) & (table <= MAX_OUTPUT) & (table == np.floor(table))
    if not valid.all():
        row, farm = divmod(int(valid.argmin()), len(names))
        raise InputError(f"Scenario {row + 1}, {names[farm]!r}: {output_fault(table[row, farm])}")
    if (totals := table.sum(axis=1)).max() > MAX_OUTPUT:
        raise InputError(
            f"Scenario {totals.argmax() + 1} has {totals.max():,.0f} units; the limit is "
            f"{MAX_OUTPUT:,}. Choose a larger unit."
        )
    return table.astype(np.int64)


def output_fault(output: float) -> str:
    """What is wrong with an output that is no whole number within the limit."""
    if np.isnan(output):
        return "the output is missing. Give a whole number of units, 0 or more."
    if output > MAX_OUTPUT:
        return f"the output {output:g} is past the limit of {MAX_OUTPUT:,}. Choose a larger unit."
    cause = "negative" if output < 0 else "not a whole number"
    return f"the output {output:g} is {cause}. Count whole units, 0 or more."


def _checked_chances(p: ArrayLike | None, scenarios: int) -> Floats:
    if p is None:
        return np.full(scenarios, 1 / scenarios)
    chances = as_floats("The probabilities", p)
    if len(chances) != scenarios:
        raise InputError(
            f"The outputs have {counted(scenarios, 'row')} but p has {len(chances):,}. Give a row "
            "and a probability for each scenario."
        )
    return normalised(chances, lambda k: f"Scenario {k + 1}")
