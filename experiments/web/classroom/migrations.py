"""Bring a store of an earlier format up to date. New stores take the same steps."""

import sqlite3

from experiments.web.classroom.markets import best_welfare
from experiments.web.shared.inputs import typed_supply

FORMAT_VERSION = 2
_COLUMNS_OF_2 = (
    "rounds ADD COLUMN discarded INTEGER NOT NULL DEFAULT 0",
    "results ADD COLUMN left_out INTEGER NOT NULL DEFAULT 0",
    "results ADD COLUMN why TEXT NOT NULL DEFAULT ''",
)


def migrate(db: sqlite3.Connection) -> None:
    """All of it or nothing. The connection's rows must be `sqlite3.Row`."""
    if db.execute("PRAGMA user_version").fetchone()[0] >= FORMAT_VERSION:
        return
    with db:
        db.execute("BEGIN")
        for change in _COLUMNS_OF_2:
            db.execute(f"ALTER TABLE {change}")
        _keep_absence_out(db)
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _keep_absence_out(db: sqlite3.Connection) -> None:
    """Version 1 counted absent students in the best welfare, and counted rounds with no bids."""
    db.execute(
        "UPDATE rounds SET discarded = 1 WHERE w IS NOT NULL AND round NOT IN "
        "(SELECT round FROM results WHERE student IS NOT NULL AND NOT missing)"
    )
    thin = (
        "SELECT DISTINCT round, market, supply FROM results JOIN rounds USING (round) WHERE missing"
    )
    for number, market, supply in db.execute(thin).fetchall():
        where, key = "WHERE round = ? AND market = ?", (number, market)
        players = db.execute(f"SELECT * FROM results {where}", key).fetchall()
        best = best_welfare(players, typed_supply(supply))
        db.execute(f"UPDATE markets SET optimal_welfare = ? {where}", (best, *key))
