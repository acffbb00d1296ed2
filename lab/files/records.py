"""Tables with known columns: find the header, and tell the records from notes and totals."""

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lab.arrays import Floats
from lab.errors import InputError, listing, notify
from lab.files import labels
from lab.files.numbers import is_number, read_cell
from lab.files.sheets import Cell, Row, Sheet, open_sheets, text_of
from lab.files.source import Source
from lab.files.table import Table, report_skipped, shown


@dataclass(frozen=True)
class Layout:
    """A kind of table. A field's headers are in order of preference."""

    headers: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]  # of each group, one field must be there
    most_rows: int

    def match(self, cells: list[Cell]) -> dict[str, list[int]]:
        """For each field, the columns that have its best header."""
        keys = [labels.without_unit(cell) for cell in cells]
        found = {}
        for field, headers in self.headers.items():
            best = next((header for header in headers if header in keys), None)
            if best is not None:
                found[field] = [k for k, key in enumerate(keys) if key == best]
        return found

    def lacking(self, cells: list[Cell]) -> list[str]:
        found = self.match(cells)
        return [group[0] for group in self.required if not any(f in found for f in group)]


@dataclass
class Records:
    table: Table
    columns: dict[str, int]
    rows: list[Row]

    def place(self, k: int, field: str | None = None) -> str:
        number = self.rows[k][0]
        if field is None:
            return f"{self.table.label}, row {number}"
        return self.table.place(number, self.columns[field])

    def cells(self, field: str) -> list[Cell]:
        return [cells[self.columns[field]] for _, cells in self.rows]

    def numbers(self, field: str, percentages: bool = False, optional: bool = False) -> Floats:
        cells, row_numbers = self.cells(field), [number for number, _ in self.rows]
        values = self.table.numbers(self.columns[field], cells, row_numbers, percentages)
        for k, value in enumerate(values.tolist()):
            if math.isnan(value) and not optional:
                written = f" ({shown(cells[k])})" if text_of(cells[k]) else ""
                raise InputError(
                    f"{self.place(k, field)}: {field} is missing{written}. "
                    "Give a number, or delete the row."
                )
        return values


def read_records(
    source: Source, layout: Layout, decimal: str | None, encoding: str | None, sheet: str | None
) -> Records:
    label, sheets = open_sheets(source, encoding, sheet)
    tables = [Table(s, k, decimal) for s in sheets if (k := _header_index(s, layout)) is not None]
    if not tables:
        raise _no_header(label, sheets, layout)
    table = tables[0]
    if len(tables) > 1 and table.sheet.separator is None:
        notify(f"Read {table.label}. Other sheets have such a table too: choose with --sheet.")
    columns = _columns(table, layout)
    numeric = [columns[f] for group in layout.required for f in group if f in columns]
    rows: list[Row] = []
    skipped: list[Row] = []
    for row in table.body():
        if labels.is_comment(row[1]) or (not rows and labels.is_unit_row(row[1])):
            if any(is_number(row[1][k]) for k in numeric):
                # In text that is a record commented out. A workbook has no such custom.
                (skipped if table.sheet.separator else rows).append(row)
        elif any(text_of(cell).strip("-") for cell in row[1]):
            rows.append(row)
        if len(rows) > layout.most_rows + 100:  # with room for a footer
            raise InputError(f"{table.label} is past the limit of {layout.most_rows:,} rows.")
    end = _footer_start(rows, numeric, columns.get("name", columns.get("w")))
    report_skipped(table.label, skipped + rows[end:])
    if not end:
        raise InputError(f"{table.label} has a header but no rows. Add at least one.")
    for row in rows[:end]:
        table.check_width(row)
    return Records(table, columns, rows[:end])


def _header_index(sheet: Sheet, layout: Layout) -> int | None:
    """The last row that names the columns before the numbers begin: a comment may name them too."""
    found, settled = None, False
    for index, (_, cells) in enumerate(sheet.head):
        if not layout.lacking(cells):
            found = index
            settled = not labels.is_comment(cells)
        elif settled and any(map(is_number, cells)):
            break
    return found


def _columns(table: Table, layout: Layout) -> dict[str, int]:
    found = layout.match([*table.header])
    for field, columns in found.items():
        if len(columns) > 1:
            both = listing(table.header[k] for k in columns)
            raise InputError(f"{table.label}: the columns {both} could each be {field}. Keep one.")
    for field in layout.headers.keys() - found.keys():
        for header in table.header:
            if difflib.get_close_matches(labels.without_unit(header), [field], cutoff=0.85):
                raise InputError(
                    f"{table.label}: unknown column {header!r}. Did you mean {field!r}? "
                    "Rename it, to that or to something less like it."
                )
    return {field: columns[0] for field, columns in found.items()}


def _no_header(label: str, sheets: list[Sheet], layout: Layout) -> InputError:
    rows = [row for sheet in sheets for row in sheet.head[:100]]
    needed = " and ".join(group[0] for group in layout.required)
    if not rows:
        return InputError(f"{label} is empty. It needs a header with the columns {needed}.")
    number, cells = max(rows, key=lambda row: (len(layout.match(row[1])), len(row[1]) > 1))
    field, headers = layout.lacking(cells)[0], [text_of(cell)[:40] for cell in cells]
    known = layout.headers[field]
    close = [h for h in headers if difflib.get_close_matches(labels.without_unit(h), known, 1, 0.7)]
    guess = f" Did you mean {close[0]!r} to be {field!r}?" if close else ""
    return InputError(
        f"{label} has no column {field!r}: row {number} has {listing(headers, 8)}.{guess} "
        f"The table needs a header with the columns {needed}."
    )


def _footer_start(rows: list[Row], numeric: list[int], key: int | None) -> int:
    """Where the notes and totals under the records begin."""
    end = len(rows)
    for k in range(len(rows) - 1, max(len(rows) - 100, 0), -1):
        number, cells = rows[k]
        label = labels.first_text(cells)
        stands_out = number > rows[k - 1][0] + 1 and rows[k - 1][0] - rows[0][0] == k - 1
        if not any(is_number(cells[column]) for column in numeric):
            # A name beside blanks is a record with its numbers missing, and must be refused.
            is_footer = labels.reads_like_a_note(cells) or labels.STATISTIC.match(label)
            if not (is_footer or stands_out):
                break
        elif label.endswith(":") and not all(is_number(cells[column]) for column in numeric):
            pass
        elif (named_total := labels.is_labelled(labels.TOTAL, cells)) or labels.TOTAL.match(label):
            # The numbers must agree, because Total is also the name of an energy company.
            if not ((named_total and stands_out) or _sums_up(rows[:k], cells, numeric)):
                continue
        elif key is not None and not text_of(cells[key]):
            if not _sums_up(rows[:k], cells, numeric):
                break
        elif labels.STATISTIC.match(label) or labels.reads_like_a_note(cells):
            continue  # a footer only below another one: Max may be a student
        else:
            break
        end = k
    return end


def _sums_up(above: list[Row], cells: list[Cell], numeric: list[int]) -> bool:
    """Whether each of the row's numbers is the sum, mean or count of those above it."""
    for column in numeric:
        if not is_number(cells[column]):
            continue
        for style in (0, 1):
            total = sum(read_cell(row[column], True)[style] or 0.0 for _, row in above)
            value = read_cell(cells[column], True)[style]
            if value is not None and any(
                math.isclose(value, statistic, rel_tol=0.01, abs_tol=0.005)
                for statistic in (total, total / len(above), len(above))
            ):
                break
        else:
            return False
    return True
