"""Find a measured series' header, whose names we don't know, and the column that is asked for."""

import re
from itertools import groupby
from statistics import median_high

from lab.errors import InputError, listing, notify, suggestion
from lab.files import labels
from lab.files.numbers import is_missing, is_number
from lab.files.sheets import Cell, Sheet, open_sheets, text_of
from lab.files.source import Source
from lab.files.table import Table
from lab.files.times import is_timestamp

_FORECAST = re.compile(
    r"forecast|fcst|predict|day.?ahead|week.?ahead|intraday|progno|pr[eé]vis|\bP[19]0\b|schedul",
    re.IGNORECASE,
)
_TIMESTAMP_WEIGHT = 100  # a few timed rows outweigh dozens of rows of metadata


def open_series(
    source: Source, column: str | None, decimal: str | None, encoding: str | None, sheet: str | None
) -> Table:
    label, sheets = open_sheets(source, encoding, sheet)
    found = [(s, *header) for s in sheets if (header := _find_header(s, column or ""))]
    if not found:
        raise InputError(f"{label} has no header with numbers under it. Add a row of column names.")
    tables = [(Table(s, index, decimal), weight) for s, index, weight in found]
    # A row that one separator splits is not a single column just because another leaves it whole.
    split = {table.header_index for table, _ in tables if len(table.header) > 1}
    tables = [
        (table, weight)
        for table, weight in tables
        if len(table.header) > 1 or table.header_index not in split or not table.sheet.separator
    ]
    named = [entry for entry in tables if column and _matches(entry[0].header, column)]
    if len(named) > 1 and named[0][0].sheet.separator is None:
        notify(f"Read {named[0][0].label}. Other sheets have that column too: choose with --sheet.")
        return named[0][0]
    return max(named or tables, key=lambda entry: entry[1])[0]


def choose_column(table: Table, name: str) -> int:
    """The column with this name, or the only one with this in its name."""
    matches = _matches(table.header, name)
    if not matches:
        raise InputError(
            f"{table.label} has no column {name!r}.{suggestion(name, table.header)} "
            f"Its columns are {listing(table.header, 40)}."
        )
    if len(matches) > 1:
        raise InputError(
            f"{table.label}: {name!r} fits {len(matches)} columns: "
            f"{listing(table.header[k] for k in matches)}. Give more of the name."
        )
    return matches[0]


def choose_readings(table: Table, name: str | None) -> int:
    if name is None:
        raise InputError(f"{table.label}: choose the readings with --column.{_candidates(table)}")
    column = choose_column(table, name)
    header = table.header[column]
    if _FORECAST.search(header) and not (_is_whole_name(name, header) or _FORECAST.search(name)):
        raise InputError(
            f"{table.label}: {name!r} fits only {header!r}, which is a forecast. "
            f"Give its whole name if you want it.{_candidates(table)}"
        )
    return column


def _matches(header: list[str], name: str) -> list[int]:
    key = labels.squeezed(name)
    exact = [k for k, text in enumerate(header) if text == name]
    alike = [k for k, text in enumerate(header) if key and labels.squeezed(text) == key]
    inside = [k for k, text in enumerate(header) if key and key in labels.squeezed(text)]
    bare = [k for k in inside if _is_whole_name(name, header[k])]
    return exact or alike or bare or inside


def _candidates(table: Table) -> str:
    unseen = set(range(len(table.header)))  # columns that have shown nothing but missing values
    numeric = set()
    for _, cells in table.body():
        if labels.is_comment(cells) or labels.is_unit_row(cells):
            continue
        for column in [k for k in unseen if not is_missing(cells[k])]:
            unseen.remove(column)
            if is_number(cells[column]):
                numeric.add(column)
        if not unseen:
            break
    names = [table.header[k] for k in sorted(numeric)] or table.header
    marked = [f"\n  {n!r}{'  (a forecast)' if _FORECAST.search(n) else ''}" for n in names]
    return " The candidates:" + "".join(marked)


def _width(cells: list[Cell]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if text_of(cell)), default=0)


def _weight(cells: list[Cell]) -> int:
    """How much a row looks like a reading. Zero for a row of words."""
    if not any(is_number(cell) or (text_of(cell) and is_missing(cell)) for cell in cells):
        timed_blank = len(cells) > 1 and is_timestamp(cells[0]) and not _width(cells[1:])
        return int(timed_blank or cells == [""])
    labelled = isinstance(cells[0], str) and cells[0].rstrip().endswith(":")
    return _TIMESTAMP_WEIGHT if any(map(is_timestamp, cells)) and not labelled else 1


def _find_header(sheet: Sheet, column: str) -> tuple[int, int] | None:
    """The index of the header, and the weight of the readings under it.

    Metadata can look like readings and can mention the column, but it comes first. So the last
    run whose header has the column wins, unless a heavier run of timed readings follows it.
    """
    rows = [cells for _, cells in sheet.head]
    weights = [0 if labels.is_comment(cells) else _weight(cells) for cells in rows]
    words = [k for k, weight in enumerate(weights) if not weight]
    fit = {k: column and _matches([text_of(cell) for cell in rows[k]], column) for k in words}
    asides = {k for k in words if labels.is_comment(rows[k]) or labels.is_unit_row(rows[k])}
    widths = [_width(cells) for cells in rows]
    found = []
    for is_data, members in groupby(range(len(rows)), lambda k: weights[k] > 0):
        run = list(members)
        needed = min(max(median_high(widths[k] for k in run), 1), 2)
        above = [k for k in reversed(words) if k < run[0] and widths[k] >= needed]
        if is_data and above:
            plain = [k for k in above if k not in asides] or above
            header = next((k for k in plain[:1] + above[:2] if fit[k]), plain[0])
            found.append((sum(weights[k] for k in run), header))
    if not found:
        return None
    weight, header = max(found)
    named = [(w, k) for w, k in found if fit[k] and (k >= header or weight < _TIMESTAMP_WEIGHT)]
    if named and not (fit[header] and weight >= _TIMESTAMP_WEIGHT):
        weight, header = named[-1]
    return rows.index(rows[header]), weight  # its first copy, if each page repeats it


def _is_whole_name(name: str, header: str) -> bool:
    """With or without its unit. But "(forecast)" is no unit."""
    bare = labels.without_unit(header)
    only_a_unit = not _FORECAST.search(header) or _FORECAST.search(bare)
    return labels.squeezed(name) in (labels.squeezed(header), bare if only_a_unit else None)
