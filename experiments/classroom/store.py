"""The class on disk. Whatever a request was told has happened is committed first."""

import sqlite3
from pathlib import Path

from filelock import FileLock, Timeout

from lab.errors import InputError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"bidl")
_SCHEMA = f"""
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
PRAGMA user_version = {FORMAT_VERSION};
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
    """A new file is readable by its owner alone, since it holds the key and the types."""
    try:
        if not path.exists():
            path.touch(0o600)
        db = sqlite3.connect(path, check_same_thread=False)
        if not db.execute("SELECT * FROM sqlite_master").fetchone():
            db.executescript(_SCHEMA)
        owner, version = (
            db.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
        )
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path} cannot be opened as a class: {error}. Choose another --store."
        ) from None
    if owner != _APPLICATION_ID:
        raise InputError(f"{path} is not a class of bidlab's. Choose another --store.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this bidlab reads up to {FORMAT_VERSION}. "
            "Upgrade bidlab."
        )
    # A commit then survives the process, though a power cut may take the last few.
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
    db.row_factory = sqlite3.Row
    return db
