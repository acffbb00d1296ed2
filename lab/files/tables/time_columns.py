"""Which of a table's columns tell the time."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from lab.arrays import Floats, Ints
from lab.errors import InputError
from lab.files.cells.labels import without_unit
from lab.files.cells.numbers import is_count, is_number, read_cell
from lab.files.cells.sheets import TEXT, Column, text_of
from lab.files.cells.times import (
    CLOCK,
    UNKNOWN,
    Timestamps,
    clock_in,
    is_date,
    is_timestamp,
    runs_backward,
)
from lab.files.tables.table import Table, shown

_HOUR = re.compile(
    r"(\w*(hour|hr)(end(ing)?|begin(ning)?|start(ing)?|ofday)?\w{0,4}|he|hb|hora|heure|stunde|ora|uur)"
)
PERIOD = re.compile(
    r"\w*(period[oe]?|interval|slot|halfhour(ly)?|quarter(hour)?)(number|no|id)?|sp|isp|ptu|hh"
)
ENDS = re.compile(r"end(ing)?(?![a-z])|^he\b|\b(bis|ende|to|until)\b", re.IGNORECASE)
STARTS = re.compile(r"start|begin|anfang|d[eé]but|inicio|^hb\b|\b(from|von)\b", re.IGNORECASE)
_UTC = re.compile(r"utc|gmt", re.IGNORECASE)
CLERICAL = re.compile(
    r"publi|updated|created|issue|modified|vintage|\binit|(run|ref(erence)?|base)[ _]?(time|date)",
    re.IGNORECASE,
)
_DELIVERY = re.compile(r"valid|target|delivery", re.IGNORECASE)
_TIME = re.compile(r"time|date|datum|zeit|fecha|^ts$", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(local|start|end)?time(ofday)?|(uhr)?zeit|tid|tijd|aika|klo?|orario")
_CALENDAR = re.compile(r"year|month|day|minute|date|time|datetime|timestamp")
_DOTTED = re.compile(r"([01]?\d|2[0-4])\.[0-5]\d(\.00)?")
_SERIAL_TIMES = {
    (20_000, 80_000): "Excel's serial dates, which count days",
    (0, 1): "Excel's serial times, which are parts of a day",
    (1.99e9, 2.1e9): "dates and hours run together, or Unix times",
    (5e8, 4e12): "Unix times, which count from 1970",
}
NUMBERED = re.compile(
    r"(?:(h|he|hb|hr|hour|hora|hour ending|p|sp)[ _.]*)?(\d{1,3})(?:\.0)?( ?h)?"
    r"(?:[ _]?(?:[abx*]|bis|dst|\((?:dst|2|[a-z]{1,2}[sd]t)\)))?",  # a repeated hour
    re.IGNORECASE,
)


def hour_columns(names: list[str]) -> dict[int, str]:
    """The columns of a table that has a day in each row, and a column for each hour or period."""
    timed = {
        k: n for k, n in enumerate(names) if CLOCK.match(n) or CLOCK.match(n.rpartition(" ")[2])
    }
    if len(timed) >= 3 and not any(map(is_date, timed.values())):
        return timed
    numbered = {k: found for k, name in enumerate(names) if (found := NUMBERED.fullmatch(name))}
    counts = list(dict.fromkeys(int(found[2]) for found in numbered.values()))
    # Fewer bare numerals than a day has hours are more likely turbines, and P1 to P3 always are.
    said = all((found[1] or found[3] or "p").lower() != "p" for found in numbered.values())
    if len(counts) < (3 if said else 23) or counts != sorted(counts):
        return {}
    # A clock change skips an hour or repeats it.
    skipped, repeated = counts[-1] - counts[0] + 1 - len(counts), len(numbered) - len(counts)
    if skipped + repeated > round(len(counts) / 24):
        return {}
    return {k: names[k] for k in numbered} if said or counts[0] <= 1 else {}


def date_columns(table: Table) -> list[int]:
    sample, columns = table.sample, range(len(table.header))
    dated = [k for k in columns if 3 * sum(is_date(cells[k]) for cells in sample) > len(sample)]
    return sorted(dated, key=lambda k: _drawbacks(table.header[k]))


def is_newest_first(table: Table, indices: Ints) -> bool:
    """By the first and last dates, or where those don't tell, by the first rows' steps."""
    dated = date_columns(table)[:1]
    for column in dated:
        first, last = (table.row(index)[1][column] for index in indices[[0, -1]])
        if (backward := runs_backward(first, last)) or runs_backward(last, first):
            return backward
    steps = np.zeros((2, len(table.sample) - 1))
    for column in clock_columns(table)[:1]:
        steps += np.diff(_times_of_day(table, column))
    for column in dated:
        dates = _sampled(table, column).dates
        days = np.diff(np.where(dates == UNKNOWN, np.nan, dates))
        steps = np.where(days == 0, steps, days)
    # A clock also goes back at each midnight, and a single step may be just that.
    return bool((steps < 0).mean(axis=0).sum() > 1 + 2 * (steps > 0).mean(axis=0).sum())


def _sampled(table: Table, column: int) -> Timestamps:
    return Timestamps(
        Column(pa.chunked_array([[text_of(row[column]) for row in table.sample]], TEXT))
    )


def _times_of_day(table: Table, column: int) -> Floats:
    """Of the sample's rows, in seconds or as they are numbered. NaN if unknown."""
    seconds = _sampled(table, column).seconds
    numbers = np.array([read_cell(row[column]).point for row in table.sample], float)
    return np.where(seconds == UNKNOWN, numbers, seconds)


def clock_columns(table: Table) -> list[int]:
    """The likeliest first: one that moves, in local time, and that marks a reading's start."""
    sample, ranked = table.sample, []
    for k, name in enumerate(table.header):
        cells, key = [row[k] for row in sample], without_unit(name)
        times = [found[0] for c in cells if is_timestamp(c) and (found := clock_in(text_of(c)))]
        counts = sum(is_count(cell) for cell in cells)
        if 3 * len(times) > len(cells):
            ranked.append((len(set(times)) == 1, False, _drawbacks(name), k))
        elif (_HOUR.fullmatch(key) or PERIOD.fullmatch(key)) and 3 * counts > len(cells):
            ranked.append((False, bool(PERIOD.fullmatch(key)), _drawbacks(name), k))
    if all(stands_still for stands_still, *_ in ranked):
        dotted = (k for k in range(len(table.header)) if is_dotted_clock(table, k))
        ranked += [(False, False, _drawbacks(table.header[k]), k) for k in dotted]
    return [entry[-1] for entry in sorted(ranked)]


def timing_columns(table: Table) -> list[int]:
    """All that together tell one reading's time from another's."""
    found = {*date_columns(table), *clock_columns(table)}
    found |= {k for k, name in enumerate(table.header) if _CALENDAR.fullmatch(without_unit(name))}
    return sorted(k for k in found if not CLERICAL.search(table.header[k]))


def refuse_serial_times(table: Table, columns: Iterable[int]) -> None:
    """Name the cause, if one of these columns has its times as plain numbers."""
    for k in columns:
        cells = [row[k] for row in table.sample if is_number(row[k])]
        numbers = [read_cell(cell).point or read_cell(cell).comma or 0.0 for cell in cells]
        named = _TIME.search(table.header[k]) or _HOUR.fullmatch(without_unit(table.header[k]))
        leads = k == 0 and len(table.header) > 1 and numbers == sorted(numbers)
        for (low, high), kind in _SERIAL_TIMES.items():
            could_be = any(numbers) and low <= min(numbers) and max(numbers) < high
            if could_be and (named or (leads and low)):
                raise InputError(
                    f"{table.label}: the column {table.header[k]!r} seems to hold {kind}, such as "
                    f"{shown(cells[-1])}. Format it as dates and times, like 2024-06-30 13:00, and "
                    "save the file again."
                )


def is_dotted_clock(table: Table, column: int) -> bool:
    """Times such as 09.15, which only their column's name tells from numbers."""
    key, cells = without_unit(table.header[column]), [row[column] for row in table.sample]
    named = _TIME_OF_DAY.fullmatch(key) or (_HOUR.fullmatch(key) and not all(map(is_count, cells)))
    dotted = (_DOTTED.fullmatch(str(cell).strip()) for cell in cells)
    return bool(named) and 2 * sum(map(bool, dotted)) > len(cells)


def is_as_likely(name: str, other: str) -> bool:
    """Whether nothing in their names says which of two columns tells a reading's time."""
    return _drawbacks(name) == _drawbacks(other)


def _drawbacks(name: str) -> tuple[bool, ...]:
    """What a column's name says against taking the time from it, the gravest first."""
    marks = (
        CLERICAL.search(name),
        not _DELIVERY.search(name),
        "local" not in name.lower(),
        _UTC.search(name),
        ENDS.search(name),
    )
    return tuple(map(bool, marks))
