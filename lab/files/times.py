"""The hour and month of a timestamp, on the clock that the file is written in."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from lab.arrays import Ints
from lab.errors import InputError
from lab.files.labels import without_unit
from lab.files.sheets import Cell, text_of
from lab.files.table import Table, shown

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    rf"""\s*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?(?:
        (?P<y1>\d{{4}})[-/.](?P<m1>\d\d?)[-/.](?P<d1>\d\d?)(?!\d)
      | (?P<y2>(?:19|20)\d\d)(?P<m2>[01]\d)(?P<d2>[0-3]\d)(?![\d.,])
      | (?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)(?P<y3>\d{{4}}|\d\d)(?![\d,])
      | (?P<m4>{_NAME})\s(?P<d4>\d\d?),?\s(?P<y4>\d{{4}})
      | (?P<d5>\d\d?)\.?[-\s](?P<m5>{_NAME})[-\s](?P<y5>\d{{4}}|\d\d)
    )""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(?<![\d:+])|(?<=\d{8}:))([0-2]?\d)(?::|(?<=\d{8}[:T]\d\d))([0-5]\d)[:.\d]*\s*([ap]\.?m)?",
    re.IGNORECASE | re.ASCII,
)


def is_timestamp(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.endswith("Total"):  # a spreadsheet's daily subtotal
        return False
    return bool(_DATE.match(cell) or _CLOCK.match(cell.lstrip()))


def parse_selection(what: str, selection: str | int | Iterable[int]) -> frozenset[int]:
    """Hours 0..23 or months 1..12, from numbers or from text such as '10-14', '22-4', 'jun,jul'."""
    low, high = (0, 23) if what == "hours" else (1, 12)
    if not isinstance(selection, str | int):
        selection = ",".join(map(str, selection))
    chosen: set[int] = set()
    for part in str(selection).lower().split(","):
        ends = [end.strip() for end in part.split("-")]
        if what == "months":
            ends = [str(_MONTHS.index(e[:3]) + 1) if e[:3] in _MONTHS else e for e in ends]
        if len(ends) > 2 or not all(e.isdecimal() and low <= int(e[:9]) <= high for e in ends):
            raise InputError(
                f"{part!r} is not among the {what}, which run from {low} to {high}. "
                "Write a list or a range, such as 6,7,8 or 6-8."
            )
        start, count = int(ends[0]) - low, high - low + 1
        length = (int(ends[-1]) - int(ends[0])) % count + 1
        chosen.update(low + (start + step) % count for step in range(length))
    return frozenset(chosen)


def time_column(table: Table, part: str) -> int | None:
    """The first column that tells the 'hour' or the 'month'."""
    sample, pattern = table.sample(), _CLOCK.search if part == "hour" else _DATE.match
    for column in range(len(table.header)):
        cells = [row[column] for row in sample]
        if 3 * sum(is_timestamp(c) and bool(pattern(text_of(c))) for c in cells) > len(cells):
            return column
    keys = [without_unit(header) for header in table.header]
    return keys.index(part) if part in keys else None


def hours_of(table: Table, column: int, cells: Sequence[Cell], rows: Sequence[int]) -> Ints:
    hours = np.empty(len(cells), np.int64)
    for k, cell in enumerate(cells):
        text = cell if isinstance(cell, str) else text_of(cell)
        if clock := _CLOCK.search(text):
            hour, half = int(clock[1]), (clock[3] or " ")[0].lower()
            hours[k] = hour % 24 if half == " " else hour % 12 + 12 * (half == "p")
        elif _DATE.fullmatch(text.strip()):  # spreadsheets leave midnight's time out
            hours[k] = 0
        elif text.strip().isdecimal() and len(text) < 9 and int(text) <= 24:
            hours[k] = int(text) % 24
        else:
            raise _unreadable(table, column, rows[k], cell, "hour")
    return hours


def months_of(
    table: Table, column: int, cells: Sequence[Cell], rows: Sequence[int], date_order: str | None
) -> Ints:
    both = np.empty((len(cells), 2), np.int64)  # read day first, and read month first
    for k, cell in enumerate(cells):
        text = cell if isinstance(cell, str) else text_of(cell)
        if date := _DATE.match(text):
            both[k] = _month(date, day_first=True), _month(date, day_first=False)
        elif text.strip().isdecimal() and len(text) < 9:
            both[k] = int(text)
        else:
            raise _unreadable(table, column, rows[k], cell, "month")
    fits = (both >= 1) & (both <= 12)
    differ = both[:, 0] != both[:, 1]
    if date_order is None and fits.all() and differ.any():
        k = int(differ.argmax())
        raise InputError(
            f"{table.place(rows[k], column)}: {shown(cells[k])} is ambiguous: is the day or the "
            "month first? Say which with --date-order dmy or --date-order mdy."
        )
    order = int(fits.sum(axis=0).argmax()) if date_order is None else int(date_order == "mdy")
    if not fits[:, order].all():
        k = int(fits[:, order].argmin())
        raise _unreadable(table, column, rows[k], cells[k], "month")
    return both[:, order]


def runs_backward(first: Cell, last: Cell) -> bool:
    """Whether the newest reading comes first, however the dates are to be read."""
    dates = [_DATE.match(text_of(cell)) for cell in (first, last)]
    if dates[0] is None or dates[1] is None:
        return False
    keys = [[_sort_key(date, day_first) for date in dates if date] for day_first in (True, False)]
    possible = [(a, b) for a, b in keys if a[1] <= 12 and b[1] <= 12]
    return bool(possible) and all(a > b for a, b in possible)


def _month(date: re.Match[str], day_first: bool) -> int:
    if date["mark"]:  # dates with dots are day first wherever they are used
        return int(date["second"] if day_first or date["mark"] == "." else date["first"])
    month = date["m1"] or date["m2"] or date["m4"] or date["m5"]
    return int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1


def _sort_key(date: re.Match[str], day_first: bool) -> tuple[int, int, int]:
    year = int(next(date[f"y{k}"] for k in range(1, 6) if date[f"y{k}"]))
    month = _month(date, day_first)
    if date["mark"]:
        return year, month, int(date["first"]) + int(date["second"]) - month
    return year, month, int(date["d1"] or date["d2"] or date["d4"] or date["d5"])


def _unreadable(table: Table, column: int, row: int, cell: Cell, part: str) -> InputError:
    return InputError(
        f"{table.place(row, column)}: {shown(cell)} does not tell the {part}. "
        "Write times like 2024-06-30 13:00."
    )
