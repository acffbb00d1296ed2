"""The class on disk: one SQLite file, and a log beside it that `save` empties."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from experiments.web.classroom.migrations import FORMAT_VERSION, migrate
from lab.errors import InputError
from lab.files.export import replacing

_APPLICATION_ID = int.from_bytes(b"bidl")
_FIRST_SCHEMA = f"""
BEGIN;
CREATE TABLE class (code TEXT, teacher_key TEXT, seed TEXT, settings TEXT);
CREATE TABLE students (
    id INTEGER PRIMARY KEY, name TEXT, token_hash TEXT UNIQUE, bot INTEGER, removed INTEGER
);
CREATE TABLE rounds (
    round INTEGER PRIMARY KEY, rule TEXT, supply TEXT, size INTEGER, timer INTEGER, w INTEGER
);
CREATE TABLE seats (
    student INTEGER, round INTEGER, v REAL, c REAL, bid_v REAL, bid_c REAL,
    PRIMARY KEY (student, round)
);
CREATE TABLE results (
    student INTEGER, round INTEGER, market INTEGER, v REAL, c REAL, bid_v REAL, bid_c REAL,
    missing INTEGER, rank INTEGER, served REAL, day_ahead REAL, real_time REAL, payoff REAL,
    expected_payoff REAL, truthful_realised_payoff REAL, truthful_payoff REAL
);
CREATE INDEX results_by_student ON results (student, round);
CREATE TABLE markets (
    round INTEGER, market INTEGER, welfare REAL, expected_welfare REAL, optimal_welfare REAL,
    revenue REAL, expected_revenue REAL
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""


def lock_store(path: Path) -> FileLock:
    lock = FileLock(f"{path}.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"A class is running on {path}. Stop it, or choose another --store."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {path}: {error.strerror}. Choose another --store."
        ) from None
    return lock


def open_store(path: Path) -> sqlite3.Connection:
    """To run a class in: a new store, or one that holds a class. Any other is left as it is."""
    is_new = not path.exists() and not _log_holds_changes(path)
    if not is_new:
        read_store(path).close()
        _require_writable(path)
    try:
        if is_new:
            _create(path)
        db = sqlite3.connect(path, check_same_thread=False)
        # A commit goes to the log without waiting for the disk. `save` waits, once for many.
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        db.row_factory = sqlite3.Row
        migrate(db)
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")  # fail now, not at the first bid
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"Cannot write to {path}: {error}. Choose another --store.") from None
    return db


def read_store(path: Path) -> sqlite3.Connection:
    """A checked copy in memory. The store may be read-only, or in use by a class."""
    copy = sqlite3.connect(":memory:")
    try:
        _require_file(path)
        with _readable(path) as file, closing(sqlite3.connect(file, uri=True)) as source:
            # On a locked file this gives up, where the backup would wait for ever.
            source.execute("SELECT * FROM sqlite_master").fetchall()
            source.backup(copy)
        _require_class(copy, path)
        copy.row_factory = sqlite3.Row
        migrate(copy)
        copy.row_factory = None
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path} cannot be opened as a class: {error}. Choose another --store."
        ) from None
    return copy


def snapshot(db: sqlite3.Connection) -> sqlite3.Connection:
    """A copy in memory, on which another thread can do slow work."""
    copy = sqlite3.connect(":memory:", check_same_thread=False)
    db.backup(copy)
    return copy


def insert(db: sqlite3.Connection, table: str, row: dict[str, Any]) -> None:
    """The row's keys are the table's columns, so they must never come from a request."""
    placeholders = ", ".join(f":{column}" for column in row)
    db.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({placeholders})", row)


def save(db: sqlite3.Connection) -> bool:
    """Move the log into the file. False if another program's reading keeps a part of it back."""
    (timeout,) = db.execute("PRAGMA busy_timeout").fetchone()
    db.execute("PRAGMA busy_timeout = 0")  # the class must not wait for that program
    try:
        blocked, _, _ = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    finally:
        db.execute(f"PRAGMA busy_timeout = {timeout}")
    return not blocked


def close_store(db: sqlite3.Connection) -> None:
    """Leave one plain file, which any program can read, even in a read-only folder."""
    with closing(db), suppress(sqlite3.OperationalError):  # another program has it open
        save(db)
        db.execute("PRAGMA journal_mode = DELETE")


def _create(path: Path) -> None:
    """Readable by its owner alone, since it holds the key and the types."""
    with replacing(path.resolve()) as partial:
        partial.unlink(missing_ok=True)
        partial.touch(0o600)
        with closing(sqlite3.connect(partial)) as db:
            db.executescript(_FIRST_SCHEMA)


@contextmanager
def _readable(path: Path) -> Iterator[str]:
    """The address at which SQLite can read the store and its log, and make no file beside them."""
    log = _beside(path, "-wal")
    if log.exists() and _beside(path, "-shm").exists():  # a class may be writing to it
        yield f"{path.resolve().as_uri()}?mode=ro"
        return
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copyfile(path, Path(scratch, "store")))
        if log.exists():
            shutil.copyfile(log, _beside(copy, "-wal"))
        yield copy.as_uri()


def _require_file(path: Path) -> None:
    # SQLite would delete the log of an empty file.
    if _log_holds_changes(path) and not (path.is_file() and path.stat().st_size):
        raise InputError(
            f"{path} is missing or empty, but {path.name}-wal holds a part of its class. Put the "
            "file back beside it, or name a new --store."
        )
    if not path.is_file():
        raise InputError(f"There is no class in {path}. Name its file with --store.")


def _require_class(db: sqlite3.Connection, path: Path) -> None:
    def value(query: str) -> Any:
        return db.execute(query).fetchone()[0]

    has_tables = value("SELECT count(*) FROM sqlite_master")
    if has_tables and value("PRAGMA application_id") != _APPLICATION_ID:
        raise InputError(f"{path} is not a class of bidlab's. Choose another --store.")
    if has_tables and (version := value("PRAGMA user_version")) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this bidlab reads up to {FORMAT_VERSION}. "
            "Upgrade bidlab."
        )
    if value("PRAGMA quick_check") != "ok":
        raise InputError(f"{path} is damaged. Use a copy of it, or name a new --store.")
    if not has_tables or not value("SELECT count(*) FROM class"):
        raise InputError(
            f"{path} is empty: there is no class in it. If it came with a file {path.name}-wal, "
            "the class is in that one, so put the two side by side. For a new class, name a new "
            "--store."
        )


def _require_writable(path: Path) -> None:
    marked_read_only = not path.stat().st_mode & 0o222  # which os.access ignores for root
    if marked_read_only or not os.access(path, os.W_OK):
        culprit = str(path)
    elif not os.access(path.resolve().parent, os.W_OK):
        culprit = f"The folder of {path}"
    else:
        return
    raise InputError(
        f"{culprit} is read-only, so no bid could be kept. Make it writable, or only read the "
        "class, with --export DIR."
    )


def _log_holds_changes(path: Path) -> bool:
    log = _beside(path, "-wal")
    return log.is_file() and log.stat().st_size > 0


def _beside(path: Path, ending: str) -> Path:
    return Path(f"{path.resolve()}{ending}")
