"""The extent and the errors of each sheet of an xls workbook, which calamine does not tell."""

import re
import struct

import numpy as np

from lab.arrays import Ints
from lab.files.formats.workbook_checks import ERRORS, Extent

Errors = dict[tuple[int, int], str]  # by row and column, from 0

_END, _LOCK, _SHEET, _FORMULA, _FLAG_OR_ERROR, _NUMBERS = 0x0A, 0x2F, 0x85, 0x06, 0x205, 0xBD
_CELLS = (_FORMULA, _FLAG_OR_ERROR, _NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x27E)
_ERROR_VALUES = {
    _FLAG_OR_ERROR: re.compile(rb"(?s)(.)\x01"),
    _FORMULA: re.compile(rb"(?s)\x02.(.)...\xff\xff"),
}
_TWO_SHORTS = struct.Struct("<HH")
_NO_SECTOR = 0xFFFFFFFA  # and above
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def inspect_xls(data: bytes) -> list[tuple[Extent, Errors]]:
    """In the workbook's order. Nothing if it is locked, or another kind of document."""
    stream, starts = _workbook_stream(data), []
    for record in _record_starts(stream, 0):
        kind, _ = _TWO_SHORTS.unpack_from(stream, record)
        if kind == _LOCK:
            return []
        if kind == _SHEET:
            starts.append(int.from_bytes(stream[record + 4 : record + 8], "little"))
    return [_sheet(stream, start) for start in starts]


def _sheet(stream: bytes, start: int) -> tuple[Extent, Errors]:
    """The records are found one by one, and then read all at once."""
    starts = np.array(_record_starts(stream, start), np.int64)
    octets = np.frombuffer(stream, np.uint8)

    def shorts(places: Ints) -> Ints:
        return octets[places] + 256 * octets[places + 1].astype(np.int64)

    starts = starts[np.isin(shorts(starts), _CELLS)]
    kinds, sizes, rows, columns = (shorts(starts + offset) for offset in (0, 2, 4, 6))
    runs = kinds == _NUMBERS  # of several cells, with the last one's column at its end
    columns[runs] = shorts(starts[runs] + sizes[runs] + 2)
    errors: Errors = {}
    for k in np.flatnonzero(np.isin(kinds, list(_ERROR_VALUES))).tolist():
        if code := _ERROR_VALUES[kinds[k]].match(stream, starts[k] + 10):
            errors[int(rows[k]), int(columns[k])] = ERRORS.get(ord(code[1]), "#ERROR!")
    return Extent(int(rows.max(initial=-1)) + 1, int(columns.max(initial=-1)) + 1), errors


def _record_starts(stream: bytes, start: int) -> list[int]:
    """Up to the end of a sheet. Each record has its kind and its size, and then its body."""
    starts, last, unpack = [], len(stream) - 4, _TWO_SHORTS.unpack_from
    while start <= last:
        kind, size = unpack(stream, start)
        if kind == _END:
            break
        starts.append(start)
        start += 4 + size
    return starts


def _workbook_stream(data: bytes) -> bytes:
    """An xls is a small file system, whose files are chains of sectors."""
    size = 1 << data[30]
    body, header = data[size:], _words(data[:512])
    directory_start, small_table_start, more = header[12], header[15], header[17]
    places = header[19:]
    for _ in range(min(header[18], len(body) // size)):  # a large file lists more of them
        *listed, more = _words(body[more * size : (more + 1) * size])
        places += listed
    places = places[: len(body) // size]
    table = _words(b"".join(body[k * size : (k + 1) * size] for k in places if k < _NO_SECTOR))
    directory = _chain(body, size, table, directory_start)
    for at in range(0, len(directory), _ENTRY):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.lower() in ("workbook", "book"):
            start, length = struct.unpack_from("<II", directory, at + 116)
            if length >= _SMALL_STREAM:
                return _chain(body, size, table, start)[:length]
            small = _chain(body, size, table, _words(directory[116:120])[0])
            small_table = _words(_chain(body, size, table, small_table_start))
            return _chain(small, _SMALL_SECTOR, small_table, start)[:length]
    return b""


def _chain(sectors: bytes, size: int, table: list[int], start: int) -> bytes:
    pieces: list[bytes] = []
    while start < len(table):
        if len(pieces) * size > len(sectors):
            raise ValueError("its sectors run in a circle")
        pieces.append(sectors[start * size : (start + 1) * size])
        start = table[start]
    return b"".join(pieces)


def _words(data: bytes) -> list[int]:
    return np.frombuffer(data, "<u4", len(data) // 4).tolist()
