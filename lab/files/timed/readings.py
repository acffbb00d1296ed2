"""One quantity's readings with their times, from any number of files."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lab.arrays import Ints
from lab.errors import InputError, listing, notify
from lab.files.cells.labels import TOTAL
from lab.files.cells.sheets import Part
from lab.files.series.clocks import Clock
from lab.files.series.meters import differences, notice_meter
from lab.files.series.missing import without_numbers, without_words
from lab.files.series.rows import reading_rows
from lab.files.series.selection import labels_of
from lab.files.series.sheets_and_columns import choose_readings, choose_tables, units_of
from lab.files.tables.header import is_word
from lab.files.tables.table import Absent, Table, Where
from lab.files.tables.time_columns import is_newest_first
from lab.files.timed.foresight import notice_foresight
from lab.files.timed.stamps import read_stamps
from lab.files.timed.zones import (
    commonest,
    duration,
    from_ends_to_starts,
    gaps_between,
    in_order,
    on_one_clock,
    repeated_hour,
    steps_of,
    written,
)
from lab.text import counted, joined

_MOST_CLASHES = 0.25  # of the readings. More are no slips, but other plants or other forecasts
_MOST_REPEATS = 0.5  # of the times, where downloads overlap
_FEWEST_FOR_A_STEP = 24
_SLOT = ["time", "repeat", "term"]


@dataclass(frozen=True)
class Options:
    """How to read a quantity's files. `read_series` explains all but `timezone`."""

    where: Where = field(default_factory=dict)
    sum_over: Sequence[str] = ()
    cumulative: bool | None = None
    missing: Sequence[str] = ()
    timezone: str | None = None
    date_order: str | None = None
    clock: str | None = None
    stamped: str | None = None
    periods: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: int | None = None

    def for_columns_of(self, table: Table, optional: Sequence[str]) -> "Options":
        """Without those of the `optional` settings that name a column which the table lacks."""
        has = table.heading.find
        kept = {
            "where": {name: value for name, value in self.where.items() if has(name)},
            "sum_over": [name for name in self.sum_over if has(name)],
            "clock": self.clock if self.clock and has(self.clock) else None,
        }
        return replace(self, **{key: kept[key] for key in kept if key in optional})  # type: ignore[arg-type]


@dataclass
class Readings:
    """`rows` has a row for each reading and term of the sum, with these columns:

    `time`, its start in seconds, by UTC if the files are `absolute` and else as written; `wall`,
    always as written; `repeat`, whether it is in the second pass through an hour after the clocks
    went back; `length`, in seconds; `term`; `column`, the place of its name; `value`, or NaN; and
    `clash`, if it has two values.
    """

    label: str
    rows: pd.DataFrame
    absolute: bool
    is_energy: bool  # so that a round has the sum of its readings, and not their mean

    @property
    def span(self) -> str:
        return f"from {written(self.rows['wall'].min())} to {written(self.rows['wall'].max())}"


def read_readings(
    files: Sequence[tuple[str, list[Part]]],
    names: list[str],
    options: Options,
    optional: Sequence[str] = (),
    forecasts: bool = False,
) -> Readings:
    """The columns `names`. `optional` settings hold only for tables that have their columns."""
    label = files[0][0] + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    pieces, absences, last = [], list[Absent](), None
    units: dict[str, str] = {}  # each, with the first table that has it
    for name, parts in files:
        parts = without_words(parts, list(options.missing))
        tables = choose_tables(
            name, parts, names, options.where, options.decimal, options.table,
            options.sheet is not None,
        )  # fmt: skip
        for table in tables.values():
            own = options.for_columns_of(table, optional)
            columns = _chosen(table, names, forecasts, several_files=len(files) > 1)
            indices = reading_rows(table, columns)
            keep, absent = table.where(indices, own.where)
            absences.append(absent)
            if keep.any():
                pieces.append(_rows(table, columns, indices, keep, own, forecasts))
                last = table
                if stated := sorted(units_of(table, columns)):
                    units.setdefault(
                        " and ".join(stated).casefold(), f"{stated[0]} in {table.label}"
                    )
    for value, complaint in absences[0].items():
        if all(value in absent for absent in absences):
            raise complaint
    if last is None or all(piece["value"].isna().all() for piece in pieces):
        raise InputError(f"{label}: {listing(names)} has no readings in the rows that you chose.")
    if len(units) > 1:
        raise InputError(
            f"{listing(names)} is in {joined(list(units.values()))}. Convert the files to one unit."
        )
    rows, absolute = on_one_clock(label, pd.concat(pieces, ignore_index=True), options.timezone)
    rows = _without_duplicates(label, in_order(rows), last)
    if any(unit.endswith("h") for unit in units) and not options.cumulative:
        _notice_changing_step(label, rows)
    if options.cumulative:
        rows = pd.concat(_differences(label, meter) for _, meter in rows.groupby("term"))
    elif options.cumulative is None:
        first = rows["value"][rows["term"] == rows["term"].iloc[0]].to_numpy()
        notice_meter(label, names[0], first[:, None], whole_days=True, in_order=True)
    return Readings(label, rows, absolute, is_energy=bool(options.cumulative))


def _chosen(table: Table, names: list[str], forecasts: bool, several_files: bool) -> list[int]:
    try:
        return choose_readings(table, names, forecasts)
    except InputError as error:
        if several_files and not any(map(table.heading.find, names)):
            hint = "Files are joined in time. Give a forecast's own file with --forecast-file."
            raise InputError(f"{error} {hint}") from None
        raise


def _rows(
    table: Table,
    columns: list[int],
    indices: Ints,
    keep: np.ndarray,
    options: Options,
    forecasts: bool,
) -> pd.DataFrame:
    order = slice(None, None, -1 if is_newest_first(table, indices) else 1)
    values = table.numbers(columns, indices, keep, may_be_missing=True)[order]
    label = f"{table.label}, {listing(table.header[k] for k in columns)}"
    values = without_numbers(label, values, list(options.missing))
    indices = indices[keep][order]
    stamped = options.stamped or ("end" if options.cumulative else None)
    clock = Clock(options.clock, stamped, options.periods, options.date_order)
    stamps = read_stamps(table, indices, clock)
    if forecasts:
        notice_foresight(table, columns, indices, stamps.wall, clock)
    own = _on_its_own_step(label, stamps.wall, values)
    wall, steps = steps_of(table.label, stamps.wall[own], stamps.mark_ends)
    members = _members(table, options.sum_over, indices[own])
    rows = pd.DataFrame({"wall": wall, "offset": stamps.offset[own], "length": steps})
    rows = rows.assign(repeat=repeated_hour(wall, members), lost=False)
    if stamps.mark_ends:
        rows = from_ends_to_starts(rows, members, options.timezone)
    values = np.where(rows.pop("lost").to_numpy()[:, None], np.nan, values[own])
    return pd.concat(
        rows.assign(term=members + f" #{k}", column=k, value=column)
        for k, column in enumerate(values.T)
    )


def _on_its_own_step(label: str, wall: Ints, values: np.ndarray) -> np.ndarray:
    """Which rows count, if a column is filled only now and then: hourly among quarters, say."""
    filled, every_row = wall[~np.isnan(values).all(axis=1)], np.ones(len(wall), bool)
    if len(np.unique(filled)) < _FEWEST_FOR_A_STEP:
        return every_row
    step = commonest(gaps_between(filled))
    on_step = (wall - filled[0]) % step == 0
    if ((filled - filled[0]) % step).any() or on_step.mean() > 0.6:
        return every_row
    notify(f"{label} is filled once in {duration(step)}. Each value was taken for all that time.")
    return on_step


def _members(table: Table, sum_over: Sequence[str], indices: Ints) -> np.ndarray:
    """Whose each row is, such as which turbine's."""
    if not sum_over:
        return np.full(len(indices), "", object)
    members = labels_of(table, list(map(table.choose, sum_over)), indices)
    if totals := [name for name in pd.unique(members) if TOTAL.fullmatch(name)]:
        notify(
            f"{table.label}: the rows of {totals[0]!r} were added to the others. If they are a "
            "total already, keep them alone with --where."
        )
    return members


def _without_duplicates(label: str, rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Downloads may overlap, and a later one may fill in what an earlier one left blank."""
    rows = rows.assign(term=pd.factorize(rows["term"])[0], clash=False)
    listed_again = rows.duplicated(_SLOT, keep=False)
    if not listed_again.any():
        return rows
    different = rows.groupby(_SLOT)["value"].transform("nunique") > 1
    rows = rows.assign(clash=different, value=rows.groupby(_SLOT)["value"].transform("first"))
    rows = rows.drop_duplicates(_SLOT)
    if rows["clash"].mean() > _MOST_CLASHES:
        labels = [
            name
            for k, name in enumerate(table.header)
            if len({cells[k] for cells in table.sample if is_word(cells[k])}) > 1
        ]
        column = shlex.quote(labels[0]) if labels else "COLUMN"
        raise InputError(
            f"{label}: {written(rows['wall'][rows['clash']].iloc[0])} has several different "
            f"readings, and so have {rows['clash'].mean():.0%} of all times. Pick one kind of row "
            f"with --where {column}=VALUE, or add them up with --sum-over {column}. Files are "
            "joined in time, and not added up."
        )
    if listed_again[rows.index].mean() > _MOST_REPEATS:
        notify(
            f"{label}: most times are listed more than once, with the same reading, which was "
            "counted once. If the rows are different plants, add them up with --sum-over COLUMN."
        )
    if rows["clash"].any():
        notify(
            f"{label}: {written(rows['wall'][rows['clash']].iloc[0])} is the first of "
            f"{counted(rows['clash'].sum(), 'time')} with two different readings, all left out."
        )
    return rows


def _notice_changing_step(label: str, energy: pd.DataFrame) -> None:
    if energy["length"].nunique() > 1:
        steps = joined([duration(length) for length in energy["length"].unique()])
        notify(
            f"{label} has energy for steps of {steps}, and the shorter ones will look like less "
            "output. Convert it to power, or to one step."
        )


def _differences(label: str, meter: pd.DataFrame) -> pd.DataFrame:
    # Time is counted in readings, so that a longer step does not pass for a gap.
    moments = ((meter["time"] + meter["length"]).diff() / meter["length"]).fillna(0).cumsum()
    totals, every_row = meter[["value"]].to_numpy(), np.ones(len(meter), bool)
    steps = differences(label, totals, moments.to_numpy(), every_row)
    return meter.iloc[1:].assign(value=steps[:, 0])
