"""A measured series of output, from an operator's export."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from lab.arrays import Floats, Ints, frozen
from lab.errors import InputError, listing, notify, suggestion, unknown
from lab.files import labels, times
from lab.files.numbers import is_missing, is_number
from lab.files.series_header import choose_column, choose_readings, open_series
from lab.files.sheets import Cell, Row, text_of
from lab.files.source import Source
from lab.files.table import Table, report_skipped
from lab.supply import Supply, whole_units

_PLACEHOLDERS = (-999, -9999, -99999)


@dataclass(frozen=True, eq=False)
class Series:
    """One column's `values`, oldest first, with NaN where a reading is missing."""

    column: str
    values: Floats = field(repr=False)

    @property
    def readings(self) -> int:
        """How many are present."""
        return len(self.values) - self.missing

    @property
    def missing(self) -> int:
        return int(np.isnan(self.values).sum())

    @property
    def negative(self) -> int:
        return int((self.values < 0).sum())

    @property
    def mean(self) -> float:
        """Of the readings that are present, before negative ones are clipped."""
        return float(np.nanmean(self.values))

    def to_units(self, unit: float) -> Ints:
        """The readings that are present, clipped at zero and rounded down to whole units."""
        return whole_units(self.values, unit)

    def to_supply(self, unit: float) -> Supply:
        return Supply.from_samples(self.values, unit)


def read_series(
    source: Source,
    column: str | None = None,
    *,
    where: Mapping[str, str] | None = None,
    hours: str | int | Iterable[int] | None = None,
    months: str | int | Iterable[int] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Series:
    """The readings in `column`: any case or spacing, or a part of the name that is unique.

    `where` keeps the rows with given values in other columns. `hours` (0..23) and `months`
    (1..12) keep those times, as numbers or as text such as "10-14", with both ends included.
    """
    if date_order not in (None, "dmy", "mdy"):
        raise unknown("date order", date_order, ["dmy", "mdy"])
    periods = {
        part: times.parse_selection(f"{part}s", selection)
        for part, selection in (("hour", hours), ("month", months))
        if selection is not None
    }
    table = open_series(source, column, decimal, encoding, sheet)
    target = choose_readings(table, column)
    clocks = {part: times.time_column(table, part) for part in ("month", "hour")}
    filters = {choose_column(table, name): str(value) for name, value in (where or {}).items()}
    kept = {target, *filters, *(k for k in clocks.values() if k is not None)}
    rows, cells = _collect(table, target, kept)

    keep = np.ones(len(rows), bool)
    for index, wanted in filters.items():
        keep &= _equal_to(table, index, cells[index], wanted)
    for part, chosen in periods.items():
        clock = clocks[part]
        if clock is None:
            raise InputError(f"{table.label} has no column that tells the {part}. Add timestamps.")
        if part == "hour":
            keep &= np.isin(times.hours_of(table, clock, cells[clock], rows), list(chosen))
        else:
            found = times.months_of(table, clock, cells[clock], rows, date_order)
            keep &= np.isin(found, list(chosen))
    values = table.numbers(target, cells[target], rows)[keep]
    if np.isnan(values).all():
        scope = " in the rows that you chose" if filters or periods else ""
        raise InputError(f"{table.label}: column {table.header[target]!r} has no readings{scope}.")

    dates, clock_times = clocks["month"], clocks["hour"]
    if dates is not None:
        if times.runs_backward(cells[dates][0], cells[dates][-1]):
            values = values[::-1]
        if clock_times is not None and times.is_timestamp(cells[dates][0]):
            _notice_repeats(table, cells[dates], cells[clock_times], keep)
    if placeholders := int(np.isin(values, _PLACEHOLDERS).sum()):
        notify(
            f"{table.label}: {placeholders:,} readings are -999 or the like, and count as zero. "
            "If they stand for missing readings, blank them."
        )
    return Series(table.header[target], frozen(values))


def _collect(table: Table, target: int, kept: set[int]) -> tuple[list[int], dict[int, list[Cell]]]:
    """The numbers of the rows that are readings, and their cells in the `kept` columns.

    Readings are known by their key: a timestamp, or else a number in another column. A row
    without one is a reading only if it holds a number and stands among the others.
    """
    key, is_key = _key_column(table, target)
    usual_label = labels.first_text(next(iter(table.sample(1)), [])[:key])
    rows: list[int] = []
    cells: dict[int, list[Cell]] = {column: [] for column in kept}
    skipped: list[Row] = []
    doubtful: list[Row] = []  # readings if more follow, else a footer

    def take(row: Row) -> None:
        table.check_width(row)
        rows.append(row[0])
        for column, collected in cells.items():
            collected.append(row[1][column])

    for row in table.body():
        line = row[1]
        if key != target and is_key(line[key]):
            certain = True
        elif labels.is_comment(line):
            continue
        elif labels.is_labelled(labels.STATISTIC, line) or labels.is_unit_row(line):
            skipped.append(row)
            continue
        else:
            certain = key == target and (is_number(line[key]) or is_missing(line[key]))
            label = labels.first_text(line[:key])
            suspect = label.endswith(":") or labels.TOTAL.match(label)
            certain = certain and (label == usual_label or not suspect)
        if certain:
            for earlier in doubtful:
                if is_number(earlier[1][target]) or not labels.reads_like_a_note(earlier[1]):
                    take(earlier)
                else:
                    skipped.append(earlier)
            doubtful.clear()
            take(row)
        elif rows or is_number(line[target]):
            doubtful.append(row)
        else:
            skipped.append(row)
    report_skipped(table.label, skipped + doubtful)
    return rows, cells


def _key_column(table: Table, target: int) -> tuple[int, Callable[[Cell], bool]]:
    sample = table.sample()
    others = [column for column in range(len(table.header)) if column != target]
    for is_key, columns in ((times.is_timestamp, others), (is_number, [0] if target else [])):
        for column in columns:
            if 3 * sum(is_key(cells[column]) for cells in sample) > len(sample):
                return column, is_key
    return target, is_number


def _equal_to(table: Table, column: int, cells: list[Cell], wanted: str) -> np.ndarray:
    present = {cell: text_of(cell) for cell in dict.fromkeys(cells)}
    equal = {
        cell for cell, text in present.items() if text.casefold() == text_of(wanted).casefold()
    }
    if not equal:
        values = list(present.values())[:1000]
        raise InputError(
            f"{table.label}: no row has {wanted!r} in column {table.header[column]!r}."
            f"{suggestion(wanted, values)} It holds {listing(values)}."
        )
    return np.fromiter((cell in equal for cell in cells), bool, len(cells))


def _notice_repeats(table: Table, dates: list[Cell], clocks: list[Cell], keep: np.ndarray) -> None:
    chosen = np.flatnonzero(keep).tolist()
    distinct = len({hash((dates[k], clocks[k])) for k in chosen})
    if distinct <= 0.6 * len(chosen):
        notify(
            f"{table.label}: each time has about {len(chosen) / distinct:.0f} rows, and all are "
            "pooled. If they are different regions or plants, pick one with --where COLUMN=VALUE."
        )
