"""Dates and times of day, as a file writes them."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from lab.arrays import Ints
from lab.errors import InputError
from lab.files.cells.numbers import Cell
from lab.files.cells.sheets import TEXT, Column, buffers

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    rf"""\s*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?(?:
        (?P<y1>\d{{4}})(?:[-/.]\ ?|\ )(?P<m1>\d\d?)(?:[-/.]\ ?|\ )(?P<d1>\d\d?)(?!\d)
      | (?P<y2>(?:19|20)\d\d)(?P<m2>[01]\d)(?P<d2>[0-3]\d)(?![\d.,])
      | (?P<first>\d\d?)(?P<mark>[-/.]\ ?|\ )(?P<second>\d\d?)(?P=mark)(?P<y3>\d{{4}}|\d\d)(?![\d,])
      | (?P<m4>{_NAME})\s(?P<d4>\d\d?),?\s(?P<y4>\d{{4}})
      | (?P<d5>\d\d?)\.?[-\s](?P<m5>{_NAME})[-\s](?P<y5>\d{{4}}|\d\d)
    )""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
CLOCK = re.compile(
    r"(?:(?<![\d:+])|(?<=\d{8}:))([0-2]?\d)(?::|(?<=\d{8}[:T]\d\d))([0-5]\d)(?::(\d\d))?[:.\d]*"
    r"\s*([ap]\.?m)?",
    re.IGNORECASE | re.ASCII,
)
# 09.15, 9h15 or a bare 9, with the groups of CLOCK. By itself, that may be just a number.
_LOOSE_CLOCK = re.compile(
    r"(?:T|,?\s+(?:klo?\.? )?|^)([0-2]?\d)(?:[.h]([0-5]\d)(?:\.(\d\d)(?:\.\d+)?)?)?"
    r"(?![\d:]|[.,/]\d)\s*(?:([ap]\.?m)\b|uhr\b)?",
    re.IGNORECASE | re.ASCII,
)
_TIME_MARK = re.compile(r"\dh\d|[ap]\.?m|uhr", re.IGNORECASE)
UNKNOWN = -1
HOUR_SECONDS, DAY_SECONDS = 3_600, 86_400


def is_date(cell: Cell) -> bool:
    # A date and then "Total" is a spreadsheet's daily subtotal.
    return isinstance(cell, str) and not cell.endswith("Total") and bool(_DATE.match(cell))


def is_timestamp(cell: Cell) -> bool:
    return is_date(cell) or (
        isinstance(cell, str) and bool(CLOCK.match(cell.lstrip()) or _marked_clock(cell.strip()))
    )


def clock_in(text: str) -> re.Match[str] | None:
    """Its time of day, in the groups hour, minute, second, and AM or PM."""
    if date := _DATE.match(text):
        return _LOOSE_CLOCK.match(text, date.end()) or CLOCK.search(text)
    return CLOCK.search(text) or _marked_clock(text)


def _marked_clock(text: str) -> re.Match[str] | None:
    """Such as 9.15 AM or 9h15, which need no date to be told from a number."""
    found = _LOOSE_CLOCK.match(text)
    return found if found and _TIME_MARK.search(found[0]) else None


def parse_selection(what: str, selection: str | int | Iterable[int]) -> frozenset[int]:
    """Hours 0..23 or months 1..12, from numbers or from text such as '10-14', '22-4', 'jun,jul'."""
    low, high = (0, 23) if what == "hours" else (1, 12)
    if not isinstance(selection, str | int):
        selection = ",".join(map(str, selection))
    chosen: set[int] = set()
    for part in str(selection).lower().split(","):
        ends = [end.strip() for end in part.split("-")]
        if what == "months":
            ends = [str(MONTHS.index(e[:3]) + 1) if e[:3] in MONTHS else e for e in ends]
        if len(ends) > 2 or not all(e.isdecimal() and low <= int(e[:9]) <= high for e in ends):
            raise InputError(
                f"{part!r} is not among the {what}, which run from {low} to {high}. "
                "Write a list or a range, such as 6,7,8 or 6-8."
            )
        start, count = int(ends[0]) - low, high - low + 1
        length = (int(ends[-1]) - int(ends[0])) % count + 1
        chosen.update(low + (start + step) % count for step in range(length))
    return frozenset(chosen)


class Timestamps:
    """A column's timestamps.

    Cells that differ only in their digits have one shape. One cell of each shape is matched, and
    the digits of the others are read from the same places.
    """

    def __init__(self, column: Column) -> None:
        self._size = len(column.text)
        self._groups = [group for chunk in column.chunks() for group in _by_shape(*chunk)]
        self.valid = np.zeros(self._size, bool)
        for group in self._groups:
            self.valid[group.rows] = is_timestamp(group.example)

    @cached_property
    def seconds(self) -> np.ndarray:
        """Since midnight, or UNKNOWN."""
        seconds = np.full(self._size, UNKNOWN, np.int32)
        for group in self._groups:
            if clock := clock_in(group.example):
                hour, minute, second = (group.field(clock, k) for k in (1, 2, 3))
                if clock[4]:
                    hour = hour % 12 + (12 if clock[4][0] in "pP" else 0)
                since_midnight = 3600 * hour + 60 * minute + second
                seconds[group.rows] = np.where(hour <= 25, since_midnight, UNKNOWN)
            elif _DATE.fullmatch(group.example):  # spreadsheets leave midnight's time out
                seconds[group.rows] = 0
        return seconds

    @cached_property
    def dates(self) -> np.ndarray:
        """As yyyymmdd, or UNKNOWN: one row with the day first, and one with the month first."""
        dates = np.full((2, self._size), UNKNOWN, np.int32)
        for group in self._groups:
            if not (date := _DATE.match(group.example)):
                continue
            form = next(k for k in range(1, 6) if date[f"y{k}"])
            names = ("second", "first") if form == 3 else (f"m{form}", f"d{form}")
            year, month, day = (group.field(date, name) for name in (f"y{form}", *names))
            for order in dates:
                real = (month >= 1) & (month <= 12) & (day <= 31)
                order[group.rows] = np.where(real, 10_000 * year + 100 * month + day, UNKNOWN)
                if form == 3 and "." not in date["mark"]:  # with dots the day is always first
                    month, day = day, month
        return dates


class _Group(NamedTuple):
    """Cells of one shape, within one chunk."""

    example: str
    rows: slice | Ints
    data: np.ndarray
    starts: slice | Ints  # of each cell, in `data`

    def field(self, match: re.Match[str], name: int | str) -> Any:
        text, value = match[name] or "", np.int32(0)
        if text[:1].isalpha():
            return np.int32(MONTHS.index(text[:3].lower()) + 1)
        first = len(match.string[: match.start(name)].encode())
        for place in range(first, first + len(text)):
            value = np.int32(10) * value + (self.data[place:][self.starts] - np.uint8(ord("0")))
        return value


def _by_shape(part: slice, text: pa.Array) -> Iterator[_Group]:
    offsets, data = buffers(text)
    zeroed = data - np.uint8(ord("0"))
    zeroed *= zeroed < 10  # each digit's value, so that taking it off turns every digit into 0
    np.subtract(data, zeroed, out=zeroed)
    width = int(offsets[1])
    if width and (np.diff(offsets) == width).all() and (zeroed[width:] == zeroed[:-width]).all():
        yield _Group(text[0].as_py(), part, data, slice(None, None, width))
        return
    shapes = pa.Array.from_buffers(TEXT, len(text), [None, *map(pa.py_buffer, (offsets, zeroed))])
    shape = shapes.dictionary_encode().indices.to_numpy()
    for rows in np.split(shape.argsort(kind="stable"), np.bincount(shape).cumsum()[:-1]):
        yield _Group(text[rows[0]].as_py(), rows + part.start, data, offsets[rows])


def runs_backward(first: Cell, last: Cell) -> bool:
    """Whether the newest reading comes first, however the dates are to be read."""
    ends = Timestamps(Column(pa.chunked_array([[str(first), str(last)]], TEXT)))
    possible = [(a, b) for a, b in ends.dates.tolist() if UNKNOWN not in (a, b)]
    if possible and all(a == b for a, b in possible):
        return bool(ends.seconds[0] > ends.seconds[1] > 0)
    return bool(possible) and all(a > b for a, b in possible)
