"""Tell a file's kind by its content, unpack it, and hand it to its parser."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lab.errors import InputError, unknown
from lab.files.cells.sheets import Part
from lab.files.formats.delimited import text_sheets
from lab.files.formats.encodings import as_utf8
from lab.files.formats.source import Source, UnpackBudget, load

Progress = Callable[[int, int], None]
ALL_SHEETS = "all"

_DEEPEST = 3
_STREAMS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_FOREIGN = {
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, rar or zstd archive, to be unpacked first",
    rb"(?s).{257}ustar[ \0]": "a tar archive, to be unpacked first",
    rb"\x89HDF|CDF[\1\2\5]": "a NetCDF or HDF file",
    rb"SQLite format": "an SQLite database",
    rb"ARROW1\0": "an Arrow file",
}
_FOREIGN_TEXT = {
    rb"(?i)\s*<(!doctype html|html|head|body|table)\b": "a web page, perhaps saved by mistake",
    rb"\s*<\?xml": "XML",
}
_DOCUMENTS = {"word/": "a Word document", "ppt/": "a presentation", "Index/": "an Apple document"}
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_UNPACKING = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)


def open_parts(
    source: Source, encoding: str | None, sheet: str | None, progress: Progress | None = None
) -> tuple[str, list[Part]]:
    """The file's name and its parts: all, or those that `sheet` names, with commas between."""
    label, data = load(source)
    parts = _Opener(encoding, UnpackBudget(label), progress or (lambda *_: None)).open(
        label, data, 0
    )
    by_name = {part.name: part for part in parts}
    if sheet is None or list(by_name) == [""] or (sheet == ALL_SHEETS and sheet not in by_name):
        return label, parts
    wanted = [sheet] if sheet in by_name else [name.strip() for name in sheet.split(",")]
    for name in wanted:
        if name not in by_name:
            raise unknown(f"sheet of {label}:", name, by_name)
    return label, [by_name[name] for name in dict.fromkeys(wanted)]


@dataclass
class _Opener:
    encoding: str | None
    budget: UnpackBudget
    progress: Progress

    def open(self, label: str, data: bytes, depth: int) -> list[Part]:
        if depth > _DEEPEST:
            raise InputError(f"{label} is packed more than {_DEEPEST} times over. Unpack it first.")
        if data.startswith((b"PK\3\4", b"PK\5\6")):
            return self._zip(label, data, depth)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return self._workbook(label, data, {})
        if data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
            from lab.files.formats.structured import parquet_part

            return [parquet_part(label, data, self.budget)]
        for mark, codec in _STREAMS.items():
            if re.match(mark, data):
                try:
                    data = self.budget.read(codec.open(io.BytesIO(data)))
                except InputError:
                    raise
                except _UNPACKING as error:
                    raise _damaged(label, f"{codec.__name__} file", error) from None
                return self.open(label, data, depth + 1)
        _refuse_foreign(label, data, _FOREIGN)
        utf8 = as_utf8(label, data.removesuffix(b"\x1a"), self.encoding)  # DOS's end-of-file mark
        _refuse_foreign(label, utf8, _FOREIGN_TEXT)
        if not _JSON.match(utf8):
            return [Part("", text_sheets(label, utf8, self.progress))]
        from lab.files.formats.structured import json_parts

        return json_parts(label, utf8)

    def _zip(self, label: str, data: bytes, depth: int) -> list[Part]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            if any(entry.flag_bits & 1 for entry in entries):
                raise InputError(f"{label} is a zip with a password. Unpack it first.")
            self.budget.spend(sum(entry.file_size for entry in entries))
            # No more than the stated size is ever unpacked, and the checksum catches a false one.
            members = {e.filename: archive.open(e).read(e.file_size + 1) for e in entries}
        except InputError:
            raise
        except (*_UNPACKING, NotImplementedError, RuntimeError) as error:
            raise _damaged(label, "zip or workbook", error) from None
        if "content.xml" in members or any(name.startswith("xl/") for name in members):
            return self._workbook(label, data, members)
        for folder, kind in _DOCUMENTS.items():
            if any(name.startswith(folder) for name in members):
                raise _foreign(label, kind)
        parts = []
        fault = InputError(f"{label} is a zip with no table in it.")
        for name, content in sorted(members.items()):
            if not re.search(r"(^|/)(\.|__MACOSX)", name):
                try:
                    inner = self.open(f"{label}, {name}", content, depth + 1)
                except _NoTable as error:
                    # A leaflet beside the data does no harm. Any other fault may lose a month.
                    fault = error
                    continue
                for part in inner:
                    parts.append(
                        Part(f"{name}:{part.name}" if len(inner) > 1 else name, part.sheets)
                    )
        if not parts:
            raise fault
        return parts

    def _workbook(self, label: str, data: bytes, members: dict[str, bytes]) -> list[Part]:
        from lab.files.formats.workbooks import workbook_parts

        return workbook_parts(label, data, members, self.progress)


class _NoTable(InputError):
    """A file of a kind that we don't read."""


def _refuse_foreign(label: str, data: bytes, kinds: dict[bytes, str]) -> None:
    for mark, kind in kinds.items():
        if re.match(mark, data):
            raise _foreign(label, kind)


def _foreign(label: str, kind: str) -> InputError:
    return _NoTable(f"{label} is {kind}. Export the table as CSV, a workbook, Parquet or JSON.")


def _damaged(label: str, kind: str, error: Exception) -> InputError:
    return InputError(f"{label} is a damaged or incomplete {kind} ({error}). Download it again.")
