"""Tables of LSEs: their types, or their bids."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.bids import Bid, as_report, check_bids
from lab.errors import InputError, notify, unknown
from lab.files.cells.labels import CUMULATIVE, STATISTIC, without_unit
from lab.files.cells.numbers import is_number
from lab.files.cells.sheets import text_of
from lab.files.export import unescape
from lab.files.formats.source import Source
from lab.files.markets import curves
from lab.files.markets.forms import address_column, without_repeats
from lab.files.markets.layout import Layout
from lab.files.markets.records import Records, read_records
from lab.files.markets.supplies import read_supply
from lab.files.tables.table import Where
from lab.limits import MAX_UNITS
from lab.market import Market, check_quantities
from lab.supply import Supply, rounded_down
from lab.text import counted, number

_LAYOUT = Layout(
    headers={
        "name": ("name", "lse", "lsename", "bidder", "buyer", "student", "team", "lseid"),
        "c": ("c", "cost", "shortfallcost", "costc", "costperunit"),
        "v": ("v", "value", "valuation", "valuev", "valueperunit"),
        "gamma": ("gamma", "γ", "vc"),
        "quantity": ("quantity", "qty", "units", "q"),
    },
    required=(("v",), ("c", "gamma")),
    most_rows=MAX_UNITS,
    questions={
        "name": r"\b(your|full|student|team|nick|user) ?name\b",
        "c": r"\b(costs?|penalty)\b",
        "v": r"\b(value|valuation|worth|willing(ness)? to pay)\b",
        "quantity": r"\b(how many|number of) units\b",
    },
)
_AMOUNT = re.compile(
    r"how m(any|uch)|quantit|\bunits\b|volume|amount|demand|energ|capacit|cantidad|menge"
    r"|(?<!/)\b[kMG]Wh?\b",
    re.IGNORECASE,
)
_BID = re.compile(r"\b(price|bid|offer|precio|preis|prix|prezzo)", re.IGNORECASE)


def read_market(
    source: Source,
    supply: Supply | str,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    columns: Mapping[str, str] | None = None,
    where: Where | None = None,
    cost: float | None = None,
    unit: float | None = None,
    repeats: str | None = None,
    cumulative: bool | None = None,
) -> Market:
    """A market from a table `name, v, c` with an optional `quantity`, in a path or binary file.

    `supply` is a Supply, or anything that `read_supply` takes. `columns` says which column holds
    a field, as in {"v": "Price"}, and `where` keeps the rows with a given value, or one of a
    list. `cost` is every LSE's c. Quantities are rounded down to whole multiples of `unit`.
    `repeats` keeps the "first" or "last" answer of each respondent, or all as "blocks".
    `cumulative` says whether the quantities are a demand curve's running totals; by default their
    column's name does. The field "curve" of `columns` tells several such curves apart.
    """
    fields, filters = dict(columns or {}), list(where or {})
    curve = fields.pop("curve", None)
    layout = _layout(fields, cost)
    records = read_records(source, layout, decimal, encoding, sheet, table, where)
    if "name" not in {*records.columns, *layout.given}:
        _name_otherwise(records)
    records = without_repeats(records, repeats)
    names = _names(records)

    def locate(k: int) -> str:
        return records.place(k) + (f" ({names[k]!r})" if names else "")

    v = records.numbers("v")
    c = _costs(records, v) if cost is None else np.full(len(v), float(cost))
    check_bids(v, c, locate)
    are_bids = cost is not None or bool(_BID.search(records.name_of("v")))
    if "quantity" not in records.columns:
        quantity = _one_each(records, "quantity" in layout.given, unit, cumulative)
    elif cumulative or (cumulative is None and curves.is_cumulative(records)):
        quantity, cumulative = curves.steps(records, v, filters, curve), True
    else:
        quantity = _quantities(records, blank_is_one=unit is None)
        if cumulative is None:
            curves.notice_running_total(records, v, quantity, filters, are_bids or not names)
    if curve and not cumulative:
        raise InputError(
            "--columns curve=NAME tells cumulative curves apart. Set --cumulative, or leave it out."
        )
    if unit is not None:
        quantity = _in_units(records, quantity, unit)
    check_quantities(quantity, locate)
    if are_bids:
        notify(
            f"{records.table.label}: {records.name_of('v')!r} is taken as the true v. If these are "
            "bids, they are not values: their senders may have shaded them already."
        )
    if not isinstance(supply, Supply):
        supply = read_supply(supply)
    kept = np.flatnonzero(quantity if unit or cumulative else np.ones(len(v)))
    kept_names = [names[k] for k in kept] if names else None
    return Market(v[kept], c[kept], supply, kept_names, quantity[kept])


def read_bids(source: Source, **options: Any) -> dict[str, Bid | tuple[Bid, ...]]:
    """The same kind of table, as the `bids` that `clear` and the searches take.

    The options are those of `read_market`.
    """
    table = read_market(source, Supply([1.0]), **options)
    units = {name: table.units(name) for name in table.names}
    return {name: as_report(table.v[own], table.c[own]) for name, own in units.items()}


def _layout(columns: Mapping[str, str], cost: float | None) -> Layout:
    for field in columns:
        if field not in _LAYOUT.headers:
            raise unknown("field in --columns:", field, [*_LAYOUT.headers, "curve"])
    if cost is None:
        given = dict(columns)
        # A column that is named for one of c and gamma stops the search for the other.
        if columns.get("gamma"):
            given = {"c": ""} | given
        elif columns.get("c"):
            given = {"gamma": ""} | given
        return replace(_LAYOUT, given=given)
    if columns.get("c") or columns.get("gamma"):
        raise InputError("--cost and a column for c or gamma don't go together. Leave one out.")
    return replace(_LAYOUT, given={**columns, "c": "", "gamma": ""}, required=(("v",),))


def _name_otherwise(records: Records) -> None:
    """By an address, or else by an id."""
    header, address = records.table.header, address_column(records)
    ids = [k for k, name in enumerate(header) if without_unit(name) == "id"]
    if address is not None:
        notify(
            f"{records.table.label}: LSEs are named by {header[address]!r}. To choose otherwise, "
            "set --columns name=NAME."
        )
        records.columns["name"] = address
    elif ids:
        records.columns["name"] = ids[0]


def _names(records: Records) -> list[str] | None:
    if "name" not in records.columns:
        notify(f"{records.table.label} has no column 'name', so each row is an LSE of its own.")
        return None
    names = [text_of(cell) for cell in records.cells("name")]
    records.refuse_errors(records.columns["name"])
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


def _one_each(
    records: Records, chosen: bool, unit: float | None, cumulative: bool | None
) -> Floats:
    """The quantities of a table that has no column for them."""
    label = records.table.label
    if unit is not None or cumulative:
        raise InputError(
            f"{'--cumulative' if cumulative else '--unit'} needs quantities. Name their column in "
            f"{label} with --columns quantity=NAME."
        )
    if chosen:  # the user said that there is no such column
        return np.ones(len(records.rows))
    for k, name in enumerate(records.table.header):
        numeric = is_number(records.rows[0][1][k]) and k not in records.columns.values()
        if numeric and (_AMOUNT.search(name) or CUMULATIVE.search(name)):
            notify(
                f"{label}: each row counts as one unit, though {name!r} looks like a quantity. "
                "If it is, name it with --columns quantity=NAME."
            )
    return np.ones(len(records.rows))


def _quantities(records: Records, blank_is_one: bool) -> Floats:
    quantity = records.numbers("quantity", optional=blank_is_one)
    blank = np.isnan(quantity)
    if blank.any():
        notify(f"{records.place(int(blank.argmax()), 'quantity')}: no quantity, so it counts as 1.")
    return np.where(blank, 1.0, quantity)


def _in_units(records: Records, quantity: Floats, unit: float) -> Floats:
    units, label = rounded_down(quantity, unit), records.table.label
    if not units.any():
        raise InputError(
            f"{label}: no row reaches one unit of {number(unit)}; the largest has "
            f"{number(quantity.max())}. Choose a smaller --unit."
        )
    total = math.fsum(quantity)
    lost = max(round(total - unit * units.sum(), 9), 0.0)
    if (quantity >= 0).all() and total:
        notify(
            f"{label}: {counted(len(units), 'row')} of {number(total)} in all make "
            f"{counted(int(units.sum()), 'unit')} of {number(unit)}, in "
            f"{counted(int((units > 0).sum()), 'row')}. Rounding each row down lost "
            f"{number(lost)}, or {lost / total:.2%}."
        )
    return units
