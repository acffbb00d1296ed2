"""Workbooks (xlsx, xlsb, xls and ods), parsed by calamine."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

from lab.errors import InputError
from lab.files.cells.sheets import Block, Part, RowBlock, Sheet
from lab.files.formats.workbook_checks import Extent, inspect_member
from lab.files.formats.xls_checks import Errors, inspect_xls
from lab.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_CELLS

_BLOCK_ROWS = 10_000


def workbook_parts(
    label: str, data: bytes, members: Mapping[str, bytes], progress: Callable[[int, int], None]
) -> list[Part]:
    """`members` are the files inside it, if it is a zip."""
    with _refusing(label):
        data, errors = _checked(label, data, members)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    places = [k for k, tab in enumerate(book.sheets_metadata) if tab.typ == SheetTypeEnum.WorkSheet]
    names = [book.sheet_names[place] for place in places]

    def blocks(k: int) -> Iterator[Block]:
        progress(4 * k + 1, 4 * len(names))
        with _refusing(label):
            tab = book.get_sheet_by_name(names[k])
            progress(4 * k + 3, 4 * len(names))
            rows = _filled_rows(tab, errors.get(places[k], {}))
        numbers, cells = list(rows), list(rows.values())
        for first in range(0, len(rows), _BLOCK_ROWS):
            yield RowBlock(numbers[first : first + _BLOCK_ROWS], cells[first : first + _BLOCK_ROWS])

    parts = []
    for k, name in enumerate(names):
        sheet_label = f"{label}, sheet {name!r}" if len(names) > 1 else label
        parts.append(Part(name, [Sheet(sheet_label, partial(blocks, k))]))
    return parts


def _checked(
    label: str, data: bytes, members: Mapping[str, bytes]
) -> tuple[bytes, dict[int, Errors]]:
    """The workbook that is safe to give to calamine, and by sheet the errors that it will drop."""
    if not members:
        sheets = inspect_xls(data)
        _check_extents(label, [extent for extent, _ in sheets], loaded_whole=True)
        return data, {k: errors for k, (_, errors) in enumerate(sheets)}
    mended = {}
    for name, content in members.items():
        extents, mended[name] = inspect_member(name, content)
        _check_extents(label, extents, loaded_whole=name == "content.xml")
    if mended == members:
        return data, {}
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in mended.items():
            archive.writestr(name, content)
    return file.getvalue(), {}


def _check_extents(label: str, extents: list[Extent], loaded_whole: bool) -> None:
    limit = MAX_WORKBOOK_CELLS if loaded_whole else MAX_SHEET_CELLS
    if sum(map(math.prod, extents)) <= limit:
        return
    rows, columns = max(extents, key=math.prod)
    letters = ""
    while columns:
        columns, letter = divmod(columns - 1, 26)
        letters = chr(ord("A") + letter) + letters
    raise InputError(
        f"{label} has a sheet that reaches column {letters} and row {rows:,}, which takes "
        f"{'the workbook' if loaded_whole else 'it'} past the limit of {limit:,} cells. Delete any "
        "stray cells, or save it as CSV."
    )


def _filled_rows(tab: CalamineSheet, errors: Errors) -> dict[int, list[Any]]:
    """By their numbers. They are taken one at a time, since a stray cell makes many blank ones."""
    if tab.start is None:
        return {}
    rows = {
        number: row
        for number, row in enumerate(tab.iter_rows(), start=1)
        if type(row[0]) is not str or not _is_blank(row)
    }
    if margin := [""] * tab.start[1]:
        rows = {number: margin + row for number, row in rows.items()}
    for (index, column), text in errors.items():
        rows.setdefault(index + 1, [""] * (len(margin) + tab.width))[column] = text
    return dict(sorted(rows.items())) if errors else rows


def _is_blank(row: list[Any]) -> bool:
    if row[0].strip():
        return False
    return row.count("") == len(row) or all(type(x) is str and not x.strip() for x in row)


@contextmanager
def _refusing(label: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, InputError):
        raise
    except PasswordError:
        raise InputError(f"{label} is locked with a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(
            f"{label} is a damaged workbook, or another kind of document ({error}). "
            "Save it as xlsx or CSV."
        ) from None
