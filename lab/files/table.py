"""A sheet from its header down: its rows, and its columns as numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.errors import InputError, notify
from lab.files.numbers import is_number, read_cell
from lab.files.sheets import Cell, Row, Sheet, text_of

_POINT, _COMMA = 0, 1
_SETTLE_IT = "Say which mark is the decimal one: --decimal point or --decimal comma."


def check_decimal(decimal: str | None) -> int | None:
    styles = {None: None, ".": _POINT, "point": _POINT, ",": _COMMA, "comma": _COMMA}
    if decimal not in styles:
        raise InputError(f"The decimal mark must be 'point' or 'comma', not {decimal!r}.")
    return styles[decimal]


def shown(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass
class Table:
    sheet: Sheet
    header_index: int  # in the sheet's head
    decimal: str | None = None

    def __post_init__(self) -> None:
        self._style = check_decimal(self.decimal)
        self._header_cells = self.sheet.head[self.header_index][1]
        self.header = [text_of(cell) for cell in self._header_cells]
        while self.header and not self.header[-1]:
            self.header.pop()
        self.label = self.sheet.label

    def place(self, row: int, column: int) -> str:
        return f"{self.label}, row {row}, column {self.header[column]!r}"

    def body(self) -> Iterator[Row]:
        """The rows under the header, none shorter than it. A repeated header is left out."""
        width = len(self.header)
        for number, cells in islice(self.sheet.rows(), self.header_index + 1, None):
            if len(cells) < width:
                cells = cells + [""] * (width - len(cells))
            if cells != self._header_cells:
                yield number, cells

    def sample(self, rows: int = 200) -> list[list[Cell]]:
        return [cells for _, cells in islice(self.body(), rows)]

    def check_width(self, row: Row) -> None:
        """A number past the last column means that the cells have slipped."""
        number, cells = row
        if len(cells) > len(self._header_cells) and any(map(is_number, cells[len(self.header) :])):
            raise InputError(
                f"{self.label}, row {number}: there are more cells than the header's "
                f"{len(self.header)}. Put quotes around a number or name that holds the "
                "separator, or give every column a header."
            )

    def numbers(
        self, column: int, cells: Sequence[Cell], rows: Sequence[int], percentages: bool = False
    ) -> Floats:
        """A column's cells under one convention for all of them. Missing ones are NaN."""
        distinct: dict[Cell, int] = {}
        codes = np.fromiter((distinct.setdefault(c, len(distinct)) for c in cells), int, len(cells))
        readings = chain.from_iterable(read_cell(cell, percentages) for cell in distinct)
        marked = (np.inf if value is None else value for value in readings)
        values = np.fromiter(marked, float, 2 * len(distinct)).reshape(-1, 2)
        fits = values != np.inf

        def refuse(faulty: Any, complaint: str) -> InputError:
            first = int(faulty[codes].argmax())
            return InputError(
                f"{self.place(rows[first], column)}: {shown(cells[first])} {complaint}"
            )

        if not fits.any(axis=1).all():
            raise refuse(~fits.any(axis=1), "is not a number. Write one, such as 12.5 or 13/32.")
        style = self._style
        if style is None:
            style = _COMMA if fits[:, _COMMA].sum() > fits[:, _POINT].sum() else _POINT
            two_ways = (values[:, _POINT] != values[:, _COMMA]) & ~np.isnan(values[:, _POINT])
            if fits.all() and two_ways.any():
                example = list(distinct)[two_ways.argmax()]
                style = self._style_from_context(column, example)
                if style is None:
                    low, high = sorted(values[two_ways.argmax()], key=abs)
                    raise refuse(two_ways, f"is ambiguous: {low:g} or {high:g}? {_SETTLE_IT}")
        if not fits[:, style].all():
            mark = "comma" if style == _COMMA else "point"
            raise refuse(
                ~fits[:, style],
                f"does not fit a column that is read with a decimal {mark}. Write all one way.",
            )
        return values[codes, style]

    def _style_from_context(self, column: int, example: Cell) -> int | None:
        """For a column of nothing but 1,166 or 1.166: what the rest of the table says."""
        separator = self.sheet.separator if len(self.header) > 1 else None
        dotted = "." in text_of(example)
        if dotted and separator == ",":
            return _POINT
        readings = (read_cell(cell, True) for cells in self.sample() for cell in cells)
        seen = {reading.index(None) for reading in readings if reading.count(None) == 1}
        if len(seen) == 1:
            style = 1 - seen.pop()
        elif dotted and not seen and separator != ";":
            style = _POINT
        else:
            return None
        if not (dotted and style == _POINT and separator is None):
            notify(
                f"{self.label}, column {self.header[column]!r}: {shown(example)} was read as "
                f"{read_cell(example, True)[style]:g}. If that is wrong, set --decimal."
            )
        return style


def report_skipped(label: str, rows: Sequence[Row]) -> None:
    if rows:
        number, cells = rows[0]
        start = shown(next((cell for cell in cells if text_of(cell)), ""))
        more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        notify(f"{label}: skipped row {number} ({start}){more}, as notes or totals.")
