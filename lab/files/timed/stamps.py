"""The date and time of each row of a table, in seconds since 1970 by the table's own clock."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from lab.arrays import Floats, Ints
from lab.errors import InputError, notify
from lab.files.cells.columns import as_numbers, distinct
from lab.files.cells.labels import without_unit
from lab.files.cells.sheets import Column
from lab.files.cells.times import DAY_SECONDS, HOUR_SECONDS, UNKNOWN, Timestamps
from lab.files.series.clocks import (
    Clock,
    day_numbers,
    periods_a_day,
    refuse_unreadable,
    seconds_of_day,
)
from lab.files.tables.table import Table, shown
from lab.files.tables.time_columns import (
    CLERICAL,
    ENDS,
    PERIOD,
    clock_columns,
    date_columns,
    is_as_likely,
    refuse_serial_times,
)

_OFFSET_IN_CELL = r"(?i):\d\d(?:\.\d+)?\s?(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?|UTC|GMT)\s*$"
_OFFSET = re.compile(r"(?:utc|gmt|^z$|^(?=[+-]))\s?(?:([+-])(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE)
_MOST_OFFSETS = 3  # more are the ends of ranges, such as 13:00-14:00
_CALENDAR = (("year", "yr"), ("month", "mo", "mn"), ("day", "dy"))
_CHANGE_HOUR = 2  # when numbered periods do not say at which hour the clocks changed


class Stamps(NamedTuple):
    wall: Ints
    offset: Floats  # seconds ahead of UTC, or NaN if the table does not say
    mark_ends: bool  # of the readings, rather than their starts


def read_stamps(table: Table, indices: Ints, clock: Clock) -> Stamps:
    dated, timed = _time_columns(table, indices, clock)
    days = (
        _calendar_days(table, indices) if dated is None else read_days(table, dated, indices, clock)
    )
    if timed is None:  # a reading a day
        return Stamps(days * DAY_SECONDS, np.full(len(indices), np.nan), False)
    seconds = seconds_of_day(table, timed, indices).astype(np.int64)
    if (seconds == UNKNOWN).all():
        seconds, ends = _numbered(table, timed, indices, days, clock), False
    else:
        refuse_unreadable(table, timed, indices, seconds == UNKNOWN, "time")
        ends = bool(ENDS.search(table.header[timed]) or (seconds == DAY_SECONDS).any())
        ends = clock.stamped == "end" if clock.stamped else ends
    return Stamps(days * DAY_SECONDS + seconds, _offsets(table, timed, indices), ends)


def offset_in(text: str) -> float:
    """Seconds ahead of UTC in a text such as Z, +01:00 or 'Time (UTC+1)'. NaN if it names none."""
    if not (found := _OFFSET.search(text)):
        return np.nan
    seconds = HOUR_SECONDS * int(found[2] or 0) + 60 * int(found[3] or 0)
    return -seconds if found[1] == "-" else seconds


def _time_columns(table: Table, indices: Ints, clock: Clock) -> tuple[int | None, int | None]:
    """Those that tell the date and the time of day, which may be one and the same."""
    dates, clocks = date_columns(table), clock_columns(table)
    if clock.column:
        chosen = table.choose(clock.column)
        if chosen not in dates or chosen in clocks:
            return (chosen if chosen in dates else next(iter(dates), None)), chosen
        dates = [chosen]
    names = [table.header[k] for k in dates]
    if len(names) > 1 and is_as_likely(*names[:2]):
        notify(
            f"{table.label}: the times were taken from {names[0]!r}, and not from {names[1]!r}. "
            "Choose with --clock COLUMN, or --forecast-option clock=COLUMN."
        )
    for column in dates:  # one that says its zone leaves the least doubt
        says_its_zone = not np.isnan(_offsets(table, column, indices[:1])).any()
        is_clerical = CLERICAL.search(table.header[column])
        has_times = column in clocks and seconds_of_day(table, column, indices).any()
        if says_its_zone and has_times and not is_clerical:
            return column, column
    clocks = [k for k in clocks if k in dates[:1] or k not in dates]
    return next(iter(dates), None), next(iter(clocks), None)


def read_days(table: Table, column: int, indices: Ints, clock: Clock) -> Ints:
    dates = table.sheet.parsed(column, Timestamps).dates[:, indices]
    dates = np.where((dates != UNKNOWN) & (dates < 1_000_000), dates + 20_000_000, dates)
    days = day_numbers(dates) - 1
    if clock.date_order:
        order = ("dmy", "mdy").index(clock.date_order)
    else:  # read the wrong way round, some are no dates, or days lie months apart
        faults = np.isnan(days).sum(axis=1)
        spans = np.ptp(np.nan_to_num(days), axis=1)
        order = int(faults.argmin() if faults.any() else spans.argmin())
        if not faults.any() and spans[0] == spans[1] and (days[0] != days[1]).any():
            raise InputError(
                f"{table.place(indices[0], column)}: {shown(table.row(indices[0])[1][column])} is "
                "ambiguous. Say which comes first with --date-order dmy or --date-order mdy."
            )
    refuse_unreadable(table, column, indices, np.isnan(days[order]), "date")
    return days[order].astype(np.int64)


def _calendar_days(table: Table, indices: Ints) -> Ints:
    """From a column each for the year, the month and the day."""
    columns = [_column_called(table, *names) for names in _CALENDAR]
    dates = np.zeros(len(indices), np.int64)
    for column, least, most in zip(columns, (1900, 1, 1), (2200, 12, 31), strict=True):
        if column is None:
            refuse_serial_times(table, range(len(table.header)))
            raise InputError(
                f"{table.label} has no column of dates, so its readings cannot be paired by time. "
                "Add times like 2024-06-30 13:00, or the columns Year, Month and Day."
            )
        dates = 100 * dates + _whole_numbers(table, column, indices, least, most, "date")
    return day_numbers(dates).astype(np.int64) - 1


def _numbered(table: Table, column: int, indices: Ints, days: Ints, clock: Clock) -> Ints:
    """When hours or periods that are given by their numbers start, in seconds since midnight."""
    name = table.header[column]
    counts = _whole_numbers(table, column, indices, 0, DAY_SECONDS, "time")
    highest, hourly = int(counts.max()), not PERIOD.fullmatch(without_unit(name))
    periods = clock.periods or (24 if hourly else periods_a_day(name, highest))
    if periods is None or highest > periods * 25 / 24:
        raise InputError(
            f"{table.label}: the periods in the column {name!r} run up to {highest}. Say how many "
            "make a day, such as --periods 48 for half-hours."
        )
    from_one = counts.min() > 0 and bool(not hourly or highest >= 24 or ENDS.search(name))
    if clock.stamped and hourly:
        from_one = clock.stamped == "end"
    seconds = (counts - from_one) * DAY_SECONDS // periods
    if (minute := _column_called(table, "minute", "min")) is not None and hourly:
        return seconds + 60 * _whole_numbers(table, minute, indices, 0, 59, "time")
    return _by_the_wall_clock(seconds, days, DAY_SECONDS // periods)


def _by_the_wall_clock(elapsed: Ints, days: Ints, step: int) -> Ints:
    """Periods are counted through a clock change, so its Sunday has 23 hours or 25."""
    _, day = np.unique(days, return_inverse=True)
    lengths = np.zeros(day.max() + 1, np.int64)
    np.maximum.at(lengths, day, elapsed + step)
    hours, hour = lengths[day] / HOUR_SECONDS, elapsed // HOUR_SECONDS
    short = (hours == 23) & may_change_clocks(days) & (hour >= _CHANGE_HOUR)
    long = (hours == 25) & (hour > _CHANGE_HOUR)
    return elapsed + HOUR_SECONDS * (short.astype(int) - long)


def may_change_clocks(days: Ints) -> np.ndarray:
    """Sundays in spring and autumn, for days counted from Thursday 1 January 1970."""
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    return (days % 7 == 3) & np.isin(months, (3, 4, 9, 10, 11))


def _offsets(table: Table, column: int, indices: Ints) -> Floats:
    """From the end of each cell, or else from the column's name."""
    text = table.sheet.column(column).take(indices).text
    zones = pc.fill_null(pc.struct_field(pc.extract_regex(text, _OFFSET_IN_CELL), "zone"), "")
    places, present = distinct(Column(zones))
    if len(present) > _MOST_OFFSETS:
        places, present = np.zeros_like(places), [""]
    return np.array([offset_in(zone or table.header[column]) for zone in present], float)[places]


def _column_called(table: Table, *names: str) -> int | None:
    return next((k for k, name in enumerate(table.header) if without_unit(name) in names), None)


def _whole_numbers(
    table: Table, column: int, indices: Ints, least: int, most: int, part: str
) -> Ints:
    numbers = table.sheet.parsed(column, as_numbers)[0, indices]
    readable = (numbers >= least) & (numbers <= most) & (numbers == numbers.round())
    refuse_unreadable(table, column, indices, ~readable, part)
    return numbers.astype(np.int64)
