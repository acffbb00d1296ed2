"""Which of a file's cumulative curves each row is on, such as a zone's or an hour's."""

import re
import shlex
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError, listing, notify
from lab.files.cells.sheets import text_of
from lab.files.markets.records import Records
from lab.files.tables.header import is_word
from lab.files.tables.time_columns import timing_columns

_PLACE = re.compile(
    r"zon[ae]|area|region|country|market|auction|node|curve|gebiet|pa[ií]s\b|pays", re.IGNORECASE
)


class Curves(NamedTuple):
    columns: list[int]  # that tell them apart
    of_row: Ints  # numbered from 0


def by_columns(records: Records, columns: list[int]) -> Curves:
    keys = [tuple(text_of(cells[k]).casefold() for k in columns) for _, cells in records.rows]
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    return Curves(columns, np.array([numbers[key] for key in keys]))


def likely(records: Records, filters: Iterable[str]) -> Curves:
    """By the columns of which --where keeps several values, and by places and times."""
    table, varying = records.table, _varying(records)
    places = {k for k in varying if _PLACE.search(table.header[k]) and not _is_amount(records, k)}
    # A time of its own in every row is when the bid was sent.
    times = {k for k in timing_columns(table) if varying.get(k, np.inf) < len(records.rows)}
    return by_columns(records, sorted(varying.keys() & (places | times | _named(records, filters))))


def chosen(
    records: Records, v: Floats, totals: Floats, filters: Iterable[str], given: str | None
) -> Curves:
    """`given` is the user's word: a column's name, or "" for one curve."""
    table = records.table
    if given is not None:
        return by_columns(records, [table.choose(given)] if given else [])
    curves = likely(records, filters)
    if not set(curves.columns) <= _named(records, filters) and _is_one_run(v, totals):
        names = [table.header[k] for k in curves.columns]
        raise InputError(
            f"{table.label}: the rows differ in {listing(names)}, yet also read as one cumulative "
            f"curve. {_choice(names[0])}"
        )
    return curves


def check_unmixed(records: Records, v: Floats, curves: Curves) -> None:
    """Curves that nothing tells apart may still add up to a rising one, which holds too little."""
    others = _other_labels(records, curves)
    order = curves.of_row.argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(curves.of_row[order])) + 1):
        if (restart := _restart(v[rows])) is not None:
            raise InputError(
                f"{records.place(rows[restart])}: the cumulative curve starts again here, so the "
                f"file seems to hold several. {_choice(others[0] if others else 'COLUMN')}"
            )
    if others:
        notify(
            f"{records.table.label}: rows that differ in {listing(others)} were read as one "
            f"cumulative curve. {_choice(others[0])}"
        )


def _choice(column: str) -> str:
    return (
        f"If a column tells several curves apart, set --columns {shlex.quote(f'curve={column}')}, "
        "or keep one with --where. If all rows are one curve, set --columns curve= with no name."
    )


def _named(records: Records, filters: Iterable[str]) -> set[int]:
    return {k for name in filters for k in records.table.heading.find(name)}


def _varying(records: Records) -> dict[int, int]:
    """The columns that are no price or quantity and have several values, and how many."""
    numeric = {k for field, k in records.columns.items() if field != "name"}
    counts = {
        k: len({text_of(cells[k]).casefold() for _, cells in records.rows})
        for k in range(len(records.table.header))
        if k not in numeric
    }
    return {k: count for k, count in counts.items() if count > 1}


def _is_amount(records: Records, column: int) -> bool:
    """Such as a market share: numbers, of which few recur."""
    cells = [cells[column] for _, cells in records.rows]
    return not any(map(is_word, cells)) and 2 * len(set(cells)) > len(cells)


def _other_labels(records: Records, curves: Curves) -> list[str]:
    """The columns that would divide the curves further, but not into single rows."""
    return [
        records.table.header[k]
        for k in _varying(records)
        if not _is_amount(records, k)
        and curves.of_row.max()
        < by_columns(records, [*curves.columns, k]).of_row.max()
        < len(records.rows) - 1
    ]


def _is_one_run(v: Floats, totals: Floats) -> bool:
    """Whether the rows, as they stand, go down one demand curve or up it."""
    moves = np.concatenate([-np.diff(v), np.diff(totals)])
    return bool((moves >= 0).all() or (moves <= 0).all())


def _restart(v: Floats) -> int | None:
    """The first row that goes back to another price, if the rows are otherwise in order."""
    rows = np.flatnonzero(np.diff(v)) + 1
    moves = np.sign(v[rows] - v[rows - 1])
    usual = np.sign(moves.sum()) or moves[:1]
    back = rows[moves != usual]
    # Of shuffled rows, some go back twice running.
    return int(back[0]) if len(back) and (np.diff(back) > 1).all() else None
