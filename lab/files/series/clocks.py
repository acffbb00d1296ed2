"""Each reading's hour and month, by the clock that its file is written in."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from lab.arrays import Floats, Ints
from lab.errors import InputError, listing, notify, unknown, whole_number
from lab.files.cells.columns import as_numbers
from lab.files.cells.labels import without_unit
from lab.files.cells.sheets import Column, RowBlock, as_slice
from lab.files.cells.times import DAY_SECONDS, UNKNOWN, Timestamps
from lab.files.tables.table import Table, shown
from lab.files.tables.time_columns import (
    ENDS,
    NUMBERED,
    PERIOD,
    STARTS,
    clock_columns,
    date_columns,
    is_dotted_clock,
    is_newest_first,
    refuse_serial_times,
    timing_columns,
)

_HALF_HOURS = re.compile(r"settlementperiod|halfhour|^sp$|^hh$")
_SETTLED = re.compile(r"settlement|trading", re.IGNORECASE)  # some markets stamp these at the end
# A day's periods, and the highest number that they reach when the clocks change.
_DAYS = {24: range(23, 26), 48: range(46, 51), 96: range(92, 101), 288: range(276, 301)}


@dataclass
class Clock:
    """The user's word on a file's times. What she leaves open is judged, and said."""

    column: str | None = None
    stamped: str | None = None
    periods: int | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise unknown("date order", self.date_order, ["dmy", "mdy"])
        if self.stamped not in (None, "start", "end"):
            raise unknown("place of a timestamp", self.stamped, ["start", "end"])
        if self.periods is not None:
            whole_number("periods", self.periods, 1, DAY_SECONDS)
        self._said: set[str] = set()

    def in_hours(self, table: Table, indices: Ints, chosen: frozenset[int]) -> np.ndarray:
        columns = self._columns(table)
        if not columns:
            refuse_serial_times(table, range(len(table.header)))
            raise InputError(
                f"{table.label} has no column that tells the hour. Name one with --clock, or add "
                "timestamps."
            )
        is_chosen = np.isin(range(24), list(chosen))

        def keep_by(column: int) -> np.ndarray:
            return is_chosen[self._hours(table, column, indices, with_notices=column == columns[0])]

        return self._by_first(table, columns, keep_by)

    def in_months(
        self, table: Table, indices: Ints, chosen: frozenset[int], default: int | None
    ) -> np.ndarray:
        columns = date_columns(table)
        if self.column and table.choose(self.column) in columns:
            columns = [table.choose(self.column)]
        columns = columns or [
            k for k, name in enumerate(table.header) if without_unit(name) == "month"
        ]
        if not columns and default:
            return np.full(len(indices), default in chosen)
        if not columns:
            refuse_serial_times(table, range(len(table.header)))
            raise InputError(f"{table.label} has no column that tells the month. Add dates.")
        return self._by_first(
            table, columns, lambda k: np.isin(self._months(table, k, indices), list(chosen))
        )

    def hours_of_columns(self, table: Table, columns: list[int]) -> Ints:
        """For a table with a column for each hour."""
        names = [table.header[k] for k in columns]
        subject = f"the columns {names[0]!r} to {names[-1]!r}"
        if numbered := [int(found[2]) for name in names if (found := NUMBERED.fullmatch(name))]:
            hourly = len(names) <= 25
            return self._numbered(
                table, subject, np.array(numbered), names[0], hourly, with_notices=True
            )
        seconds = Timestamps(RowBlock(columns, [[name] for name in names]).column(0)).seconds
        ends = bool(seconds[0] > 0 and (seconds % DAY_SECONDS == 0).any())
        if not ends and seconds[0] > 0:
            self._notice_read_as_starts(subject, seconds)
        return self._timed(subject, seconds, ends, with_notices=True)

    def naming_columns(self, table: Table) -> list[int]:
        """Rows that agree in these are of one time."""
        columns = timing_columns(table)
        if self.column and table.choose(self.column) not in columns:
            columns.append(table.choose(self.column))
        if not columns:
            raise InputError(
                f"{table.label} has no column that tells the time, so --sum-over cannot pair its "
                "rows. Name one with --clock, or add timestamps."
            )
        return columns

    def moments(self, table: Table, indices: Ints) -> Floats:
        """In seconds, or NaN where dates and times don't tell."""
        moments = np.full(len(indices), np.nan)
        for column in date_columns(table)[:1]:
            days = day_numbers(table.sheet.parsed(column, Timestamps).dates[:, indices])
            # Read the wrong way round, days are months apart, or are no dates.
            order = np.nan_to_num(np.ptp(days, axis=1), nan=np.inf).argmin()
            moments = DAY_SECONDS * days[order]
        if clocks := self._columns(table):
            seconds = seconds_of_day(table, clocks[0], indices)
            moments += np.where(seconds == UNKNOWN, np.nan, seconds)
        return moments

    def _columns(self, table: Table) -> list[int]:
        """The user's, or else those that may tell the time of day, the likeliest first."""
        return [table.choose(self.column)] if self.column else clock_columns(table)

    def _by_first(
        self, table: Table, columns: list[int], keep_by: Callable[[int], np.ndarray]
    ) -> np.ndarray:
        keep, rivals = keep_by(columns[0]), []
        for column in columns[1:]:
            with suppress(InputError):
                if not np.array_equal(keep_by(column), keep):
                    rivals.append(table.header[column])
        if rivals:
            self._notify_once(
                f"Times were taken from the column {table.header[columns[0]]!r}. By "
                f"{listing(rivals)} other readings would be kept: choose with --clock COLUMN."
            )
        return keep

    def _hours(self, table: Table, column: int, indices: Ints, with_notices: bool) -> Ints:
        name, sheet = table.header[column], table.sheet
        subject = f"the column {name!r}"
        seconds = seconds_of_day(table, column, indices)
        if (seconds != UNKNOWN).any():
            refuse_unreadable(table, column, indices, seconds == UNKNOWN, "hour")
            ends = bool(ENDS.search(name) or (seconds == DAY_SECONDS).any())
            if with_notices and not ends and not _marks_starts(table, column, indices, seconds):
                self._notice_read_as_starts(subject, seconds)
            return self._timed(subject, seconds, ends, with_notices)
        counts = sheet.parsed(column, as_numbers)[0, indices]
        hourly = not PERIOD.fullmatch(without_unit(name))
        most = 25 if hourly and not self.periods else DAY_SECONDS
        readable = (counts >= 0) & (counts <= most) & (counts == counts.round())
        refuse_unreadable(table, column, indices, ~readable, "hour")
        return self._numbered(table, subject, counts.astype(np.int64), name, hourly, with_notices)

    def _notice_read_as_starts(self, subject: str, seconds: Ints) -> None:
        """It matters only to a reading that is stamped on the hour."""
        if self.stamped is None and (seconds % 3600 == 0).any():
            self._notify_once(
                f"Times in {subject} were read as starts: 11:00 is in hour 11. If they mark the "
                "end of each reading, set --stamped end."
            )

    def _timed(self, subject: str, seconds: Ints, ends: bool, with_notices: bool) -> Ints:
        if self.stamped is None and ends and with_notices:
            self._notify_once(
                f"Times in {subject} were read as ends: 11:00 is in hour 10. If not, set "
                "--stamped start."
            )
        ends = self.stamped == "end" if self.stamped else ends
        if ends:
            seconds = seconds - 1  # the reading's last second
        return seconds // 3600 % 24

    def _numbered(
        self, table: Table, subject: str, counts: Ints, name: str, hourly: bool, with_notices: bool
    ) -> Ints:
        highest = int(counts.max())
        periods = self.periods or (24 if hourly else periods_a_day(name, highest))
        if periods is None or highest > periods * 25 / 24:
            raise InputError(
                f"{table.label}: the periods in {subject} run up to {highest}. Say how many make "
                "a day, such as --periods 48 for half-hours."
            )
        from_one = counts.min() > 0 and bool(
            not hourly
            or highest >= 24
            or ENDS.search(name)
            or re.match(r"(?i)he\d|hourend", without_unit(name))
        )
        if self.stamped:
            from_one = self.stamped == "end"
        elif with_notices and counts.min() > 0 and not self.periods:
            other = f"--stamped {'start' if from_one else 'end'}" if hourly else "--periods"
            begins = 0 if from_one else 24 * 60 // periods
            self._notify_once(
                f"In {subject}, a day was taken to have {periods} periods, with number 1 beginning "
                f"at {begins // 60}:{begins % 60:02}. If not, set {other}."
            )
        if from_one:  # the long day of a clock change has an hour more
            return np.minimum((counts - 1) * 24 // periods, 23) % 24
        return counts * 24 // periods % 24

    def _months(self, table: Table, column: int, indices: Ints) -> Ints:
        stamps = table.sheet.parsed(column, Timestamps)
        dates = stamps.dates[:, indices]
        if (dates == UNKNOWN).all():
            counts = table.sheet.parsed(column, as_numbers)[0, indices]
            refuse_unreadable(table, column, indices, ~np.isin(counts, range(1, 13)), "month")
            return counts.astype(np.int64)
        fits, months = dates != UNKNOWN, dates // 100 % 100
        differ = months[0] != months[1]
        if self.date_order is None and fits.all() and differ.any():
            index = indices[differ.argmax()]
            raise InputError(
                f"{table.place(index, column)}: {shown(table.row(index)[1][column])} is ambiguous: "
                "is the day or the month first? Say which with --date-order dmy or --date-order "
                "mdy."
            )
        if self.date_order is None:
            order = int(fits.sum(axis=1).argmax())
        else:
            order = ("dmy", "mdy").index(self.date_order)
        refuse_unreadable(table, column, indices, ~fits[order], "month")
        ends = self.stamped == "end" if self.stamped else ENDS.search(table.header[column])
        if ends and (seconds := stamps.seconds[indices]).any():
            # A reading that ends at midnight on the 1st belongs to the month before.
            at_turn = (seconds == 0) & (dates[order] % 100 == 1)
            month_before = (months[order] - 2) % 12 + 1
            return np.where(at_turn, month_before, months[order])
        return months[order]

    def _notify_once(self, message: str) -> None:
        if message not in self._said:  # once, however many sheets there are
            self._said.add(message)
            notify(message)


def periods_a_day(name: str, highest: int) -> int | None:
    """By the column's name, or else by the highest number in it."""
    if _HALF_HOURS.search(without_unit(name)) and highest <= 50:
        return 48
    return next((periods for periods, span in _DAYS.items() if highest in span), None)


def _marks_starts(table: Table, column: int, indices: Ints, seconds: Ints) -> bool:
    """Whether the file leaves no doubt: by its header, or by beginning at midnight."""
    name = table.header[column]
    if STARTS.search(name) or any(ENDS.search(table.header[k]) for k in clock_columns(table)):
        return True
    earliest = seconds[-1 if is_newest_first(table, indices) else 0]
    return earliest == 0 and not _SETTLED.search(name)


def day_numbers(dates: Ints) -> Floats:
    """From yyyymmdd. NaN if unknown."""
    months = (12 * (dates // 10_000 - 1970) + dates // 100 % 100 - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + dates % 100
    return np.where(dates == UNKNOWN, np.nan, days)


def seconds_of_day(table: Table, column: int, indices: Ints) -> Ints:
    """Since midnight, or UNKNOWN."""
    if not is_dotted_clock(table, column):
        return table.sheet.parsed(column, Timestamps).seconds[as_slice(indices)]
    text, stored = table.sheet.column(column).take(indices)
    without_seconds = pc.replace_substring_regex(text, r"(\.\d\d)\.\d\d$", r"\1")
    numbers = as_numbers(Column(without_seconds, stored))[0]
    readable = (numbers >= 0) & (numbers <= 24)
    hours, minutes = np.divmod(np.rint(100 * np.where(readable, numbers, 0)).astype(np.int64), 100)
    return np.where(readable & (minutes < 60), 3600 * hours + 60 * minutes, UNKNOWN)


def refuse_unreadable(
    table: Table, column: int, indices: Ints, faulty: np.ndarray, part: str
) -> None:
    if faulty.any():
        refuse_serial_times(table, [column])
        index = indices[faulty.argmax()]
        raise InputError(
            f"{table.place(index, column)}: {shown(table.row(index)[1][column])} does not tell the "
            f"{part}. Write times like 2024-06-30 13:00."
        )
