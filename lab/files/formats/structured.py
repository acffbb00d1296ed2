"""Files that name their own columns: Parquet, and JSON records."""

import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lab.errors import InputError
from lab.files.cells.sheets import TEXT, ArrowBlock, Block, Part, RowBlock, Sheet
from lab.files.formats.source import UnpackBudget


def parquet_part(label: str, data: bytes, budget: UnpackBudget) -> Part:
    try:
        about = pq.read_metadata(pa.BufferReader(data))
        packed = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        budget.spend(max(packed, 8 * about.num_rows * about.num_columns))
        flat = [f.name for f in about.schema.to_arrow_schema() if not pa.types.is_nested(f.type)]
        # Text stays in its dictionaries until we know how large it is when spelled out.
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat).read(flat)
        columns = [_plain(column, budget) for column in table.columns]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{label} is a damaged Parquet file ({error}). Export it again.") from None
    blocks: list[Block] = [
        RowBlock([1], [table.column_names]),
        ArrowBlock(range(2, len(table) + 2), pa.table(columns, table.column_names)),
    ]
    return Part("", [Sheet(label, lambda: blocks, named=True)])


def _plain(column: pa.ChunkedArray, budget: UnpackBudget) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_dictionary(kind):
        for chunk in column.chunks:
            lengths = pc.binary_length(chunk.dictionary.cast(TEXT)).take(chunk.indices)
            budget.spend(pc.sum(lengths).as_py() or 0)
    elif pa.types.is_floating(kind) and kind != pa.float64():
        # By way of its digits, so that 0.3 does not come out as 0.29999998.
        return column.cast(pa.float32()).cast(TEXT).cast(pa.float64())
    elif pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    return column.cast(TEXT)


def json_parts(label: str, utf8: bytes) -> list[Part]:
    """Each list of records in it, and each set of lists of one length. Also a record a line."""
    try:
        try:
            document = json.loads(utf8)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in utf8.splitlines() if line.strip()]
        found = sorted(_tables(document, ""), key=lambda table: -len(table[1]))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is damaged JSON: {error}. Download it again.") from None
    if not found:
        raise InputError(f'{label} is JSON with no list of records, such as [{{"power": 1}}].')
    parts = []
    for path, rows in found:
        sheet_label = f"{label}, list {path!r}" if len(found) > 1 else label
        parts.append(Part(path, [_sheet(sheet_label, rows)]))
    return parts


def _sheet(label: str, rows: list[Any]) -> Sheet:
    return Sheet(label, lambda: [RowBlock(range(1, len(rows) + 1), rows)], named=True)


def _tables(node: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(node, list) and node and all(isinstance(record, dict) for record in node):
        records = [dict(_fields(record, "")) for record in node]
        if names := list(dict.fromkeys(name for record in records for name in record)):
            yield path, [names, *([record.get(name) for name in names] for record in records)]
        for k, record in enumerate(node[:100]):
            yield from _tables(record, f"{path}.{k}".lstrip("."))
    elif isinstance(node, dict):
        lists = {
            name: values
            for name, values in node.items()
            if isinstance(values, list) and values and not isinstance(values[0], dict | list)
        }
        if len({len(values) for values in lists.values()}) == 1:
            yield path, [list(lists), *zip(*lists.values(), strict=True)]
        for name, child in node.items():
            yield from _tables(child, f"{path}.{name}".lstrip("."))


def _fields(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, object]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
