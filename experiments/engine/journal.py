"""Finished tasks, kept in one SQLite file until the study's tables are written.

A task's tables go in as one transaction, so a kill or a full disk leaves all of them or none.
"""

import io
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lab.errors import InputError
from lab.files.export import escaped, replacing

JOURNAL = "unfinished.sqlite"
_ROWS_AT_ONCE = 50_000


def encode(frame: pd.DataFrame) -> bytes:
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    sink = io.BytesIO()
    with pa.ipc.new_stream(
        sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")
    ) as stream:
        stream.write_table(table)
    return sink.getvalue()


class Journal:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("CREATE TABLE IF NOT EXISTS done (task INTEGER PRIMARY KEY)")
        database.execute("CREATE TABLE IF NOT EXISTS parts (name, task, data, UNIQUE (name, task))")

    def finished(self) -> set[int]:
        return {task for (task,) in self._database.execute("SELECT task FROM done")}

    def add(self, task: int, tables: Mapping[str, bytes]) -> None:
        with self._database:
            self._database.execute("INSERT INTO done VALUES (?)", (task,))
            parts = [(name, task, data) for name, data in tables.items()]
            self._database.executemany("INSERT INTO parts VALUES (?, ?, ?)", parts)

    def write_tables(self, folder: Path) -> list[str]:
        """Stream each table to Parquet in task order, whatever order the tasks finished in."""
        query = "SELECT DISTINCT name FROM parts ORDER BY name"
        names = [name for (name,) in self._database.execute(query)]
        for name in names:
            schemas = dict.fromkeys(part.schema for part in self._parts(name))
            schema = pa.unify_schemas(list(schemas), promote_options="permissive")
            with (
                replacing(folder / f"{name}.parquet") as partial,
                pq.ParquetWriter(partial, schema, compression="zstd") as writer,
            ):
                for batch in self._batches(name):
                    padded = [schema.empty_table(), *batch]
                    writer.write_table(pa.concat_tables(padded, promote_options="permissive"))
        return names

    def _parts(self, name: str) -> Iterator[pa.Table]:
        query = "SELECT data FROM parts WHERE name = ? ORDER BY task"
        for (data,) in self._database.execute(query, (name,)):
            yield pa.ipc.open_stream(data).read_all()

    def _batches(self, name: str) -> Iterator[list[pa.Table]]:
        batch, rows = [], 0
        for part in self._parts(name):
            batch.append(part)
            rows += len(part) + 50  # a part has a cost of its own
            if rows >= _ROWS_AT_ONCE:
                yield batch
                batch, rows = [], 0
        yield batch


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    try:
        with closing(sqlite3.connect(folder / JOURNAL)) as database:
            yield Journal(database)
    except sqlite3.OperationalError as error:
        raise InputError(
            f"Cannot save to {folder}: {error}. Free some space and run the same command to resume."
        ) from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{folder / JOURNAL} is damaged. Delete it to start afresh.") from error


def write_csv(folder: Path, name: str, encoding: str = "utf-8") -> None:
    source = pq.ParquetFile(folder / f"{name}.parquet")
    with (
        replacing(folder / f"{name}.csv") as partial,
        partial.open("w", encoding=encoding, newline="") as file,
    ):
        escaped(source.schema_arrow.empty_table().to_pandas()).to_csv(file, index=False)
        for batch in source.iter_batches(_ROWS_AT_ONCE):
            escaped(batch.to_pandas()).to_csv(file, index=False, header=False)
