"""Rounds that each have their own announced supply."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lab.arrays import Floats, Ints, as_floats, frozen
from lab.errors import InputError
from lab.farms import Farms
from lab.limits import MAX_OUTPUT
from lab.supply import Supply, require_supply

if TYPE_CHECKING:
    import pandas as pd


class Forecasts:
    """One announced Supply for each round, with its output in whole units if that is known.

    An output that is left out, or is None or NaN, is drawn from its round's supply when the round
    is played. If the supplies are `Farms`, `outputs` may have a column for each farm, which is kept
    as `farm_outputs`. `times` are the rounds' starts; without them a round is taken to be an hour.
    A slice, or an array of positions, gives those rounds.
    """

    def __init__(self, supplies: Iterable[Supply], outputs: Any = None, times: Any = None) -> None:
        if not isinstance(supplies, Iterable) or isinstance(supplies, str):
            raise InputError("supplies must be a list, with a lab.Supply for each round.")
        self.supplies = tuple(
            require_supply(f"The supply of round {k}", each) for k, each in enumerate(supplies, 1)
        )
        if not self.supplies:
            raise InputError("Forecasts need at least one round. Give a lab.Supply for each.")
        self.farm_outputs = _checked_farm_outputs(outputs, self.supplies)
        if self.farm_outputs is not None:
            outputs = self.farm_outputs.sum(axis=1)
        self.outputs = None if outputs is None else _checked_outputs(outputs, len(self))
        self.times = None if times is None else _checked_times(times, len(self))
        self.dropped: Mapping[str, int] = {}  # by reason: the rounds of a file that are not here
        self.baseline: tuple[Supply, ...] | None = None  # the supplies of `unconditional`

    def __len__(self) -> int:
        return len(self.supplies)

    def __getitem__(self, rounds: Any) -> Forecasts:
        chosen = np.atleast_1d(np.arange(len(self))[rounds])
        outputs = self.outputs if self.farm_outputs is None else self.farm_outputs
        part = Forecasts(
            [self.supplies[k] for k in chosen],
            None if outputs is None else outputs[chosen],
            None if self.times is None else self.times[chosen],
        )
        if self.baseline:
            part.baseline = tuple(self.baseline[k] for k in chosen)
        return part

    def __deepcopy__(self, memo: object) -> Forecasts:
        return self  # nothing changes it, and a copied model should not copy a year

    def __repr__(self) -> str:
        known = "drawn" if self.outputs is None else "given"
        return f"Forecasts({len(self):,} rounds, outputs {known})"

    @cached_property
    def means(self) -> Floats:
        """The announced mean of each round."""
        return frozen(np.array([supply.mean for supply in self.supplies]))

    @cached_property
    def levels(self) -> int:
        """How many levels of output, from 0, are announced or come."""
        highest = 0 if self.outputs is None else int(np.nan_to_num(self.outputs).max())
        return max(highest + 1, *(len(supply.p) for supply in self.supplies))

    def probabilities(self) -> Floats:
        """A row for each round, and a column for each level."""
        table = np.zeros((len(self), self.levels))
        for row, supply in zip(table, self.supplies, strict=True):
            row[: len(supply.p)] = supply.p
        return table

    def known_outputs(self) -> Ints:
        if self.outputs is None or self.outputs.dtype.kind == "f":
            raise InputError(
                "This needs the output of every round. Give lab.Forecasts its outputs, and leave "
                "out the rounds that have none."
            )
        return self.outputs

    @property
    def crps(self) -> float:
        """The mean continuous ranked probability score, in units. A perfect forecast has 0."""
        came_at_most = self.known_outputs()[:, None] <= np.arange(self.levels)
        return float(
            np.square(self.probabilities().cumsum(axis=1) - came_at_most).sum() / len(self)
        )

    @property
    def unconditional(self) -> Forecasts:
        """The same rounds without a forecast: each announces how often each output has come.

        From `read_forecasts`, that is among the outputs known at its auction. Otherwise it is
        among those of all the rounds.
        """
        supplies = self.baseline or [Supply.from_samples(self.known_outputs())] * len(self)
        return Forecasts(supplies, self.outputs, self.times)

    @property
    def perfect(self) -> Forecasts:
        """The same rounds, each announcing its output for certain."""
        outputs = self.known_outputs().tolist()
        certain = {w: Supply.certain(w) for w in set(outputs)}
        return Forecasts([certain[w] for w in outputs], self.outputs, self.times)

    @cached_property
    def days(self) -> Floats:
        """When each round starts, in days from the first."""
        if self.times is None:
            return np.arange(len(self)) / 24
        return np.asarray((self.times - self.times.min()).total_seconds()) / 86_400

    @cached_property
    def weeks(self) -> Ints:
        """Each round's week, from 0 at the first round. A last few days join the week before."""
        last = max(round(self.days.max() / 7) - 1, 0)
        return np.minimum(self.days // 7, last).astype(np.int64)


def require_forecasts(forecasts: object) -> Forecasts:
    if not isinstance(forecasts, Forecasts):
        raise InputError(
            f"forecasts must be a lab.Forecasts, not {type(forecasts).__name__}. "
            "Use lab.Forecasts([supply, ...]) or lab.read_forecasts(...)."
        )
    return forecasts


def _checked_farm_outputs(given: Any, supplies: tuple[Supply, ...]) -> Ints | None:
    if given is None or not isinstance(supplies[0], Farms) or np.ndim(np.array(given, object)) != 2:
        return None
    try:
        return Farms(np.asarray(given), names=supplies[0].names).outputs
    except InputError as error:
        raise InputError(f"outputs: {str(error).replace('Scenario', 'Round')}") from None


def _checked_outputs(given: Any, rounds: int) -> np.ndarray:
    if hasattr(given, "isna"):  # pandas has missing values of its own, which NumPy refuses
        given = given.to_numpy(float, na_value=np.nan)
    outputs = as_floats("outputs", given)
    _check_length("outputs", len(outputs), rounds)
    unknown = np.isnan(outputs)
    valid = unknown | ((outputs >= 0) & (outputs <= MAX_OUTPUT) & (outputs == np.floor(outputs)))
    if not valid.all():
        k = int(valid.argmin())
        raise InputError(
            f"The output of round {k + 1} is {outputs[k]:g}. Give whole units, from 0 to "
            f"{MAX_OUTPUT:,}."
        )
    return frozen(outputs.astype(float if unknown.any() else np.int64))


def _checked_times(given: Any, rounds: int) -> pd.DatetimeIndex:
    import pandas as pd

    fix = "Give them as in 2024-06-30 13:00 or from pandas.date_range, or leave them out."
    try:
        if pd.api.types.is_numeric_dtype(pd.Index(given)):
            raise InputError("they are numbers")
        if pd.api.types.is_string_dtype(pd.Index(given)):  # 01/02 would be guessed at
            given = pd.to_datetime(given, format="ISO8601", errors="coerce")
        times = pd.DatetimeIndex(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"times cannot be read: {error}. {fix}") from None
    _check_length("times", len(times), rounds)
    if times.hasnans:
        raise InputError(f"Round {times.isna().argmax() + 1} has no time that can be read. {fix}")
    return times


def _check_length(name: str, length: int, rounds: int) -> None:
    if length != rounds:
        raise InputError(f"There are {rounds:,} supplies but {length:,} {name}. Give one a round.")
