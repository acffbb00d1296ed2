"""Choose the sheets, and the columns in them, that hold a series' readings."""

import re
import shlex
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from lab.errors import InputError, listing, notify
from lab.files.cells import labels
from lab.files.cells.columns import as_numbers, distinct, is_number_in
from lab.files.cells.sheets import Part
from lab.files.cells.times import MONTHS
from lab.files.series.table_start import find_start, tables_at
from lab.files.tables.header import FORECAST, Header, is_whole_name, is_word, matches
from lab.files.tables.stacks import nth_table
from lab.files.tables.table import Table
from lab.files.tables.time_columns import clock_columns, date_columns, hour_columns

_MOST_VALUES = 1_000
_UNIT = re.compile(r"(?<![a-z])[kmg]wh?(?![a-z])", re.IGNORECASE)


def choose_tables(
    label: str,
    parts: list[Part],
    columns: list[str],
    filters: Iterable[str],
    decimal: str | None,
    position: int | None,
    pool_all: bool,
) -> dict[str, Table]:
    """By the name of their sheet: one table, or several that carry one series on."""

    def fits(heading: Header) -> bool:
        return any(map(heading.find, columns)) if columns else bool(hour_columns(heading.names))

    starts = {part.name: start for part in parts if (start := find_start(part, fits))}
    if not any(sheet.head for part in parts for sheet in part.sheets):
        raise InputError(f"{label} is empty. Export it again.")
    if not starts:
        raise InputError(f"{label} has no header with numbers under it. Add a row of column names.")
    tables = {}
    for name, start in starts.items():
        fitting = (table for table in tables_at(start, decimal) if fits(table.heading))
        if table := nth_table(fitting, position):
            tables[name] = table
    if not tables:  # the likeliest table, to say what it has instead
        return {"": next(tables_at(max(starts.values(), key=lambda s: s.weight), decimal))}
    tables = {n: t for n, t in tables.items() if all(map(t.heading.find, filters))} or tables
    if len(tables) == 1 or pool_all:
        return tables
    pooled = _consecutive_sheets(tables)
    left_out = [name for name in tables if name not in pooled]
    sheets = "the sheets" if len(pooled) > 1 else "the sheet"
    rest = f"and not {listing(left_out, 12)}" if left_out else "one after another"
    notify(
        f"{label}: read {sheets} {listing(pooled, 12)}, {rest}. "
        "Choose with --sheet NAME, --sheet NAME,NAME or --sheet all."
    )
    return pooled


def choose_readings(table: Table, names: list[str], forecasts: bool = False) -> list[int]:
    """The columns to add up. With no names, the hours of a day.

    Unless `forecasts` are wanted, a forecast's column must be asked for in so many words.
    """
    if not names:
        hourly = list(hour_columns(table.header))
        if not hourly:
            raise InputError(
                f"{table.label}: choose the readings with --column.{_candidates(table)}"
            )
        return hourly
    columns = [_named_column(table, name, forecasts) for name in names]
    for column in columns:
        if columns.count(column) > 1:
            raise InputError(
                f"{table.label}: the column {table.header[column]!r} is asked for twice, and "
                "would count twice. Name each column once."
            )
    units = units_of(table, columns)
    if len({unit.casefold() for unit in units}) > 1:
        notify(
            f"{table.label}: the columns are in {listing(sorted(units))}, and were added as they "
            "stand. Convert them to one unit first."
        )
    return columns


def units_of(table: Table, columns: list[int]) -> set[str]:
    """Those of power or energy that the columns' headings state."""
    return {found[0] for k in columns if (found := _UNIT.search(table.heading.whole[k]))}


def _named_column(table: Table, name: str, forecasts: bool) -> int:
    if not table.heading.find(name):
        _refuse_value(table, name)
    column = table.choose(name)
    title = table.heading.title(column, name)
    if table.heading.is_forecast(column) and not (forecasts or FORECAST.search(name)):
        if not is_whole_name(name, title):
            raise InputError(
                f"{table.label}: {name!r} fits only {title!r}, which is a forecast. "
                f"Give its whole name if you want it.{_candidates(table)}"
            )
        if not FORECAST.search(title):
            notify(
                f"{table.label}: by the names around it, {title!r} is a forecast, and not a "
                "measurement. Leave --column out to list the others."
            )
    if not matches(table.header, name):
        notify(
            f"{table.label}: {name!r} stands over the column {table.header[column]!r}, so that "
            "was read."
        )
    return column


def month_named(name: str) -> int | None:
    found = re.match(rf"[\d\W_]*({'|'.join(MONTHS)})[a-z]*[\d\W_]*$", name, re.IGNORECASE)
    return MONTHS.index(found[1].lower()) + 1 if found else None


def _consecutive_sheets(tables: dict[str, Table]) -> dict[str, Table]:
    """The longest run of sheets of one form and other dates, such as a sheet for each month."""
    forms = {name: _form(name, table) for name, table in tables.items()}
    groups: dict[str, dict[str, Table]] = {}
    for name, table in tables.items():
        first = next((other for other in groups if _alike(forms[other], forms[name])), name)
        groups.setdefault(first, {})[name] = table
    runs = [group for group in groups.values() if len(group) > 1 and _have_distinct_dates(group)]
    if runs:
        return max(runs, key=len)
    first = next(iter(tables))
    return {first: tables[first]}


class _Form(NamedTuple):
    is_forecast: bool
    periods_an_hour: int  # of a table with a day in each row
    dates: list[str]
    clocks: list[str]
    columns: set[str]  # other than a day's periods


def _form(name: str, table: Table) -> _Form:
    periods = hour_columns(table.header)
    names = [labels.normalised(column) for column in table.header]
    return _Form(
        bool(FORECAST.search(name)),
        round(len(periods) / 24),
        [names[k] for k in date_columns(table)],
        [names[k] for k in clock_columns(table)],
        {column for k, column in enumerate(names) if k not in periods},
    )


def _alike(first: _Form, second: _Form) -> bool:
    """One may have more columns: the hour that a clock change adds, a flag, or a new turbine."""
    if (first.is_forecast, first.periods_an_hour) != (second.is_forecast, second.periods_an_hour):
        return False
    if first.columns == second.columns:
        return True
    nested = first.columns < second.columns or second.columns < first.columns
    return nested and (first.dates, first.clocks) == (second.dates, second.clocks)


def _have_distinct_dates(tables: dict[str, Table]) -> bool:
    if all(map(month_named, tables)):
        return True
    if not all(map(date_columns, tables.values())):
        return False
    dates = [
        pc.unique(table.sheet.column(date_columns(table)[0]).text.take(table.indices))
        for table in tables.values()
    ]
    # A row of totals, or the midnight between two months, may be in both.
    repeated = sum(map(len, dates)) - len(pc.unique(pa.concat_arrays(dates)))
    return repeated < 0.1 * len(dates) * min(map(len, dates))


def _refuse_value(table: Table, name: str) -> None:
    """Say so if the name is no column's, but stands in the rows."""
    for k, header in enumerate(table.header):
        if not (header and any(is_word(cells[k]) for cells in table.sample)):
            continue
        _, values = distinct(table.sheet.column(k).take(table.indices))
        if found := matches(values[:_MOST_VALUES], name):
            option = shlex.quote(f"{header}={values[found[0]]}")
            rest = "leave --column out"
            if not hour_columns(table.header):
                rest = "choose the readings with --column"
            raise InputError(
                f"{table.label} has no column {name!r}, but rows of that kind. Keep them with "
                f"--where {option}, and {rest}. Its columns are {listing(table.header, 40)}."
            )


def _candidates(table: Table) -> str:
    named = [k for k, name in enumerate(table.header) if name]
    numeric = [
        k for k in named if is_number_in(table.sheet.parsed(k, as_numbers))[table.indices].any()
    ]
    marked = (
        f"\n  {table.header[k]!r}{'  (a forecast)' if table.heading.is_forecast(k) else ''}"
        for k in numeric or named
    )
    return "".join(chain([" The candidates:"], marked))
