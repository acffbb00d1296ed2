"""A supply from a `w,p` table, an inline list, or the built-in wind data."""

import os
import re
from functools import cache
from pathlib import Path

import numpy as np

from lab.errors import InputError, listing
from lab.files.numbers import read_cell
from lab.files.records import Layout, read_records
from lab.files.series import Series, read_series
from lab.files.source import Source, missing_file
from lab.limits import MAX_OUTPUT
from lab.supply import Supply

BUILT_IN = ("wind-2014", "wind-2015")
WIND_UNIT_KW = 250

_LAYOUT = Layout(
    headers={
        "w": ("w", "output", "level", "units", "supply", "generation"),
        "p": ("p", "probability", "prob", "pmf", "pw", "chance"),
    },
    required=(("w",), ("p",)),
    most_rows=MAX_OUTPUT + 1,
)
_INLINE = re.compile(r"[\d./%]+|\[?\s*(?:[-+\d./%]+|nan|inf)[,; ].*(?<!\.csv)", re.IGNORECASE)


def read_supply(
    source: Source,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Supply:
    """A `w,p` table, a list such as "1/2,1/4,1/8,1/8", or "wind-2014" or "wind-2015"."""
    if source in BUILT_IN:
        return _wind_supply(source)
    # Unlike Path.exists, os.path puts up with a list that is too long to be a file's name.
    if isinstance(source, str) and not os.path.exists(os.path.expanduser(source)):  # noqa: PTH110, PTH111
        if _INLINE.fullmatch(source):
            return parse_supply(source)
        hint = f" Give a w,p table, a list such as 1/2,1/4,1/4, or one of {listing(BUILT_IN)}."
        raise missing_file(source, BUILT_IN, hint)
    records = read_records(source, _LAYOUT, decimal, encoding, sheet)
    w, p = records.numbers("w"), records.numbers("p", percentages=True)
    if "%" in records.table.header[records.columns["p"]] and p.sum() > 50:
        p = p / 100
    first_row: dict[float, int] = {}
    for k, (level, probability) in enumerate(zip(w.tolist(), p.tolist(), strict=True)):
        if level > MAX_OUTPUT:
            fault = f"w = {level:g} is past the limit of {MAX_OUTPUT:,}. Choose a larger unit."
        elif level < 0 or not level.is_integer():
            fault = f"w = {level:g} is not a whole number of units, 0 or more."
        elif first_row.setdefault(level, k) != k:
            fault = f"w = {level:g} is also in row {records.rows[first_row[level]][0]}. Keep one."
        elif probability < 0:
            raise InputError(
                f"{records.place(k, 'p')}: the probability {probability:g} is negative. "
                "Give one from 0 to 1."
            )
        else:
            continue
        raise InputError(f"{records.place(k, 'w')}: {fault}")
    try:
        return Supply(np.bincount(w.astype(np.int64), weights=p))
    except InputError as error:
        raise InputError(f"{records.table.label}: {error}") from None


def wind_path(name: str) -> Path:
    year = name.removeprefix("wind-")
    return Path(__file__).parent.parent / "data" / f"la_haute_borne_{year}_hourly.csv"


@cache
def wind_series(name: str) -> Series:
    """La Haute Borne's hourly output in kW. The data's README has its credit."""
    return read_series(wind_path(name), "power_kw")


@cache
def _wind_supply(name: str) -> Supply:
    return wind_series(name).to_supply(WIND_UNIT_KW)


def built_in_name(supply: Supply) -> str | None:
    return next((name for name in BUILT_IN if supply == _wind_supply(name)), None)


def parse_supply(text: str) -> Supply:
    """A list of probabilities, split by semicolons if it has any, else by commas or spaces."""
    text = text.strip("[] ,;")
    p = []
    for w, entry in enumerate(re.split(r"\s*;\s*" if ";" in text else r"\s*,\s*|\s+(?!%)", text)):
        point, comma = read_cell(entry, percentages=True)
        value = comma if "," in entry else point
        if value is None or np.isnan(value):
            raise InputError(
                f"The supply's entry for w = {w}, {entry!r}, is not a number. "
                "Write a list such as 1/2,1/4,1/4."
            )
        p.append(value)
    return Supply(p)
