"""A supply from a table with the columns w and p."""

import numpy as np

from lab.errors import InputError
from lab.files.formats.source import Source
from lab.files.markets.layout import Layout
from lab.files.markets.records import read_records
from lab.limits import MAX_OUTPUT
from lab.supply import Supply

_LAYOUT = Layout(
    headers={
        "w": ("w", "output", "level", "units", "supply", "generation"),
        "p": ("p", "probability", "prob", "pmf", "pw", "chance"),
    },
    required=(("w",), ("p",)),
    most_rows=MAX_OUTPUT + 1,
)


def read_supply_table(
    source: Source, decimal: str | None, encoding: str | None, sheet: str | None, table: int | None
) -> Supply:
    records = read_records(source, _LAYOUT, decimal, encoding, sheet, table)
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
