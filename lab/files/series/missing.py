"""The user's own marks for a missing reading, such as #VALUE! or -999."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lab.arrays import Floats
from lab.errors import notify
from lab.files.cells.numbers import is_number, read_cell
from lab.files.cells.sheets import TEXT, Block, Column, Part, Row, Sheet

Value = TypeVar("Value")

_KNOWN_MARK = "N/A"
_PLACEHOLDERS = (-999, -9999, -99999)


def without_words(parts: list[Part], marks: list[str]) -> list[Part]:
    """Words are replaced before the header is looked for: a row with one may pass for it."""
    words = {mark.strip().lower() for mark in marks if not is_number(mark)}
    if not words:
        return parts
    return [Part(name, [_sheet(sheet, words) for sheet in sheets]) for name, sheets in parts]


def without_numbers(label: str, values: Floats, marks: list[str]) -> Floats:
    """Numbers are replaced only among the readings: elsewhere, a 0 may be midnight."""
    readings = [read_cell(mark) for mark in marks if is_number(mark)]
    if numbers := [comma if point is None else point for point, comma in readings]:
        values = np.where(np.isin(values, np.array(numbers)), np.nan, values)
    if len(placeholders := values[np.isin(values, _PLACEHOLDERS)]):
        notify(
            f"{label}: {len(placeholders):,} readings are -999 or the like, and were taken as "
            f"numbers. If they stand for missing readings, set --missing={placeholders[0]:.0f}."
        )
    return values


def _sheet(sheet: Sheet, words: set[str]) -> Sheet:
    def read() -> Iterator[Block]:
        return (_Replaced(block, words) for block in sheet.read())

    def peek() -> Iterator[Row]:
        return ((number, _cells(cells, words)) for number, cells in sheet.head)

    return Sheet(sheet.label, read, sheet.separator, peek if sheet.peek else None, sheet.named)


def _cells(cells: Sequence[Value], words: set[str]) -> list[Value | str]:
    return [
        _KNOWN_MARK if isinstance(cell, str) and cell.strip().lower() in words else cell
        for cell in cells
    ]


class _Replaced:
    def __init__(self, block: Block, words: set[str]) -> None:
        self.numbers, self.width = block.numbers, block.width
        self._block, self._words = block, words

    def cells(self, start: int, stop: int) -> Iterable[Sequence[object]]:
        return (_cells(row, self._words) for row in self._block.cells(start, stop))

    def column(self, k: int) -> Column:
        text, stored = self._block.column(k)
        marked = pc.is_in(pc.utf8_lower(text), pa.array(list(self._words), TEXT))
        return Column(pc.if_else(marked, pa.scalar(_KNOWN_MARK, TEXT), text), stored)
