"""A class's answers to a form: who sent each, and who answered twice."""

import re
from collections import Counter

import numpy as np

from lab.errors import listing, notify, unknown
from lab.files.cells.sheets import text_of
from lab.files.cells.times import UNKNOWN, Timestamps
from lab.files.markets.records import Records
from lab.files.tables.time_columns import date_columns

REPEATS = ("blocks", "first", "last")
_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+")
_SENT = re.compile(
    r"time.?stamp|(start|completion) time|submi|zeitstempel|horodat|marca temporal", re.IGNORECASE
)


def address_column(records: Records) -> int | None:
    columns = range(len(records.table.header))
    return next(
        (k for k in columns if all(_ADDRESS.fullmatch(text_of(row[k])) for _, row in records.rows)),
        None,
    )


def without_repeats(records: Records, repeats: str | None) -> Records:
    """Rows with one name are one LSE's blocks. In a form they are more likely a correction."""
    if repeats not in (None, *REPEATS):
        raise unknown("choice for --repeats:", repeats, REPEATS)
    table = records.table
    address, named = address_column(records), records.columns.get("name")
    sent = [k for k in date_columns(table) if _SENT.search(table.header[k])]
    key = named if address is None else address
    if key is None or repeats == "blocks" or not (repeats or sent or address is not None):
        return records
    answers: dict[str, list[int]] = {}
    for k in _in_order_sent(records, sent[-1:]):
        answers.setdefault(text_of(records.rows[k][1][key]).casefold(), []).append(k)
    names = [text_of(cells[key if named is None else named]) for _, cells in records.rows]
    senders = Counter(names[rows[-1]] for rows in answers.values())
    if namesakes := sorted(name for name, addresses in senders.items() if addresses > 1):
        notify(
            f"{table.label}: several addresses gave the name {listing(namesakes)}, and count as "
            f"one LSE. To keep them apart, set --columns name={table.header[key]!r}."
        )
    twice = [names[rows[-1]] for rows in answers.values() if len(rows) > 1]
    if twice and repeats is None:
        notify(
            f"{table.label}: {listing(twice)} answered twice or more, and every answer counts as a "
            "unit. To keep only the last answer, set --repeats last."
        )
    if repeats is None:
        return records
    kept = [rows[-1 if repeats == "last" else 0] for rows in answers.values()]
    return records.only(np.isin(np.arange(len(names)), kept))


def _in_order_sent(records: Records, sent: list[int]) -> list[int]:
    """By their timestamps, if those leave no doubt, and else as they stand."""
    orders = []
    for column in sent:
        stamps = records.table.sheet.parsed(column, Timestamps)
        indices = records.indices[records.keep]
        for dates in stamps.dates[:, indices]:
            if (dates != UNKNOWN).all():
                orders.append(np.lexsort((stamps.seconds[indices], dates)).tolist())
    return orders[0] if orders and orders[0] == orders[-1] else list(range(len(records.rows)))
