"""Numbers as people write them. A cell can be read with a decimal point or a decimal comma."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

Cell = str | float  # text files have only text

_DASHES = {"", "-", "--", "–", "—", "?"}
_NOT_AVAILABLE = {"n/a", "na", "n.a.", "#n/a", "n/e", "nd", "n.d.", "n/d", "k.a.", "#nv"}
MISSING = _DASHES | _NOT_AVAILABLE | {"nan", "null", "none", "<na>"}

_CURRENCY = re.compile(
    r"(?:US\$|R\$|[$€£¥₹₩₽₺¢]|(?<![A-Za-z])(?:EUR|USD|GBP|CHF|kr\.?|zł))(?:\s?/\s?[kMG]Wh?)?"
)
_SIGNS = str.maketrans("−–’\xa0\u202f\u2009０１２３４５６７８９．，－％", "--'   0123456789.,-%")
_FRACTION = re.compile(r"([+-]?\d{1,18}) ?/ ?(\d{1,18})", re.ASCII)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = "|".join(rf"(?:[{mark}]\d{{3}})+" for mark in f"{thousands} '")
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{groups})"
    digits = rf"(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eE][+-]?\d+)?", re.ASCII)


STYLES = (
    (_number_pattern(".", ","), str.maketrans("", "", ", '")),
    (_number_pattern(",", "."), str.maketrans(",", ".", ". '")),
)


class CellValue(NamedTuple):
    """A cell's value under each convention: None if it is no number that way, NaN if missing."""

    point: float | None
    comma: float | None


_ABSENT, _TEXT = CellValue(math.nan, math.nan), CellValue(None, None)


@lru_cache(maxsize=4_096)
def read_cell(cell: Cell, percentages: bool = False) -> CellValue:
    if isinstance(cell, float):
        return CellValue(cell, cell) if math.isfinite(cell) else _TEXT
    reading = _read_digits(cell)
    if reading is not _TEXT:
        return reading
    text = cell.translate(_SIGNS).strip().strip("\ufeff\u200b")
    if text.casefold() in MISSING:
        return _ABSENT
    text, factor = _CURRENCY.sub("", text).strip(), 1.0
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text, factor = text[1:-1].strip(), -1.0
    if percentages and text.endswith("%"):
        text, factor = text[:-1].strip(), factor * 100
    text = text.replace("- ", "-", 1) if text.startswith("- ") else text
    fraction = _FRACTION.fullmatch(text)
    if fraction and int(fraction[2]):
        quotient = int(fraction[1]) / int(fraction[2])
        reading = CellValue(quotient, quotient)
    else:
        reading = _read_digits(text)
    return CellValue(*(None if value is None else value / factor for value in reading))


def is_number(cell: Cell) -> bool:
    reading = read_cell(cell, percentages=True)
    return reading is not _ABSENT and reading != _TEXT


def is_missing(cell: Cell) -> bool:
    return read_cell(cell) is _ABSENT


def _read_digits(text: str) -> CellValue:
    values = [
        float(text.translate(to_plain)) if pattern.fullmatch(text) else None
        for pattern, to_plain in STYLES
    ]
    numbers = [value for value in values if value is not None]
    return CellValue(*values) if numbers and all(map(math.isfinite, numbers)) else _TEXT


def is_count(cell: Cell) -> bool:
    """A whole number such as an hour, however it is written: 8, 08 or 8.0."""
    value = read_cell(cell).point
    return value is not None and value >= 0 and value.is_integer()
