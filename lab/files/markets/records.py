"""Records: the rows of a table whose fields we know, such as v and c, without notes and totals."""

import difflib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError, listing, notify
from lab.files.cells import labels
from lab.files.cells.numbers import Cell, is_number
from lab.files.cells.sheets import Part, Row, Sheet, text_of
from lab.files.formats.containers import open_parts
from lab.files.formats.source import Source
from lab.files.markets.footers import footer_start
from lab.files.markets.layout import Layout
from lab.files.tables.header import data_columns, words_over_data
from lab.files.tables.stacks import nth_table, tables_from
from lab.files.tables.table import Table, Where, error_cell, report_skipped, shown


@dataclass
class Records:
    """Of the table's records at `indices`, those to `keep`."""

    table: Table
    columns: dict[str, int]
    indices: Ints
    every_row: list[Row]
    keep: np.ndarray

    def __post_init__(self) -> None:
        self.rows = [row for row, kept in zip(self.every_row, self.keep, strict=True) if kept]

    def only(self, kept: np.ndarray) -> "Records":
        keep = self.keep.copy()
        keep[keep] = kept
        return Records(self.table, self.columns, self.indices, self.every_row, keep)

    def place(self, k: int, field: str | None = None) -> str:
        column = "" if field is None else f", column {self.name_of(field)!r}"
        return f"{self.table.label}, row {self.rows[k][0]}{column}"

    def name_of(self, field: str) -> str:
        return self.table.header[self.columns[field]]

    def cells(self, field: str) -> list[Cell]:
        return [cells[self.columns[field]] for _, cells in self.rows]

    def refuse_errors(self, column: int) -> None:
        """In a column that groups the rows, where equal errors would pass for one label."""
        for index, (_, cells) in zip(self.indices[self.keep], self.rows, strict=True):
            if labels.is_error(cells[column]):
                raise error_cell(self.table.place(index, column), cells[column])

    def numbers(self, field: str, percentages: bool = False, optional: bool = False) -> Floats:
        column = self.columns[field]
        values = self.table.numbers([column], self.indices, self.keep, percentages)[:, 0]
        if np.isnan(values).any() and not optional:
            k = int(np.isnan(values).argmax())
            cell = self.cells(field)[k]
            mark = f" ({shown(cell)})" if text_of(cell) else ""
            raise InputError(
                f"{self.place(k, field)}: {field} is missing{mark}. Give a number, or delete "
                "the row."
            )
        return values


def read_records(
    source: Source,
    layout: Layout,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    position: int | None = None,
    where: Where | None = None,
    otherwise: Layout | None = None,
) -> Records:
    """By the `layout`, or if no header fits that, by the layout `otherwise`."""
    label, parts = open_parts(source, encoding, sheet)
    table = _find_table(parts, layout, decimal, position)
    if table is None and otherwise and (table := _find_table(parts, otherwise, decimal, position)):
        layout = otherwise
    if table is None:
        raise _no_header(label, [each for part in parts for each in part.sheets], layout)
    if len(table.indices) > layout.most_rows + 100:  # with room for a footer
        raise InputError(f"{table.label} is past the limit of {layout.most_rows:,} rows.")
    columns = _columns(table, layout)
    numeric = [columns[f] for group in layout.required for f in group if f in columns]
    if layout.rest_are_numbers:
        numeric = [k for k, name in enumerate(table.header) if name and k not in columns.values()]
    found: dict[int, Row] = {}
    skipped: list[Row] = []
    for index, row in table.body():
        if labels.is_comment(row[1]) or (not found and labels.is_unit_row(row[1])):
            if any(is_number(row[1][k]) for k in numeric):
                # In text that is a record commented out. A workbook has no such custom.
                if table.sheet.separator:
                    skipped.append(row)
                else:
                    found[index] = row
        elif any(text_of(cell).strip("-") for cell in row[1]):
            found[index] = row
    rows = list(found.values())
    end = footer_start(rows, numeric, columns.get("name", columns.get("w")))
    report_skipped(table.label, skipped + rows[end:])
    if not end:
        raise InputError(f"{table.label} has a header but no rows. Add at least one.")
    indices = np.array(list(found)[:end])
    table.check_width(indices)
    keep, absent = table.where(indices, where or {})
    if absent:
        raise next(iter(absent.values()))
    if not keep.any():
        raise InputError(f"{table.label}: no row meets every --where at once. Leave one out.")
    return Records(table, columns, indices, rows[:end], keep)


def _find_table(
    parts: list[Part], layout: Layout, decimal: str | None, position: int | None
) -> Table | None:
    starts = {}
    for part in parts:
        headers = [(s, k) for s in part.sheets if (k := _header_index(s, layout)) is not None]
        if headers:
            starts[part.name] = max(headers, key=lambda at: _fit(at[0].head[at[1]][1], layout))
    for name, start in starts.items():
        stack = tables_from(*start, decimal, records=True)
        if table := nth_table((t for t in stack if not layout.lacking(t.header)), position):
            if others := [other for other in starts if other != name]:
                notify(f"Read {table.label}, and not {listing(others)}. Choose with --sheet NAME.")
            return table
    return None


def _fit(cells: list[Cell], layout: Layout) -> tuple[int, int]:
    """Under the right separator a header has the most fields apart, and the most cells."""
    return len({columns[0] for columns in layout.match(cells).values()}), len(cells)


def _header_index(sheet: Sheet, layout: Layout) -> int | None:
    """The last row that names the columns before the numbers begin: a comment may name them too."""
    found, named = None, list[int]()
    for index, (_, cells) in enumerate(sheet.head):
        if any(is_number(cells[k]) for k in named if k < len(cells)):
            break
        if not layout.lacking(cells) and _fit(cells, layout)[0] >= len(layout.required):
            columns = [k for fitting in layout.match(cells).values() for k in fitting]
            found = index
            named = [] if labels.is_comment(cells) else columns
    return found


def _columns(table: Table, layout: Layout) -> dict[str, int]:
    for name in filter(None, layout.given.values()):
        table.choose(name)  # refuses a name that fits no column, or several
    # A form's export has columns that nobody filled in, such as the name of an anonymous sender.
    unused = [
        not any(text_of(cells[k]) for cells in table.sample) for k in range(len(table.header))
    ]
    in_use = ["" if empty else name for name, empty in zip(table.header, unused, strict=True)]
    needed = {*layout.given, *(field for group in layout.required for field in group)}
    found = {f: k for f, k in layout.match(table.header).items() if f in needed}
    found |= layout.match(in_use)
    for field, columns in list(found.items()):
        names = [table.header[k] for k in columns]
        if len(columns) > 1 and field not in needed and layout.is_guess(field, names[0]):
            del found[field]
        elif len(columns) > 1:
            can_choose = layout.questions and len(set(names)) > 1
            fix = f"Choose with --columns {field}=NAME." if can_choose else "Keep one."
            raise InputError(
                f"{table.label}: the columns {listing(names)} could each be {field}. {fix}"
            )
    headers = {field: table.header[column] for field, (column,) in found.items()}
    guessed = [f"{f} from {name!r}" for f, name in headers.items() if layout.is_guess(f, name)]
    if guessed:
        notify(f"{table.label}: took {', '.join(guessed)}. To choose otherwise, set --columns.")
    for field in layout.headers.keys() - found.keys() - layout.given.keys():
        for header in filter(None, in_use):
            if difflib.get_close_matches(labels.without_unit(header), [field], cutoff=0.85):
                raise InputError(
                    f"{table.label}: unknown column {header!r}. Did you mean {field!r}? "
                    "Rename it, to that or to something less like it."
                )
    return {field: columns[0] for field, columns in found.items()}


def _no_header(label: str, sheets: list[Sheet], layout: Layout) -> InputError:
    pairs = [pair for sheet in sheets for pair in pairwise([*sheet.head[:100], (0, [])])]
    needed = " and ".join(group[0] for group in layout.required)
    if not pairs:
        return InputError(f"{label} is empty. It needs a header with the columns {needed}.")

    def likeness(pair: tuple[Row, Row]) -> tuple[int, ...]:
        (_, cells), (_, below) = pair
        over_data = len(words_over_data(cells, below)) - len(data_columns(cells))
        return len(cells) > 1, over_data > 0, len(layout.match(cells)), over_data

    number, cells = max(pairs, key=likeness)[0]
    headers = [text_of(cell)[:40] for cell in cells if text_of(cell)]
    field = (layout.lacking(cells) or layout.required[-1])[0]
    known = layout.headers[field]
    if field in layout.given:
        known = [labels.normalised(layout.given[field])]
    close = [h for h in headers if difflib.get_close_matches(labels.without_unit(h), known, 1, 0.7)]
    guess = f" Did you mean {close[0]!r} to be {field!r}?" if close else ""
    fix = ""
    if layout.questions:  # only a table of LSEs has these options
        fix = " Name yours with --columns v=NAME,c=NAME, or give one c for all with --cost."
    elif "w" in layout.headers:
        fix = " A table of farms needs a column for each, and one called p or scenario."
    return InputError(
        f"{label} has no column {layout.given.get(field, field)!r}: row {number} has "
        f"{listing(headers, 8)}.{guess} The table needs a header with the columns "
        f"{needed}.{fix}"
    )
