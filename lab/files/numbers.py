"""Numbers as people write them. A cell can be read with a decimal point or a decimal comma."""

import math
import re
from typing import NamedTuple

from lab.files.sheets import Cell

_DASHES = {"", "-", "--", "–", "—", "?"}
_NOT_AVAILABLE = {"n/a", "na", "n.a.", "#n/a", "n/e", "nd", "n.d.", "n/d", "k.a.", "#nv"}
MISSING = _DASHES | _NOT_AVAILABLE | {"nan", "null", "none", "<na>"}

_CURRENCY = re.compile(
    r"(?:US\$|R\$|[$€£¥₹₩₽₺¢]|(?<![A-Za-z])(?:EUR|USD|GBP|CHF|kr\.?|zł))(?:\s?/\s?[kMG]Wh?)?"
)
_SIGNS = str.maketrans("−–’\xa0\u202f\u2009０１２３４５６７８９．，－％", "--'   0123456789.,-%")
_FRACTION = re.compile(r"([+-]?\d{1,18}) ?/ ?(\d{1,18})", re.ASCII)
# Whole, or with a mark that cannot be a thousands separator.
_PLAIN = re.compile(r"-?(?![1-9]\d{0,2}[.,]\d{3}$)\d{1,18}(?:([.,])\d{1,30})?", re.ASCII)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eE][+-]?\d+)?", re.ASCII)


_STYLES = (
    (_number_pattern(".", ","), str.maketrans("", "", ", '")),
    (_number_pattern(",", "."), str.maketrans(",", ".", ". '")),
)


class Reading(NamedTuple):
    """A cell's value under each convention: None if it is no number that way, NaN if missing."""

    point: float | None
    comma: float | None


_ABSENT, _TEXT = Reading(math.nan, math.nan), Reading(None, None)


def read_cell(cell: Cell, percentages: bool = False) -> Reading:
    if isinstance(cell, float):
        return Reading(cell, cell) if math.isfinite(cell) else _TEXT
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
        reading = Reading(*[int(fraction[1]) / int(fraction[2])] * 2)
    else:
        reading = _read_digits(text)
    return Reading(*(None if value is None else value / factor for value in reading))


def is_number(cell: Cell) -> bool:
    reading = read_cell(cell, percentages=True)
    return reading is not _ABSENT and reading != _TEXT


def is_missing(cell: Cell) -> bool:
    return read_cell(cell) is _ABSENT


def _read_digits(text: str) -> Reading:
    if plain := _PLAIN.fullmatch(text):  # nearly every cell, so worth a short cut
        if plain[1] is None:
            return Reading(float(text), float(text))
        value = float(text.replace(",", "."))
        return Reading(value, None) if plain[1] == "." else Reading(None, value)
    values = [
        float(text.translate(to_plain)) if pattern.fullmatch(text) else None
        for pattern, to_plain in _STYLES
    ]
    finite = [value for value in values if value is not None and math.isfinite(value)]
    return Reading(*values) if len(finite) == 2 - values.count(None) > 0 else _TEXT
