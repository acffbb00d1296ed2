"""Text whose columns have only spaces between them."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from lab.errors import InputError
from lab.files.cells.numbers import Cell, is_number
from lab.files.cells.sheets import Block, Row, RowBlock, Sheet

_FIRST_LINES, _BLOCK_ROWS = 200, 10_000
_SEPARATOR = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)")  # a comma between digits may be a number's
# Where runs of spaces part the columns, a name may hold single ones.
_BETWEEN_RUNS = re.compile(r"\S+(?: \S+)*")
_WORD = r'"[^"]*"|\S+(?: [(\[][^\d)\]]*[)\]]| [AP]M\b)?'  # with its unit, or its AM
_BETWEEN_SPACES = re.compile(_WORD)
_WHOLE_TIMESTAMPS = re.compile(rf"\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M\b)?|{_WORD}")


class _Form(NamedTuple):
    """What one way to part the lines makes of them."""

    cell: re.Pattern[str]
    width: int  # of most rows with numbers
    even_rows: int
    header: int | None


def spaced_sheet(label: str, utf8: bytes) -> Sheet | None:
    """None unless its first lines look like such a table."""
    lines = [line for _, line in islice(_lines(utf8), _FIRST_LINES)]
    unparted = [line for line in lines if not (_SEPARATOR.search(line) or is_number(line))]
    with_numbers = [line for line in unparted if _has_number(_cells(line, _BETWEEN_SPACES))]
    if 3 * len(with_numbers) <= len(lines):
        return None
    forms = (_form(lines, cell) for cell in (_BETWEEN_RUNS, _BETWEEN_SPACES, _WHOLE_TIMESTAMPS))
    cell, width, even_rows, header = max(forms, key=lambda f: (f.header is not None, f.even_rows))
    if not even_rows:
        return None

    def rows() -> Iterator[Row]:
        return ((number, _cells(line, cell)) for number, line in _lines(utf8))

    def blocks() -> Iterator[Block]:
        checked = _even(label, rows(), width, header)
        while block := list(islice(checked, _BLOCK_ROWS)):
            yield RowBlock([number for number, _ in block], [cells for _, cells in block])

    return Sheet(label, blocks, " ", rows)


def _form(lines: list[str], cell: re.Pattern[str]) -> _Form:
    rows = [_cells(line, cell) for line in lines]
    widths = Counter(len(cells) for cells in rows if _has_number(cells) and len(cells) > 1)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    headers = (k for k, cells in enumerate(rows) if len(cells) == width and not _has_number(cells))
    return _Form(cell, width, count, next(headers, None))


def _even(label: str, rows: Iterator[Row], width: int, header: int | None) -> Iterator[Row]:
    """A blank cell, or a space in a name, would move the cells after it to other columns."""
    fix = "Put two spaces between columns and - in blank cells, or save it as CSV."
    if header is None:
        raise InputError(
            f"{label} has only spaces between its columns, and no header with a name for each of "
            f"the {width} cells of a row. {fix}"
        )
    for index, (number, cells) in enumerate(rows):
        is_note = str(cells[0]).startswith("#") or str(cells[0]).endswith(":")
        if index > header and len(cells) != width and _has_number(cells) and not is_note:
            raise InputError(
                f"{label}, row {number}: there are only spaces between the columns, and this row "
                f"has {len(cells)} cells for {width} names. {fix}"
            )
        yield number, cells


def _lines(utf8: bytes) -> Iterator[tuple[int, str]]:
    lines = enumerate(io.TextIOWrapper(io.BytesIO(utf8), "utf-8"), start=1)
    return ((number, line.strip()) for number, line in lines if not line.isspace())


def _cells(line: str, cell: re.Pattern[str]) -> list[Cell]:
    return [text.strip('"') for text in cell.findall(line)]


def _has_number(cells: list[Cell]) -> bool:
    return any(map(is_number, cells))
