"""A supply from a table with the columns w and p, or with a column for each farm."""

import numpy as np

from lab.arrays import Floats
from lab.errors import InputError, listing, notify
from lab.farms import Farms, output_fault
from lab.files.cells.labels import TOTAL
from lab.files.export import unescape
from lab.files.formats.source import Source
from lab.files.markets.layout import Layout
from lab.files.markets.records import Records, read_records
from lab.limits import MAX_OUTPUT
from lab.supply import Supply

_CHANCES = ("p", "probability", "prob", "pmf", "pw", "chance")
_LEVELS = Layout(
    headers={
        "w": ("w", "output", "level", "units", "supply", "generation"),
        "p": _CHANCES,
    },
    required=(("w",), ("p",)),
    most_rows=MAX_OUTPUT + 1,
)
_SCENARIOS = Layout(
    headers={"p": _CHANCES, "scenario": ("scenario", "member")},
    required=(("p", "scenario"),),
    most_rows=MAX_OUTPUT + 1,
    rest_are_numbers=True,
)


def read_supply_table(
    source: Source, decimal: str | None, encoding: str | None, sheet: str | None, table: int | None
) -> Supply:
    records = read_records(source, _LEVELS, decimal, encoding, sheet, table, otherwise=_SCENARIOS)
    return _by_level(records) if "w" in records.columns else _by_scenario(records)


def _chances(records: Records) -> Floats:
    p = records.numbers("p", percentages=True)
    if "%" in records.name_of("p") and p.sum() > 50:
        p = p / 100
    for k in np.flatnonzero(p < 0).tolist():
        raise InputError(
            f"{records.place(k, 'p')}: the probability {p[k]:g} is negative. Give one from 0 to 1."
        )
    return p


def _by_level(records: Records) -> Supply:
    w, p = records.numbers("w"), _chances(records)
    if rest := [records.table.header[k] for k in _other_columns(records)]:
        notify(
            f"{records.table.label}: {records.name_of('w')!r} was read as the whole output, and "
            f"{listing(rest)} left out. If these are all farms, rename {records.name_of('w')!r}."
        )
    first_row: dict[float, int] = {}
    for k, level in enumerate(w.tolist()):
        if level > MAX_OUTPUT:
            fault = f"w = {level:g} is past the limit of {MAX_OUTPUT:,}. Choose a larger unit."
        elif level < 0 or not level.is_integer():
            fault = f"w = {level:g} is not a whole number of units, 0 or more."
        elif first_row.setdefault(level, k) != k:
            fault = f"w = {level:g} is also in row {records.rows[first_row[level]][0]}. Keep one."
        else:
            continue
        raise InputError(f"{records.place(k, 'w')}: {fault}")
    try:
        return Supply(np.bincount(w.astype(np.int64), weights=p))
    except InputError as error:
        raise InputError(f"{records.table.label}: {error}") from None


def _by_scenario(records: Records) -> Farms:
    table = records.table
    columns = _other_columns(records)
    if not columns:
        raise InputError(
            f"{table.label} has no column of outputs. Add one called w, or one for each farm."
        )
    outputs = table.numbers(columns, records.indices, records.keep)
    valid = (outputs >= 0) & (outputs <= MAX_OUTPUT) & (outputs == np.floor(outputs))
    for row, k in np.argwhere(~valid):
        place = table.place(records.indices[row], columns[k])
        raise InputError(f"{place}: {output_fault(outputs[row, k])}")
    names = [unescape(table.header[k]) for k in columns]
    for k, name in enumerate(names):
        if TOTAL.match(name) and np.array_equal(2 * outputs[:, k], outputs.sum(axis=1)):
            notify(f"{table.label}: the column {name!r} is the farms' total, and was left out.")
            names, outputs = names[:k] + names[k + 1 :], np.delete(outputs, k, axis=1)
            break
    p = _chances(records) if "p" in records.columns else None
    if p is None:
        notify(f"{table.label}: the farms are {listing(names)}, in equally likely scenarios.")
    try:
        return Farms(outputs, p, names)
    except InputError as error:
        raise InputError(f"{table.label}: {error}") from None


def _other_columns(records: Records) -> list[int]:
    """pandas calls a column without a header "Unnamed", and that is mostly its index."""
    return [
        k
        for k, name in enumerate(records.table.header)
        if name and k not in records.columns.values() and not name.startswith("Unnamed: ")
    ]
