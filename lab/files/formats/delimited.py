"""Text with separators. Arrow parses the regular stretches, and the csv module the rest."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from lab.errors import InputError
from lab.files.cells.sheets import TEXT, ArrowBlock, Block, Row, RowBlock, Sheet
from lab.files.formats.spaced import spaced_sheet

SEPARATORS = ("\t", ";", "|", ",")  # a comma comes last, since it also stands inside numbers
_FIRST_BYTES, _BLOCK_BYTES = 16_000, 1_000_000


def text_sheets(label: str, utf8: bytes, progress: Callable[[int, int], None]) -> list[Sheet]:
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    absent = [separator for separator in SEPARATORS if separator.encode() not in utf8]
    sheets = [
        Sheet(
            label,
            partial(_blocks, label, utf8, separator, progress),
            separator,
            partial(_rows, label, utf8, separator, 0),
        )
        for separator in SEPARATORS
        if separator not in absent[1:]  # they all give the same single column
    ]
    spaced = spaced_sheet(label, utf8)
    return [*sheets, spaced] if spaced else sheets


def _blocks(
    label: str, data: bytes, separator: str, progress: Callable[[int, int], None]
) -> Iterator[Block]:
    start = lines = width = 0
    while start < len(data):
        stop = _line_end(data, start, _BLOCK_BYTES if start else _FIRST_BYTES)
        text = data[start:stop]
        count = _count(text, b"\n")
        if not text.endswith(b"\n"):
            count += 1
        block = _regular_block(text, separator, width, lines, count) if width else None
        if block is None:
            rows = list(_rows(label, text, separator, lines))
            widths = Counter(len(cells) for _, cells in rows[-20:])
            width = max(widths, key=widths.__getitem__, default=0)
            block = RowBlock([number for number, _ in rows], [cells for _, cells in rows])
        yield block
        start, lines = stop, lines + count
        progress(start, len(data))


def _count(text: bytes, mark: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(mark))) if mark in text else 0


def _line_end(data: bytes, start: int, size: int) -> int:
    """The first end of a line after `size` more bytes that is not inside quotes."""

    def end_of_line(at: int) -> int:
        newline = data.find(b"\n", at)
        return len(data) if newline < 0 else newline + 1

    stop = end_of_line(start + size)
    quotes = _count(data[start:stop], b'"')
    while quotes % 2 and stop < len(data):
        closing = data.find(b'"', stop)
        end = len(data) if closing < 0 else end_of_line(closing)
        quotes += _count(data[stop:end], b'"')
        stop = end
    return stop


def _regular_block(text: bytes, separator: str, width: int, lines: int, count: int) -> Block | None:
    """None unless each line is one row of `width` cells."""
    if b'"' in text and (width == 1 or b' "' in text or _count(text, b'"') % 2):
        return None
    names = list(map(str, range(width)))
    quote = '"' if b'"' in text else False
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(text),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            arrow_csv.ParseOptions(delimiter=separator, quote_char=quote, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count:
        return None
    block = ArrowBlock(range(lines + 1, lines + 1 + count), table)
    filled = np.zeros(count, bool)
    for k in range(width):
        filled |= block.column(k).filled
        if filled.all():
            return block
    return ArrowBlock(np.flatnonzero(filled) + lines + 1, table.filter(pa.array(filled)))


def _rows(label: str, data: bytes, separator: str, lines_before: int) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(map(_without_blanks, lines), delimiter=separator, skipinitialspace=True)
    previous, quotes_pair_up = 0, None
    try:
        for cells in reader:
            if reader.line_num > previous + 1:
                if quotes_pair_up is None:
                    quotes_pair_up = data.count(b'"') % 2 == 0
                if not quotes_pair_up:
                    raise csv.Error("a quote is not closed")
            # A lone "" is how a table of one column writes a missing value.
            if "".join(cells).strip() or cells == [""]:
                yield lines_before + previous + 1, cells  # type: ignore[misc]
            previous = reader.line_num
    except csv.Error as error:
        row = lines_before + previous + 1
        raise InputError(f"{label}, row {row}: {error}. Check its quotes.") from None


def _without_blanks(line: str) -> str:
    return "\n" if line.isspace() else line
