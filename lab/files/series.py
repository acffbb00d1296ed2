"""A measured series of output, from an operator's export."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from lab.arrays import Floats, Ints, frozen
from lab.errors import InputError, notify
from lab.files import times
from lab.files.clocks import Clock
from lab.files.columns import as_text
from lab.files.containers import Progress, open_parts
from lab.files.missing import without_numbers, without_words
from lab.files.series_rows import reading_rows
from lab.files.series_tables import choose_readings, choose_tables, month_named
from lab.files.source import Source
from lab.files.sums import added_up
from lab.files.table import Absent, Table, Where, as_texts
from lab.files.time_columns import clock_columns, date_columns, is_newest_first
from lab.supply import Supply, whole_units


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
    column: str | Sequence[str] | None = None,
    *,
    where: Where | None = None,
    hours: str | int | Iterable[int] | None = None,
    months: str | int | Iterable[int] | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    clock: str | None = None,
    stamped: str | None = None,
    periods: int | None = None,
    progress: Progress | None = None,
) -> Series:
    """The readings in `column`: any case or spacing, or a part of the name that is unique.

    Several columns are added up. A table with a column for each hour needs none. `where` keeps the
    rows with a given value, or one of a list, in other columns. `hours` (0..23) and `months`
    (1..12) keep those times, as numbers or as text such as "10-14", with both ends included.
    `missing` has the file's own marks for a missing reading, such as "#VALUE!" or -999.

    The rest overrule the reader's choices: which `sheet` or sheets, which of the stacked tables
    (`table`, from 1), which column is the `clock`, whether it is `stamped` at a reading's "start"
    or "end", and how many numbered `periods` make a day. `progress` gets (done, total).
    """
    names = [] if column is None else as_texts("column", column)
    marks = [] if missing is None else as_texts("missing", missing)
    selection = _Selection(
        names,
        where or {},
        None if hours is None else times.parse_selection("hours", hours),
        None if months is None else times.parse_selection("months", months),
        Clock(clock, stamped, periods, date_order),
    )
    label, parts = open_parts(source, encoding, sheet, progress)
    parts = without_words(parts, marks)
    tables = choose_tables(label, parts, names, selection.where, decimal, table, sheet is not None)
    pieces = [selection.read(each, month_named(name)) for name, each in tables.items()]
    for value, complaint in pieces[0].absent.items():
        if all(value in piece.absent for piece in pieces):
            raise complaint
    title = pieces[-1].title
    terms = without_numbers(label, np.concatenate([piece.values for piece in pieces]), marks)
    values = added_up(label, terms)
    if np.isnan(values).all():
        scope = " in the rows that you chose" * bool(where or hours is not None or months)
        raise InputError(f"{label}: column {title!r} has no readings{scope}.")
    if column is None:
        notify(
            f"{label}: each row is a day, so all the columns {title} were read. For one, set "
            "--column."
        )
    return Series(title, frozen(values))


class _Piece(NamedTuple):
    """What one table adds to the series."""

    title: str
    values: Floats  # a row for each time, oldest first, and a column for each term of its sum
    absent: Absent


@dataclass
class _Selection:
    names: list[str]
    where: Where
    hours: frozenset[int] | None
    months: frozenset[int] | None
    clock: Clock

    def read(self, table: Table, month: int | None) -> _Piece:
        targets = choose_readings(table, self.names)
        title, terms = self._title(table, targets), len(self.names) or 1
        indices = reading_rows(table, targets)
        if not len(indices):
            return _Piece(title, np.empty((0, terms)), {})
        keep, absent = table.where(indices, self.where)
        if not keep.any():
            return _Piece(title, np.empty((0, terms)), absent)
        wanted = np.ones(len(targets), bool)
        if self.hours and not self.names:
            wanted = np.isin(self.clock.hours_of_columns(table, targets), list(self.hours))
        elif self.hours:
            keep &= self.clock.in_hours(table, indices, self.hours)
        if self.months:
            keep &= self.clock.in_months(table, indices, self.months, month)
        values = table.numbers(targets, indices, keep, may_be_missing=True)
        values = values if wanted.all() else values[:, wanted]
        if is_newest_first(table, indices):
            values = values[::-1]
        if (dates := date_columns(table)[:1]) and (not self.names or clock_columns(table)):
            _notice_repeats(table, {*dates, *clock_columns(table)}, indices, keep)
        return _Piece(title, values.reshape(-1, terms), absent)

    def _title(self, table: Table, targets: list[int]) -> str:
        if self.names:
            return " + ".join(map(table.heading.title, targets, self.names))
        return f"{table.header[targets[0]]} to {table.header[targets[-1]]}"


def _notice_repeats(table: Table, columns: set[int], indices: Ints, keep: np.ndarray) -> None:
    """By how often the times of a few rows recur."""
    kept = np.flatnonzero(keep)
    if not len(kept):
        return
    parts = [as_text(table.sheet.column(k).take(indices)) for k in columns]
    counts = [
        np.count_nonzero(keep & reduce(pc.and_, (pc.equal(part, part[row]) for part in parts)))
        for row in (kept[len(kept) * sixths // 6] for sixths in (1, 3, 5))
    ]
    if (usual := sorted(counts)[1]) > 1:
        notify(
            f"{table.label}: each time has about {usual} rows, and all are pooled. If they are "
            "different regions or plants, pick one with --where COLUMN=VALUE."
        )
