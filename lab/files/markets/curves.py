"""A demand curve whose quantities are running totals: all that is bid at a price or above it."""

from collections.abc import Iterable

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError, listing, notify
from lab.files.cells.labels import CUMULATIVE
from lab.files.markets import curve_groups
from lab.files.markets.records import Records
from lab.text import number

# How many rises in a row are no chance: among bids at prices, and among named LSEs' values.
_RISES_IN_BIDS, _RISES_IN_TYPES = 2, 6
_MOVES_PER_TURN = 5


def is_cumulative(records: Records) -> bool:
    """By the name of the quantities."""
    return bool(CUMULATIVE.search(records.table.heading.whole[records.columns["quantity"]]))


def steps(records: Records, v: Floats, filters: Iterable[str], curve: str | None) -> Floats:
    """What each row adds: to its market's curve if they make one, and else to its LSE's own."""
    totals, header = records.numbers("quantity"), records.table.header
    curves = curve_groups.chosen(records, v, totals, filters, curve)
    added = _added(v, totals, curves.of_row)
    if (added < 0).any() and "name" in records.columns and curve != "":
        own = curve_groups.by_columns(records, [*curves.columns, records.columns["name"]])
        if own.of_row.max() < len(v) - 1:
            curves, added = own, _added(v, totals, own.of_row)
    for column in curves.columns:
        records.refuse_errors(column)
    if (added < 0).any():
        k = int((added < 0).argmax())
        raise InputError(
            f"{records.place(k, 'quantity')}: cumulative demand cannot fall as the price does, but "
            f"here it falls to {number(totals[k])}. If the file holds sellers or several curves, "
            "keep one with --where COLUMN=VALUE, or name the column that tells the curves apart "
            "with --columns curve=COLUMN. If each row is a step of its own, set --no-cumulative."
        )
    if curve != "":
        curve_groups.check_unmixed(records, v, curves)
    whose = "the curve"
    if curves.columns:
        whose = f"its own curve, by {listing(header[k] for k in curves.columns)}"
    notify(
        f"{records.table.label}: {records.name_of('quantity')!r} was read as cumulative, so each "
        f"row counts for what it adds to {whose}: {number(added.sum())} in all. If each row is a "
        "step of its own, set --no-cumulative."
    )
    return added


def notice_running_total(
    records: Records, v: Floats, quantity: Floats, filters: Iterable[str], are_bids: bool
) -> None:
    """An exchange may call its cumulative curve just Volume, so its shape has to tell."""
    groupings = np.zeros(len(v), np.int64), curve_groups.likely(records, filters).of_row
    enough = _RISES_IN_BIDS if are_bids else _RISES_IN_TYPES
    rising = any(_rises(v, quantity, owners) >= enough for owners in groupings)
    if rising or (are_bids and _runs_of_curves(v, quantity)):
        notify(
            f"{records.table.label}: {records.name_of('quantity')!r} grows as the price falls, "
            f"like a cumulative curve, but was read as separate steps: {number(quantity.sum())} in "
            "all. If it is cumulative, set --cumulative; if not, --no-cumulative."
        )


def _rises(v: Floats, quantity: Floats, owners: Ints) -> int:
    """How often the curves grow as the price falls, or 0 if one ever shrinks."""
    added = _added(v, quantity, owners)
    prices = len(set(zip(owners.tolist(), v.tolist(), strict=True)))
    rises = min(int((added > 0).sum()), prices) - int(owners.max()) - 1
    return 0 if (added < 0).any() else rises


def _added(v: Floats, totals: Floats, owners: Ints) -> Floats:
    order = np.lexsort((totals, -v, owners))
    before = np.append(0.0, totals[order][:-1])
    before[np.flatnonzero(np.diff(owners[order])) + 1] = 0.0
    added = np.empty(len(v))
    added[order] = totals[order] - before
    return added.round(9)  # 30.3 less 10.3 is a whole number


def _runs_of_curves(v: Floats, quantity: Floats) -> bool:
    """Several hours or sides, one after another: the quantities seldom change direction."""
    moves = np.sign(np.diff(quantity))
    moves = moves[(moves != 0) & (np.diff(v) != 0)]
    turns = int(np.count_nonzero(np.diff(moves)))
    return 0 < turns * _MOVES_PER_TURN <= len(moves)
