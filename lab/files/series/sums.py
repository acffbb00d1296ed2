"""Add up the readings of one time, from several columns or from several rows."""

from typing import Any

import numpy as np
import pyarrow as pa

from lab.arrays import Floats, Ints
from lab.errors import InputError, listing, notify
from lab.files.cells.labels import TOTAL
from lab.files.series.selection import Readings
from lab.text import counted

_SPARSEST = 10  # places in the table of times and members, for each row that fills one


def side_by_side(label: str, readings: Readings) -> Readings:
    """With one row for each time, and the columns of every member, such as a turbine."""
    time, _ = factorize(readings.times)
    member, members = factorize(readings.members)
    turn = _earlier_occurrences(time * len(members) + member)
    if turn.any():
        notify(
            f"{label}: {members[member[turn.argmax()]]!r} has {readings.times[turn.argmax()]} more "
            "than once. Such rows were taken as later times, as when the clocks go back. If they "
            "differ in another column, name it in --where or --sum-over."
        )
    row, slots = factorize(time * (turn.max() + 1) + turn)
    if len(slots) * len(members) > _SPARSEST * len(row):
        raise InputError(
            f"{label}: --sum-over finds {listing(members, 3)}, but they seldom have a time in "
            "common. Name the column that tells the rows of one time apart, and give all the same "
            "times."
        )
    if totals := [name for name in members if TOTAL.fullmatch(name) or name.lower() == "all"]:
        notify(
            f"{label}: the rows of {totals[0]!r} were added to the others. If they are a total "
            "already, keep them alone with --where."
        )
    values = np.full((len(slots), len(members), readings.values.shape[1]), np.nan)
    values[row, member] = readings.values
    first = np.unique(row, return_index=True)[1]
    others = (each[first] if len(each) else each for each in readings[1:])
    return Readings(values.reshape(len(slots), -1), *others)


def factorize(values: np.ndarray) -> tuple[Ints, list[Any]]:
    """Each one's place among the distinct values, and those, in the order that they first come."""
    encoded = pa.array(values).dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


def _earlier_occurrences(keys: Ints) -> Ints:
    """How often each key has come before."""
    order = keys.argsort(kind="stable")
    turns = np.empty_like(keys)
    turns[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return turns


def added_up(label: str, terms: Floats) -> Floats:
    """Each row's sum. It is missing if a term is: a part would pass for a lull."""
    if terms.shape[1] == 1:
        return terms[:, 0]
    gaps = np.isnan(terms)
    if partial := int((gaps.any(axis=1) & ~gaps.all(axis=1)).sum()):
        notify(
            f"{label}: at {counted(partial, 'time')}, only some of the {terms.shape[1]} readings "
            "to add up are there. Such a sum counts as missing."
        )
    return terms.sum(axis=1)
