"""Write tables and other files: whole or not at all, and with text that stays text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from lab.errors import InputError
from lab.text import printable

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs a cell that starts with one of these; our own reader skips # and //.
_ACTIVE = re.compile(r"'*(?:[=+\-@\t\r#]|//)")
_EXCEL_ROWS = 1_048_575
PARTIAL_PREFIX = ".partial-"


def escape(text: str) -> str:
    return "'" + text if _ACTIVE.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file to fill, which takes the place of `path` only if all goes well."""
    target = Path(path)
    partial = target.with_name(PARTIAL_PREFIX + target.name)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("r+b") as file:
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from error


def escaped(frame: pd.DataFrame) -> pd.DataFrame:
    """For CSV, which has no way to mark text but a leading apostrophe."""
    safe = frame.rename(columns=lambda name: escape(str(name)))
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(lambda x: escape(x) if isinstance(x, str) else x)
    return safe


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Save as CSV, TSV, xlsx or Parquet, by the file's ending. No cell becomes a formula."""
    suffix = Path(path).suffix.lower()
    with replacing(path) as partial:
        if suffix == ".parquet":
            frame.to_parquet(partial, index=False)
        elif suffix == ".xlsx":
            _write_workbook(frame, partial)
        else:
            escaped(frame).to_csv(partial, index=False, sep="\t" if suffix == ".tsv" else ",")


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(frame) > _EXCEL_ROWS:
        raise InputError(f"{len(frame):,} rows don't fit in a workbook. Save as CSV or Parquet.")
    book = Workbook(write_only=True)
    tab = book.create_sheet()

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(tab, printable(value))
        text.data_type = "s"
        return text

    values = frame.astype(object).where(frame.notna(), None)
    for row in [frame.columns, *values.itertuples(index=False)]:
        tab.append([cell(value) for value in row])
    book.save(path)
