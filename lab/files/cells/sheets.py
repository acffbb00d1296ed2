"""A Sheet: all of a file's raw cells, by row or by column, before any header is known."""

import datetime
import math
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, islice
from operator import itemgetter
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lab.arrays import Floats, Ints
from lab.errors import InputError
from lab.files.cells.numbers import Cell

Row = tuple[int, list[Cell]]  # with its number, as an editor or a spreadsheet shows it
Result = TypeVar("Result")

HEAD_ROWS = 1_000
TEXT = pa.large_string()


class Column(NamedTuple):
    """It stays in chunks, and is worked on a chunk at a time: fresh memory is the main cost."""

    text: pa.ChunkedArray  # trimmed, and empty where the file stores a number
    stored: Floats | None = None  # that number, else NaN

    def take(self, rows: Ints) -> "Column":
        index = as_slice(rows)
        text = self.text[index] if isinstance(index, slice) else self.text.take(index)
        return Column(text, None if self.stored is None else self.stored[index])

    def chunks(self) -> Iterator[tuple[slice, pa.Array]]:
        start = 0
        for chunk in self.text.chunks:
            if len(chunk):
                yield slice(start, start + len(chunk)), chunk
            start += len(chunk)

    @property
    def filled(self) -> np.ndarray:
        written = pc.binary_length(self.text).to_numpy() > 0
        return written if self.stored is None else written | ~np.isnan(self.stored)


def as_slice(rows: Ints) -> slice | Ints:
    """Rising indices that have no gap, in the form that copies nothing."""
    whole = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    return slice(int(rows[0]), int(rows[-1]) + 1) if whole else rows


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b")


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) < 1e308:
            return float(value)
        return "" if value != value else str(value)  # NaN is blank, and infinity is a word
    if isinstance(value, datetime.timedelta):  # how a spreadsheet stores 24:00
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)


class Block(Protocol):
    """Successive rows that are not empty."""

    numbers: Sequence[int] | Ints
    width: int

    def cells(self, start: int, stop: int) -> Iterable[Sequence[object]]: ...

    def column(self, k: int) -> Column: ...


class RowBlock:
    """Rows of Python values, which may differ in length and in kind."""

    def __init__(self, numbers: Sequence[int] | Ints, rows: Sequence[Sequence[Any]]) -> None:
        self.numbers, self.rows = numbers, rows
        self.width = max(map(len, rows), default=0)

    def cells(self, start: int, stop: int) -> Iterable[Sequence[object]]:
        return self.rows[start:stop]

    def column(self, k: int) -> Column:
        try:
            values = list(map(itemgetter(k), self.rows))
        except IndexError:
            values = [row[k] if k < len(row) else "" for row in self.rows]
        kinds = set(map(type, values))
        if kinds == {float}:
            return _arrow_column(pa.array(np.array(values)))
        if kinds <= {datetime.datetime, datetime.date}:  # a workbook's midnights are dates
            moments = [x if type(x) is datetime.datetime else _midnight(x) for x in values]
            return _arrow_column(pa.array(moments, pa.timestamp("s")))
        if kinds == {str}:
            return _arrow_column(pa.array(values, TEXT))
        cells = list(map(as_cell, values))
        text = pa.array([cell if isinstance(cell, str) else "" for cell in cells], TEXT)
        stored = np.array([math.nan if isinstance(cell, str) else cell for cell in cells])
        return Column(pa.chunked_array([pc.utf8_trim_whitespace(text)]), stored)


class ArrowBlock:
    def __init__(self, numbers: Sequence[int] | Ints, table: pa.Table) -> None:
        self.numbers, self.table, self.width = numbers, table, table.num_columns
        self._columns: dict[int, Column] = {}

    def cells(self, start: int, stop: int) -> Iterable[Sequence[object]]:
        for first in range(start, min(stop, len(self.numbers)), HEAD_ROWS):
            part = self.table.slice(first, min(HEAD_ROWS, stop - first))
            yield from zip(*(column.to_pylist() for column in part.columns), strict=True)

    def column(self, k: int) -> Column:
        if k >= self.width:
            return _arrow_column(pa.nulls(len(self.numbers), TEXT))
        if k not in self._columns:
            values = self.table.column(k)
            whole = values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
            self._columns[k] = _arrow_column(whole)
        return self._columns[k]


def _midnight(day: Any) -> datetime.datetime:
    return datetime.datetime(day.year, day.month, day.day)


def _arrow_column(values: pa.Array) -> Column:
    if pa.types.is_floating(values.type):
        stored = values.to_numpy(zero_copy_only=False)
        text = pc.if_else(np.isinf(stored), pa.scalar("inf", TEXT), pa.scalar("", TEXT))
        return Column(pa.chunked_array([text]), np.where(np.isinf(stored), np.nan, stored))
    text = values.cast(TEXT)
    text = text.fill_null("") if text.null_count else text
    offsets, data = buffers(text)
    signed = data.view(np.int8)  # what is beyond ASCII comes out negative, and may be a space too
    if signed.min(initial=127) <= ord(" "):
        ends = (signed.take(at, mode="clip") for at in (offsets[:-1], offsets[1:] - 1))
        if any(end.min() <= ord(" ") for end in ends):
            text = pc.utf8_trim_whitespace(text)
    return Column(pa.chunked_array([text]))


def buffers(text: pa.Array) -> tuple[Ints, np.ndarray]:
    """Where each cell begins, and the last one ends, in the bytes of them all."""
    _, starts, data = text.buffers()
    offsets = np.frombuffer(starts, np.int64)[text.offset : text.offset + len(text) + 1]
    cells = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    return offsets - offsets[0] if offsets[0] else offsets, cells


@dataclass(eq=False)
class Sheet:
    """Rows are indexed from 0, leaving out the empty ones."""

    label: str
    read: Callable[[], Iterable[Block]]
    separator: str | None = None
    peek: Callable[[], Iterator[Row]] | None = None  # the first rows, without reading the rest
    named: bool = False  # its first row is its header, by the file's own word
    _derived: dict[Any, Any] = field(default_factory=dict)

    @cached_property
    def head(self) -> list[Row]:
        """The rows in which to look for a header. Faults in text are raised with the body."""
        if self.peek is None:
            return list(self.rows(0, HEAD_ROWS))
        head: list[Row] = []
        with suppress(InputError):
            head.extend(islice(self.peek(), HEAD_ROWS))
        return head

    @cached_property
    def _blocks(self) -> list[Block]:
        return [block for block in self.read() if len(block.numbers)]

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(block.numbers) for block in self._blocks)]

    @property
    def size(self) -> int:
        return self._starts[-1]

    @property
    def width(self) -> int:
        return max((block.width for block in self._blocks), default=0)

    def rows(self, start: int, stop: int) -> Iterator[Row]:
        for k in range(bisect_right(self._starts, start) - 1, len(self._blocks)):
            first, last = max(start - self._starts[k], 0), stop - self._starts[k]
            if last <= 0:
                return
            block = self._blocks[k]
            numbers = block.numbers[first:last]
            for number, cells in zip(numbers, block.cells(first, last), strict=True):
                yield int(number), list(map(as_cell, cells))

    def row(self, index: int) -> Row:
        return next(self.rows(index, index + 1))

    def column(self, k: int) -> Column:
        if k not in self._derived:
            parts = [block.column(k) for block in self._blocks]
            text = pa.chunked_array([chunk for part in parts for chunk in part.text.chunks], TEXT)
            stored = None
            if any(part.stored is not None for part in parts):
                stored = np.concatenate(
                    [np.full(len(p.text), np.nan) if p.stored is None else p.stored for p in parts]
                )
            self._derived[k] = Column(text, stored)
        return self._derived[k]

    def parsed(self, k: int, parse: Callable[[Column], Result]) -> Result:
        """A column as numbers, say, or as times. Each is worked out once."""
        if (k, parse) not in self._derived:
            self._derived[k, parse] = parse(self.column(k))
        return self._derived[k, parse]


class Part(NamedTuple):
    """A tab of a workbook, or a file in a zip. Text has a sheet for each possible separator."""

    name: str
    sheets: list[Sheet]


def sheet_of(label: str, rows: Sequence[Row], separator: str | None = None) -> Sheet:
    block = RowBlock([number for number, _ in rows], [cells for _, cells in rows])
    return Sheet(label, lambda: [block], separator)
