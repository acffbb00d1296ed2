"""A supply from a `w,p` table, an inline list, or the built-in wind data."""

import os
import re
from functools import cache
from pathlib import Path

import numpy as np

from lab.arrays import Floats, frozen
from lab.errors import InputError, listing
from lab.files.cells.numbers import read_cell
from lab.files.formats.source import Source, missing_file
from lab.supply import Supply

BUILT_IN = ("wind-2014", "wind-2015")
WIND_UNIT_KW = 250

_INLINE = re.compile(r"[\d./%]+|\[?\s*(?:[-+\d./%]+|nan|inf)[,; ].*(?<!\.csv)", re.IGNORECASE)


def read_supply(
    source: Source,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
) -> Supply:
    """A `w,p` table, a list such as "1/2,1/4,1/8,1/8", or "wind-2014" or "wind-2015".

    A table with a column for each farm, and one called `p` or `scenario`, gives `Farms`.
    """
    if source in BUILT_IN:
        return _wind_supply(source)
    # Unlike Path.exists, os.path puts up with a list that is too long to be a file's name.
    if isinstance(source, str) and not os.path.exists(os.path.expanduser(source)):  # noqa: PTH110, PTH111
        if _INLINE.fullmatch(source):
            return parse_supply(source)
        hint = f" Give a w,p table, a list such as 1/2,1/4,1/4, or one of {listing(BUILT_IN)}."
        raise missing_file(source, BUILT_IN, hint)
    # It loads Arrow, which a list can do without.
    from lab.files.markets.supply_table import read_supply_table

    return read_supply_table(source, decimal, encoding, sheet, table)


def wind_path(name: str) -> Path:
    year = name.removeprefix("wind-")
    return Path(__file__).parents[2] / "data" / f"la_haute_borne_{year}_hourly.csv"


@cache
def wind_readings(name: str) -> Floats:
    """La Haute Borne's hourly output in kW, NaN if missing. The data's README has its credit."""
    lines = wind_path(name).read_text(encoding="utf-8").splitlines()[1:]
    return frozen(np.array([float(line.partition(",")[2] or "nan") for line in lines]))


@cache
def _wind_supply(name: str) -> Supply:
    return Supply.from_samples(wind_readings(name), WIND_UNIT_KW)


def built_in_name(supply: Supply) -> str | None:
    return next((name for name in BUILT_IN if supply == _wind_supply(name)), None)


def parse_supply(text: str) -> Supply:
    """A list of probabilities, split by semicolons if it has any, else by commas or spaces."""
    text = text.strip("[] ,;")
    # "0,2 0,8" has decimal commas, since no probability is 2. "0,0 0,1" is a list of four.
    if re.fullmatch(r"(?:[01],\d+,?\s+)+[01],\d+", text) and re.search("[2-9]", text):
        text = re.sub(r",?\s+", ";", text)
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
