"""Numbers, bids and names, written for people."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

_PLAIN_RANGE = 1e-9, 1e15  # beyond it the zeros are harder to read than an exponent
_BID_DIGITS = 7


def number(value: float, digits: int = 6, grouped: bool = True) -> str:
    """To `digits` significant digits, but whole: 60,000 and 0.00002, never 6e+04."""
    if value == 0:
        return "0"
    if not _PLAIN_RANGE[0] <= abs(value) < _PLAIN_RANGE[1]:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:{',' * grouped}.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def without_dust(value: Any, scale: float, digits: int = 9) -> Any:
    """Rounded at `digits` below the market's prices, where only rounding errors live."""
    return np.round(value, digits - 1 - math.floor(math.log10(scale))) + 0.0


def rounded_bids(report: Any, scale: float) -> list[tuple[float, float]]:
    """Each unit's v̂ and ĉ, as they are shown."""
    prices = without_dust(np.reshape(report, (-1, 2)), scale, _BID_DIGITS)
    return [(float(number(v, grouped=False)), float(number(c, grouped=False))) for v, c in prices]


def bid_text(report: Any, scale: float) -> str:
    """One bid or several, rounded for reading. Equal units are counted."""

    def one(exact_v: float, v: float, c: float) -> str:
        # Rounded to (0, 0), a token bid would read as staying out.
        above = "just above " if exact_v > 0 and v == 0 else ""
        return f"({above}{number(v, grouped=False)}, {number(c, grouped=False)})"

    exact = np.reshape(report, (-1, 2))[:, 0]
    units = (one(v, *bid) for v, bid in zip(exact, rounded_bids(report, scale), strict=True))
    runs = [(text, len(list(run))) for text, run in groupby(units)]
    shown = [f"{count} × {text}" if count > 1 else text for text, count in runs[:6]]
    return " ".join(shown) + (" …" if len(runs) > 6 else "")


def range_text(ends: tuple[float, float]) -> str:
    """To follow a price's name: v "from 20 to 80"."""
    low, high = ends
    if low == high:
        return f"of {number(low)}"
    if math.isinf(high):
        return "of any size" if math.isinf(low) else f"from {number(low)} up"
    return f"up to {number(high)}" if math.isinf(low) else f"from {number(low)} to {number(high)}"


def counted(count: int, noun: str) -> str:
    if count != 1:
        noun += "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}"


def joined(words: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def printable(text: str) -> str:
    """Control characters spelled out, so that a name cannot steer a terminal or break a figure."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
