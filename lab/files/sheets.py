"""A file as rows of cells. A workbook has a sheet a tab; text has one a possible separator."""

import csv
import datetime
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

from lab.errors import InputError, unknown
from lab.files.source import Source, find_encoding, load, too_large
from lab.limits import MAX_FILE_BYTES

Cell = str | float  # only a workbook has cells that are numbers already
Row = tuple[int, list[Cell]]  # with its number, as an editor or a spreadsheet shows it

SEPARATORS = ("\t", ";", "|", ",")  # a comma comes last, since it also stands inside numbers
HEAD_ROWS = 1_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SMALL_WORKBOOK = 200_000


@dataclass
class Sheet:
    label: str
    rows: Callable[[], Iterator[Row]]  # streams the rows that are not empty
    separator: str | None = None

    @cached_property
    def head(self) -> list[Row]:
        """The rows in which to look for a header. Faults are raised once the body is read."""
        head: list[Row] = []
        try:
            head.extend(islice(self.rows(), HEAD_ROWS))
        except InputError:
            if self.separator is None:
                raise
        return head


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b")


def open_sheets(source: Source, encoding: str | None, sheet: str | None) -> tuple[str, list[Sheet]]:
    """The file's name and its sheets. The kind of file is told by its content alone."""
    label, data = load(source)
    if data.startswith(b"PK\x03\x04"):
        return label, _workbook_sheets(label, data, sheet)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{label} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    data = data.removesuffix(b"\x1a")  # DOS's end-of-file mark
    encoding = find_encoding(label, data, encoding)
    return label, [
        Sheet(label, partial(_text_rows, label, data, encoding, separator), separator)
        for separator in SEPARATORS
    ]


def _text_rows(label: str, data: bytes, encoding: str, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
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
                yield previous + 1, cells  # type: ignore[misc]
            previous = reader.line_num
    except (csv.Error, UnicodeError) as error:
        raise InputError(f"{label}, row {previous + 1}: {error}. Check its quotes.") from None


def _without_blanks(line: str) -> str:
    return "\n" if line.isspace() else line


def _workbook_sheets(label: str, data: bytes, wanted: str | None) -> list[Sheet]:
    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_FILE_BYTES:
            raise too_large(f"{label}, once unpacked,")
        values = _open_workbook(data, data_only=True)
        # A formula that no spreadsheet has computed has no value, only its text.
        formulas = _open_workbook(data, data_only=False) if len(data) < _SMALL_WORKBOOK else None
        titles = [tab.title for tab in values.worksheets]
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its zip and XML parsers do
        raise _not_a_workbook(label) from None
    if wanted is not None and wanted not in titles:
        raise unknown(f"sheet of {label}:", wanted, titles)
    return [
        Sheet(
            f"{label}, sheet {title!r}" if len(titles) > 1 else label,
            partial(_workbook_rows, label, values[title], formulas and formulas[title]),
        )
        for title in titles
        if wanted in (None, title)
    ]


def _open_workbook(data: bytes, data_only: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we don't read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    for tab in book.worksheets:
        tab.reset_dimensions()  # some exporters state a wrong size
    return book


def _workbook_rows(label: str, values: Any, formulas: Any) -> Iterator[Row]:
    try:
        written = formulas.iter_rows(values_only=True) if formulas else None
        for number, row in enumerate(values.iter_rows(values_only=True), start=1):
            if written:
                row = [f if v is None else v for v, f in zip(row, next(written), strict=True)]
            cells = [_workbook_cell(value) for value in row]
            if any(isinstance(cell, float) or cell.strip() for cell in cells):
                yield number, cells
    except Exception:
        raise _not_a_workbook(label) from None


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value)


def _not_a_workbook(label: str) -> InputError:
    return InputError(
        f"{label} is a damaged workbook or another kind of zip. Save it as xlsx or CSV."
    )
