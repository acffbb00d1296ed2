"""Where a table ends, if another is stacked under it."""

from collections.abc import Iterator

import numpy as np

from lab.errors import InputError, notify, whole_number
from lab.files.cells import labels
from lab.files.cells.columns import as_numbers, is_number_in
from lab.files.cells.numbers import Cell, is_number
from lab.files.cells.sheets import Row, Sheet, text_of
from lab.files.cells.times import Timestamps, is_timestamp
from lab.files.tables.alignment import aligned
from lab.files.tables.header import (
    MOST_LAYERS,
    Header,
    data_columns,
    filled,
    is_header_anyway,
    words_over_data,
)
from lab.files.tables.table import Table


def tables_from(sheet: Sheet, index: int, decimal: str | None, records: bool) -> Iterator[Table]:
    """The table whose header is at `index`, and then each one under it.

    Among `records`, a row of words is more likely a record with a fault, which has to be refused.
    """
    heading, start = header_at(sheet, index), index + 1
    while True:
        table = Table(sheet, heading, start, sheet.size, decimal)
        stop, repeats, following = (sheet.size, [], None) if sheet.named else _end(table, records)
        yield Table(sheet, heading, start, stop, decimal, repeats)
        if following is None:
            return
        heading, start = following


def header_at(sheet: Sheet, index: int) -> Header:
    first = max(index - MOST_LAYERS, 0)
    return Header(list(sheet.rows(first, index + 2)), index - first)


def nth_table(fitting: Iterator[Table], wanted: int | None) -> Table | None:
    """The one to read, of a sheet's tables that have the columns. It says so if there are more."""
    found = next(fitting, None)
    position = 1 if wanted is None else whole_number("table", wanted, 1)
    for count in range(1, position):
        following = next(fitting, None)
        if found and not following:
            raise InputError(
                f"{found.label} has {count} such table(s), so --table {wanted} is none."
            )
        found = following
    if found and found.stop < found.sheet.size:
        hint = ""
        if wanted is None and next(fitting, None):
            hint = " To read a later one with these columns, set --table 2."
        notify(
            f"{found.label}: another table begins at row {found.sheet.row(found.stop)[0]}, and was "
            f"left out.{hint}"
        )
    return aligned(found) if found else None


def key_column(table: Table) -> tuple[int, np.ndarray] | None:
    """The first column of timestamps, or else of numbers, and the sheet's rows that have one."""
    sample = table.sample
    for is_key in (is_timestamp, is_number):
        for k in range(len(table.header)):
            if 3 * sum(is_key(cells[k]) for cells in sample) > len(sample):
                if is_key is is_timestamp:
                    return k, table.sheet.parsed(k, Timestamps).valid
                return k, is_number_in(table.sheet.parsed(k, as_numbers))
    return None


def _end(table: Table, records: bool) -> tuple[int, list[int], tuple[Header, int] | None]:
    """Where it stops, the rows that repeat its header, and the next table's header and start."""
    sheet, repeats = table.sheet, list[int]()
    key, keyed = key_column(table) or (0, np.zeros(sheet.size, bool))
    first = next((index for index, (_, cells) in table.body() if data_columns(cells)), sheet.size)
    own = _texts(table.heading.cells)
    resume = first
    for start in (np.flatnonzero(~keyed[first:]) + first).tolist():
        if start <= resume:
            continue
        before, *words, after = _interruption(sheet, start, own)
        if not words or not after[1]:
            resume = start + len(words) - 1
            continue
        resume = start + len(words)
        same = [k for k, (_, cells) in enumerate(words) if _texts(cells) == own]
        others = [k for k in range(len(words)) if _is_header(words, k, before, after, own, records)]
        if others and not same:
            return start, repeats, (header_at(sheet, start + others[-1]), start + others[-1] + 1)
        titled = not records and not all(labels.is_comment(cells) for _, cells in words)
        if (same or titled) and _starts_over(table, key, first, start, after[1]):
            return start, repeats, (table.heading, resume)
        if records:
            repeats += [start + k for k in same]
        elif same:  # a page's titles go with its header
            repeats += range(start, resume)
    return sheet.size, repeats, None


def _texts(cells: list[Cell]) -> list[str]:
    return [text for text in map(text_of, cells) if text]


def _interruption(sheet: Sheet, start: int, own: list[str]) -> list[Row]:
    """The row before `start`, the rows from there that hold no data, and the one that does."""
    rows = [sheet.row(start - 1), sheet.row(start)]
    for index in range(start + 1, sheet.size + 1):
        cells = rows[-1][1]
        below = sheet.row(index) if index < sheet.size else (0, [])
        is_own = _texts(cells) == own
        timed_header = not is_timestamp(labels.first_text(cells)) and not any(map(is_number, cells))
        wordy = not data_columns(cells) or timed_header or labels.is_comment(cells)
        if not (is_own or wordy or is_header_anyway(cells, below[1], rows[-2][1])):
            return rows
        rows.append(below)
    return rows


def _is_header(
    words: list[Row], k: int, before: Row, after: Row, own: list[str], records: bool
) -> bool:
    cells = words[k][1]
    over_data = len(words_over_data(cells, after[1]))
    if not over_data or filled(cells) < min(len(own), 2):
        return False
    if labels.is_comment(cells) or labels.is_unit_row(cells):
        return False
    if len(own) > 1 and any(text_of(cell) in own for cell in cells):
        return True
    if labels.reads_like_a_note(cells) and (
        filled(cells) < filled(after[1]) or ":" in labels.first_text(cells)
    ):
        return False
    set_apart = words[0][0] > before[0] + 1 or (k > 0 and len(own) > 1)
    if records:
        return over_data >= 2 and set_apart
    return over_data >= 2 or set_apart


def _starts_over(table: Table, key: int, first: int, start: int, cells: list[Cell]) -> bool:
    """Whether the row after an interruption has the time or the name of one of the first rows."""

    def identity(row: list[Cell]) -> list[str]:
        numbered = not any(map(text_of, row[:key])) and len(table.header) > 1
        return [
            text_of(x)
            for k, x in enumerate(row)
            if (k == key and numbered) or (text_of(x) and not is_number(x))
        ]

    early = table.sheet.rows(first, min(start - 1, first + 200))
    mine = identity(cells)
    previous = identity(table.sheet.row(start - 1)[1])
    return bool(mine) and mine != previous and any(identity(row) == mine for _, row in early)
