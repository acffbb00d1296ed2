"""Find a measured series' table, whose column names we don't know."""

from collections.abc import Callable, Iterator
from itertools import groupby
from statistics import median_high
from typing import NamedTuple

from lab.files.cells import labels
from lab.files.cells.numbers import Cell, is_missing, is_number
from lab.files.cells.sheets import Part, Sheet, text_of
from lab.files.cells.times import CLOCK, is_date, is_timestamp
from lab.files.tables.header import Header, data_columns, is_header_anyway, is_word
from lab.files.tables.stacks import tables_from
from lab.files.tables.table import Table

Fits = Callable[[Header], bool]
_TIMESTAMP_WEIGHT = 100  # a few timed rows outweigh dozens of rows of metadata
_ONES = str.maketrans("023456789", "1" * 9)


class Start(NamedTuple):
    """A header, and how much the rows under it look like readings."""

    weight: int
    row: int
    heading: Header
    sheet: Sheet
    keyed: bool = True  # it has several rows, which are not metadata's pairs of word and value


def find_start(part: Part, fits: Fits) -> Start | None:
    """Under the separator that makes the best table of it."""
    found = [start for sheet in part.sheets if (start := _first_header(sheet, fits))]
    # A row that one separator splits is not a single column just because another leaves it whole.
    split = {start.row for start in found if len(start.heading.names) > 1}
    found = [s for s in found if len(s.heading.names) > 1 or s.row not in split]
    return max(found, key=lambda start: (fits(start.heading), start.weight), default=None)


def tables_at(start: Start, decimal: str | None) -> Iterator[Table]:
    return tables_from(start.sheet, start.row, decimal, records=False)


def _first_header(sheet: Sheet, fits: Fits) -> Start | None:
    """Metadata can look like readings and can mention the column, but it comes first.

    So the last run whose header has the column wins, unless a heavier run of timed readings
    follows it. If real tables are stacked above that one, the first of them is the start.
    """
    if sheet.named:
        return Start(len(sheet.head) - 1, 0, Header(sheet.head[:1], 0), sheet)
    found = list(_runs(sheet, fits))
    if not found:
        return None
    best = max(found, key=lambda start: start[:2])
    timed = best.weight >= _TIMESTAMP_WEIGHT
    named = [s for s in found if fits(s.heading) and (s.row >= best.row or not timed)]
    if named and not (fits(best.heading) and timed):
        best = named[-1]
    alike = (
        s
        for s in found
        if s.keyed and (s.weight >= _TIMESTAMP_WEIGHT or not timed or not fits(best.heading))
    )
    first = next((s for s in alike if s.row < best.row and fits(s.heading)), best)
    rows = [cells for _, cells in sheet.head]
    index = rows.index(rows[first.row])  # its first copy, if each page repeats it
    return first._replace(weight=best.weight, row=index)


def _runs(sheet: Sheet, fits: Fits) -> Iterator[Start]:
    rows = [cells for _, cells in sheet.head]
    # Rows that differ only in their digits are judged once.
    shapes = [tuple(c.translate(_ONES) if isinstance(c, str) else 1.0 for c in row) for row in rows]
    examples = dict(zip(shapes, rows, strict=True))
    judged = {
        shape: 0 if labels.is_comment(row) else _weight(row) for shape, row in examples.items()
    }
    weights = [judged[shape] for shape in shapes]
    for k in range(len(rows) - 1):
        if weights[k] and (k == 0 or shapes[k] != shapes[k + 1]) and any(map(is_word, rows[k])):
            opens = k == 0 and not any(map(is_timestamp, rows[0])) and _names_by_number(sheet, fits)
            if opens or is_header_anyway(rows[k], rows[k + 1], rows[k - 1] if k else []):
                weights[k] = 0
    words = [k for k, weight in enumerate(weights) if not weight]
    asides = {k for k in words if labels.is_comment(rows[k]) or labels.is_unit_row(rows[k])}
    widths = [_width(cells) for cells in rows]
    for is_data, members in groupby(range(len(rows)), lambda k: weights[k] > 0):
        if not is_data:
            continue
        run = list(members)
        needed = min(max(median_high(widths[k] for k in run), 1), 2)
        above = [k for k in reversed(words) if k < run[0] and widths[k] >= needed]
        if above:
            plain = [k for k in above if k not in asides] or above
            choices = {
                k: Header(sheet.head, k) for k in plain[:1] + [k for k in above[:2] if k in asides]
            }
            index = next((k for k, heading in choices.items() if fits(heading)), plain[0])
            pairs = widths[run[0]] <= 2 and is_word(labels.first_text(rows[run[0]]))
            keyed = len(run) > 1 and not pairs
            yield Start(sum(weights[k] for k in run), index, choices[index], sheet, keyed)


def _names_by_number(sheet: Sheet, fits: Fits) -> bool:
    """A first row such as `Site,2023,2024`, of which a numeral is the column asked for."""
    (_, cells), (_, below) = sheet.head[:2]
    numerals: list[Cell] = [cell if text_of(cell).isdecimal() else "" for cell in cells]
    return (
        len(cells) == len(below) and bool(data_columns(below)) and fits(Header([(1, numerals)], 0))
    )


def _width(cells: list[Cell]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if text_of(cell)), default=0)


def _weight(cells: list[Cell]) -> int:
    """How much a row looks like a reading. Zero for a row of words."""
    if not any(map(_stands_for_a_reading, cells)):
        timed_blank = len(cells) > 1 and is_timestamp(cells[0]) and not _width(cells[1:])
        # A date and its time may have a cell each. More times than one are the names of columns.
        clocks = [k for k, cell in enumerate(cells) if CLOCK.search(text_of(cell))]
        dated = is_date(cells[0]) and (0 in clocks or clocks == [1])
        return int(timed_blank or dated or cells == [""])
    labelled = isinstance(cells[0], str) and cells[0].rstrip().endswith(":")
    return _TIMESTAMP_WEIGHT if any(map(is_timestamp, cells)) and not labelled else 1


def _stands_for_a_reading(cell: Cell) -> bool:
    return is_number(cell) or labels.is_error(cell) or (bool(text_of(cell)) and is_missing(cell))
