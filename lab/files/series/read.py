"""A measured series of output, from an operator's export."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lab.arrays import Floats, Ints, frozen
from lab.errors import InputError, notify
from lab.files.cells import times
from lab.files.formats.containers import Progress, open_parts
from lab.files.formats.source import Source
from lab.files.series.clocks import Clock
from lab.files.series.meters import differences, notice_meter
from lab.files.series.missing import without_numbers, without_words
from lab.files.series.repeats import without_repeats
from lab.files.series.selection import Readings, Selection
from lab.files.series.sheets_and_columns import choose_tables
from lab.files.series.sums import added_up, side_by_side
from lab.files.tables.table import Where, as_texts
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
    sum_over: str | Sequence[str] | None = None,
    cumulative: bool | None = None,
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

    `sum_over` names a column, such as the turbine's, and adds up its rows of each time.
    `cumulative` takes the differences of a meter's total. `missing` has the file's own marks for a
    missing reading, such as "#VALUE!" or -999.

    The rest overrule the reader's choices: which `sheet` or sheets, which of the stacked tables
    (`table`, from 1), which column is the `clock`, whether it is `stamped` at a reading's "start"
    or "end", and how many numbered `periods` make a day. `progress` gets (done, total).
    """
    names = [] if column is None else as_texts("column", column)
    marks = [] if missing is None else as_texts("missing", missing)
    if cumulative and stamped is None:
        stamped = "end"  # a difference is what was made up to its reading
    selection = Selection(
        names,
        where or {},
        None if hours is None else times.parse_selection("hours", hours),
        None if months is None else times.parse_selection("months", months),
        Clock(clock, stamped, periods, date_order),
        [] if sum_over is None else as_texts("sum_over", sum_over),
        bool(cumulative),
    )
    label, parts = open_parts(source, encoding, sheet, progress)
    parts = without_words(parts, marks)
    tables = choose_tables(label, parts, names, selection.where, decimal, table, sheet is not None)
    readings, title = selection.read(tables), selection.title
    values = np.empty(0)
    if readings is not None and len(readings.values):
        readings = readings._replace(values=without_numbers(label, readings.values, marks))
        values = _output(label, readings, selection, cumulative)
    if np.isnan(values).all():
        scope = " in the rows that you chose" if where or hours is not None or months else ""
        raise InputError(f"{label}: column {title!r} has no readings{scope}.")
    if column is None:
        notify(
            f"{label}: each row is a day, so all the columns {title} were read. For one, set "
            "--column."
        )
    return Series(title, frozen(values))


def _output(
    label: str, readings: Readings, selection: Selection, cumulative: bool | None
) -> Floats:
    """One value for each time. Each meter's differences come before the sum, as it may restart."""
    if cumulative:
        readings = without_repeats(label, readings, selection.dated)
    if selection.sum_over:
        readings = side_by_side(label, readings)
    terms = readings.values
    if cumulative:
        terms = differences(label, terms, readings.moments, readings.chosen)
    elif cumulative is None:
        notice_meter(label, selection.title, terms, selection.hours is None, selection.in_order)
    return added_up(label, terms)
