"""Workbooks (xlsx, xlsb, xls and ods), parsed by calamine."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from lab.errors import InputError
from lab.files.sheets import Block, Part, RowBlock, Sheet
from lab.limits import MAX_SHEET_CELLS

_BLOCK_ROWS = 10_000
# Calamine gives a blank for an error and for a formula that was never computed. As text they
# are refused where they matter, and not taken for missing readings.
_ERROR = re.compile(rb'(<c [^>]*)t="e"')
_UNCOMPUTED = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_FAR_CELL = re.compile(rb'c r="(?:[A-Z]{2}|[A-Z]\d{8})')


def workbook_parts(
    label: str, data: bytes, members: Mapping[str, bytes], progress: Callable[[int, int], None]
) -> list[Part]:
    """`members` are the files inside it, if it is a zip."""
    tabs = {name: xml for name, xml in members.items() if name.startswith("xl/worksheets/")}
    for xml in tabs.values():
        _check_extent(label, xml)
    mended = {name: _faults_as_text(xml) for name, xml in tabs.items()}
    if mended != tabs:
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name, content in {**members, **mended}.items():
                archive.writestr(name, content)
        data = file.getvalue()
    with _refusing(label):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [tab.name for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]

    def blocks(k: int) -> Iterator[Block]:
        progress(4 * k + 1, 4 * len(names))
        with _refusing(label):
            tab = book.get_sheet_by_name(names[k])
            progress(4 * k + 3, 4 * len(names))
            rows = tab.to_python(skip_empty_area=False)
        numbers = [
            number
            for number, row in enumerate(rows, start=1)
            if type(row[0]) is not str or any(type(x) is not str or x.strip() for x in row)
        ]
        for first in range(0, len(numbers), _BLOCK_ROWS):
            block = numbers[first : first + _BLOCK_ROWS]
            yield RowBlock(block, [rows[number - 1] for number in block])

    return [
        Part(name, [Sheet(label + f", sheet {name!r}" * (len(names) > 1), partial(blocks, k))])
        for k, name in enumerate(names)
    ]


def _faults_as_text(xml: bytes) -> bytes:
    if b't="e"' in xml:
        xml = _ERROR.sub(rb'\1t="str"', xml)
    return _UNCOMPUTED.sub(rb'<c \1 t="str"><v>=\2</v></c>', xml) if b"<f>" in xml else xml


def _check_extent(label: str, xml: bytes) -> None:
    """Calamine sets aside room for every cell up to the farthest one."""
    if not _FAR_CELL.search(xml):
        return
    used = rb'(?=[^>]*[^/]>|">)'  # a cell that has only a style takes no room
    letters = max({*re.findall(rb'c r="([A-Z]+)\d+' + used, xml), b"A"}, key=lambda x: (len(x), x))
    rows = max(map(int, {*re.findall(rb'c r="[A-Z]+(\d{1,18})' + used, xml), b"1"}))
    columns = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
    if rows * columns > MAX_SHEET_CELLS:
        raise InputError(
            f"{label} has a sheet that reaches column {letters.decode()} and row {rows:,}, past "
            f"the limit of {MAX_SHEET_CELLS:,} cells. Delete any stray cells, or save it as CSV."
        )


@contextmanager
def _refusing(label: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except PasswordError:
        raise InputError(f"{label} is locked with a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(
            f"{label} is a damaged workbook, or another kind of document ({error}). "
            "Save it as xlsx or CSV."
        ) from None
