"""Tables of LSEs: their types, or their bids."""

import numpy as np

from lab.arrays import Floats
from lab.bids import Bid, as_report, check_bids
from lab.errors import InputError, notify
from lab.files.export import unescape
from lab.files.labels import STATISTIC
from lab.files.records import Layout, Records, read_records
from lab.files.sheets import text_of
from lab.files.source import Source
from lab.files.supplies import read_supply
from lab.limits import MAX_UNITS
from lab.market import Market, check_quantities
from lab.supply import Supply

_LAYOUT = Layout(
    headers={
        "name": ("name", "lse", "lsename", "bidder", "buyer", "student", "team", "lseid", "id"),
        "v": ("v", "value", "valuation", "valuev", "valueperunit"),
        "c": ("c", "cost", "shortfallcost", "costc", "costperunit"),
        "gamma": ("gamma", "γ", "vc"),
        "quantity": ("quantity", "qty", "units", "q"),
    },
    required=(("v",), ("c", "gamma")),
    most_rows=MAX_UNITS,
)


def read_market(
    source: Source,
    supply: Supply | str,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Market:
    """A market from a table `name, v, c` with an optional `quantity`, in a path or binary file.

    `supply` is a Supply, or anything that `read_supply` takes.
    """
    records = read_records(source, _LAYOUT, decimal, encoding, sheet)
    names = _names(records)

    def locate(k: int) -> str:
        return records.place(k) + (f" ({names[k]!r})" if names else "")

    v = records.numbers("v")
    c = _costs(records, v)
    check_bids(v, c, locate)
    quantity = _quantities(records)
    check_quantities(quantity, locate)
    if not isinstance(supply, Supply):
        supply = read_supply(supply)
    return Market(v, c, supply, names, quantity)


def read_bids(
    source: Source,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[str, Bid | tuple[Bid, ...]]:
    """The same kind of table, as the `bids` that `clear` and the searches take."""
    table = read_market(source, Supply([1.0]), decimal=decimal, encoding=encoding, sheet=sheet)
    units = {name: table.units(name) for name in table.names}
    return {name: as_report(table.v[own], table.c[own]) for name, own in units.items()}


def _names(records: Records) -> list[str] | None:
    if "name" not in records.columns:
        notify(f"{records.table.label} has no column 'name', so each row is an LSE of its own.")
        return None
    names = [text_of(cell) for cell in records.cells("name")]
    if records.table.sheet.separator:
        names = [unescape(name) for name in names]
    for k, name in enumerate(names):
        if not name:
            raise InputError(
                f"{records.place(k, 'name')}: the name is missing. Name every row; "
                "rows with one name are one LSE's blocks."
            )
        if STATISTIC.fullmatch(name):
            notify(f"{records.place(k)}: {name!r} was read as an LSE. If it is a total, delete it.")
    return names


def _costs(records: Records, v: Floats) -> Floats:
    if "c" not in records.columns:
        return records.numbers("gamma") - v
    c = records.numbers("c")
    if "gamma" in records.columns:
        gamma = records.numbers("gamma", optional=True)
        clashes = np.flatnonzero(np.abs(gamma - v - c) > 0.01 * (np.abs(v) + np.abs(c)))
        if len(clashes):
            k = clashes[0]
            raise InputError(
                f"{records.place(k, 'gamma')}: gamma is {gamma[k]:g} but v + c is "
                f"{v[k] + c[k]:g}. Correct one, or keep only c or gamma."
            )
    return c


def _quantities(records: Records) -> Floats:
    if "quantity" not in records.columns:
        return np.ones(len(records.rows))
    quantity = records.numbers("quantity", optional=True)
    blank = np.isnan(quantity)
    if blank.any():
        notify(f"{records.place(int(blank.argmax()), 'quantity')}: no quantity, so it counts as 1.")
    return np.where(blank, 1.0, quantity)
