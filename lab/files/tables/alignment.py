"""Columns that were lined up for the eye, with as many tabs as each cell needed."""

from lab.errors import InputError, notify
from lab.files.cells.numbers import Cell
from lab.files.cells.sheets import Row, sheet_of, text_of
from lab.files.tables.header import MOST_LAYERS, Header, data_columns
from lab.files.tables.table import Table


def aligned(table: Table) -> Table:
    """The table with each run of tabs as one, if its numbers stand under no name."""
    named = _places([*table.header])
    if table.sheet.separator != "\t" or not named:
        return table
    nameless = set(range(named[0], table.sheet.width)) - set(named)
    if not any(table.sheet.column(k).filled[table.indices].any() for k in nameless):
        return table
    rows = [row for _, row in table.body()]
    data = [(number, cells) for number, cells in rows if data_columns(cells)]
    if not any(nameless.intersection(data_columns(cells)) for _, cells in data):
        return table
    if all(set(named) <= set(_places(cells)) for _, cells in data):
        return table  # every name has its cell, and the rest are remarks
    places = sorted({k for _, cells in data for k in _places(cells)})
    if len(places) != len(named):
        crowded = [len(_places(cells)) > len(named) for _, cells in data]
        if any(crowded) and all(table.sheet.column(k).filled[table.indices].any() for k in named):
            return table
        _refuse_uneven(table, data, len(named))
    notify(f"{table.label}: its columns are lined up with runs of tabs, each read as one.")
    header: list[Cell] = [table.header[k] for k in named]
    closed: list[Row] = [(0, header)]
    for number, cells in rows:
        # Where all rows of data share their places, a blank in one of them is a missing value.
        in_shared_places = len(places) == len(named) and data_columns(cells)
        kept = places if in_shared_places else _places(cells)
        closed.append((number, [cells[k] for k in kept if k < len(cells)] or [""]))
    sheet = sheet_of(table.label, closed, "\t")
    return Table(sheet, Header(closed[:MOST_LAYERS], 0), 1, len(closed), table.decimal)


def _places(cells: list[Cell]) -> list[int]:
    return [k for k, cell in enumerate(cells) if text_of(cell)]


def _refuse_uneven(table: Table, data: list[Row], names: int) -> None:
    for number, cells in data:
        if len(_places(cells)) != names:
            raise InputError(
                f"{table.label}, row {number}: the columns are lined up with runs of tabs, and "
                f"this row has {len(_places(cells))} cells for {names} names. Write - for a "
                "missing value, or give every column a header."
            )
