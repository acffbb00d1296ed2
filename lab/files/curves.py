"""A demand curve whose quantities are running totals: all that is bid at a price or above it."""

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError, notify
from lab.files.labels import CUMULATIVE
from lab.files.records import Records
from lab.text import number

# How many rises in a row are no chance: among bids at prices, and among named LSEs' values.
_TELLING_IN_BIDS, _TELLING_IN_TYPES = 2, 6
_MOVES_PER_TURN = 5


def is_cumulative(records: Records) -> bool:
    """By the name of the quantities."""
    return bool(CUMULATIVE.search(records.table.heading.whole[records.columns["quantity"]]))


def steps(records: Records, v: Floats, totals: Floats, names: list[str] | None) -> Floats:
    """What each row adds: to the market's curve if they make one, and else to its LSE's own."""
    added, whose = _added(v, totals, np.zeros(len(v), np.int64)), "the curve"
    if (added < 0).any() and names and len(set(names)) < len(names):
        owners = np.unique(names, return_inverse=True)[1]
        added, whose = _added(v, totals, owners), "its LSE's own curve"
    if (added < 0).any():
        k = int((added < 0).argmax())
        raise InputError(
            f"{records.place(k, 'quantity')}: cumulative demand cannot fall as the price does, but "
            f"here it falls to {number(totals[k])}. If the file holds sellers or several hours, "
            "keep one curve with --where COLUMN=VALUE. If each row is a step of its own, set "
            "--no-cumulative."
        )
    notify(
        f"{records.table.label}: {records.name_of('quantity')!r} was read as cumulative, so each "
        f"row counts for what it adds to {whose}: {number(added.sum())} in all. If each row is a "
        "step of its own, set --no-cumulative."
    )
    return added


def notice_running_total(records: Records, v: Floats, quantity: Floats, are_bids: bool) -> None:
    """An exchange may call its cumulative curve just Volume, so its shape has to tell."""
    added = _added(v, quantity, np.zeros(len(v), np.int64))
    rises = min(int((added > 0).sum()), len(np.unique(v))) - 1
    telling = _TELLING_IN_BIDS if are_bids else _TELLING_IN_TYPES
    one_curve = (added >= 0).all() and rises >= telling
    if one_curve or (are_bids and _runs_of_curves(v, quantity)):
        notify(
            f"{records.table.label}: {records.name_of('quantity')!r} grows as the price falls, "
            f"like a cumulative curve, but was read as separate steps: {number(quantity.sum())} in "
            "all. If it is cumulative, set --cumulative; if not, --no-cumulative."
        )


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
