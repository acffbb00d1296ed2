"""What calamine would get wrong in a workbook that is a zip: xlsx, xlsb or ods.

It sets aside room for every cell up to the farthest one, and aborts the process if there is none.
And it gives a blank for an error, or for a formula that was never computed. As text they are
refused where they matter, and not taken for missing readings.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}

_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c [^>]*)t="e"')
_XLSX_UNCOMPUTED = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_XLSX_FAR_CELL = re.compile(rb' r="[A-Z](?:[A-Z]|\d{7})')

_XLSB_ROW, _XLSB_TEXT, _XLSB_END = 0, 6, 146
_XLSB_CELLS, _XLSB_ERRORS = range(2, 12), (3, 11)

_ODS_ERROR = re.compile(
    rb"<table:table-cell ([^>]*[^/])>(\s*<text:p>(?:#[^<\s]+[!?]|#N/A|#NV|Err:\d+)</text:p>)"
)
_ODS_COLUMNS = re.compile(rb'number-columns-repeated="(\d{1,18})')
_ODS_ROWS = re.compile(rb'[^>]*number-rows-repeated="(\d{1,18})')


class Extent(NamedTuple):
    """Up to a sheet's farthest cell that holds something."""

    rows: int
    columns: int


def inspect_member(name: str, content: bytes) -> tuple[list[Extent], bytes]:
    """The extents of the sheets in one file of the zip, and that file with its faults as text."""
    if name == "content.xml":
        sheets = re.split(rb"<table:table[\s>]", content)[1:]
        return list(map(_ods_extent, sheets)), _ods_mended(content)
    if not name.lower().startswith("xl/worksheets/"):
        return [], content
    if re.fullmatch(r"(?!.*binaryIndex).*\.bin", name):
        return _xlsb(content)
    return _xlsx_extents(content), _xlsx_mended(content)


def _xlsx_extents(xml: bytes) -> list[Extent]:
    if not _XLSX_FAR_CELL.search(xml):
        return []
    used = rb'(?=[^>]*[^/]>|">)'  # a cell that has only a style takes no room
    letters = max({*re.findall(rb' r="([A-Z]+)\d+' + used, xml), b"A"}, key=lambda x: (len(x), x))
    rows = max(map(int, {*re.findall(rb' r="[A-Z]+(\d{1,18})' + used, xml), b"1"}))
    columns = 0
    for letter in letters[-9:]:  # A is 1, Z is 26, and AA is 27
        columns = 26 * columns + letter - ord("A") + 1
    return [Extent(rows, columns)]


def _xlsx_mended(xml: bytes) -> bytes:
    if b't="e"' in xml:
        xml = _XLSX_ERROR.sub(rb'\1t="str"', xml)
    return _XLSX_UNCOMPUTED.sub(rb'<c \1 t="str"><v>=\2</v></c>', xml) if b"<f>" in xml else xml


def _xlsb(data: bytes) -> tuple[list[Extent], bytes]:
    row = rows = columns = copied = 0
    mended = bytearray()
    for kind, start, body, stop in _xlsb_records(data):
        if kind == _XLSB_ROW:
            row = int.from_bytes(data[body : body + 4], "little")
        elif kind in _XLSB_CELLS:
            column = int.from_bytes(data[body : body + 4], "little")
            rows, columns = max(rows, row + 1), max(columns, column + 1)
        if kind in _XLSB_ERRORS:
            text = ERRORS.get(data[body + 8], "#ERROR!")
            place_and_style = data[body : body + 8]
            cell = place_and_style + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            mended += data[copied:start] + bytes([_XLSB_TEXT, len(cell)]) + cell
            copied = stop
    return [Extent(rows, columns)], bytes(mended) + data[copied:]


def _xlsb_records(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Each one's kind, and where it starts, its body starts, and it stops."""
    start = kind = 0
    while start < len(data) and kind != _XLSB_END:
        kind, size, body = data[start], data[start + 1], start + 2
        if (kind | size) & 0x80:
            kind, body = _seven_bits_a_byte(data, start)
            size, body = _seven_bits_a_byte(data, body)
        yield kind, start, body, body + size
        start = body + size


def _seven_bits_a_byte(data: bytes, start: int) -> tuple[int, int]:
    """A number of up to four bytes, and where it stops."""
    value = 0
    for k in range(4):
        value |= (data[start + k] & 0x7F) << 7 * k
        if data[start + k] < 0x80:
            break
    return value, start + k + 1


def _ods_extent(xml: bytes) -> Extent:
    """Cells have no addresses, but one row or cell may stand for many."""
    row = rows = columns = 0
    for text in re.split(rb"<table:table-row(?=[\s/>])", xml)[1:]:
        row += int(repeated[1]) if (repeated := _ODS_ROWS.match(text)) else 1
        text = text.partition(b"</table:table-row>")[0]
        last = max(map(text.rfind, (b"value-type=", b"value=", b"table:formula=")))
        if last >= 0:
            used = text[: text.find(b">", last)]
            cells = used.count(b"<table:table-cell") + used.count(b"<table:covered-table-cell")
            cells += sum(int(count) - 1 for count in _ODS_COLUMNS.findall(used))
            rows, columns = row, max(columns, cells)
    return Extent(rows, columns)


def _ods_mended(xml: bytes) -> bytes:
    """Beside an error's text, the value is blank or 0."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        others = re.sub(rb'office:[\w-]*value[\w-]*="[^"]*"', b"", cell[1])
        return b'<table:table-cell office:value-type="string" %b>%b' % (others, cell[2])

    return _ODS_ERROR.sub(as_text, xml) if b"<text:p>#" in xml or b"<text:p>Err:" in xml else xml
