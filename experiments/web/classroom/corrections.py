"""What a teacher can change about a closed round. Each change can be undone."""

import sqlite3

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from experiments.web.classroom.markets import settle_market
from experiments.web.classroom.room import Room
from experiments.web.classroom.store import insert
from experiments.web.shared.inputs import typed_supply


def discard(room: Room, number: int, discarded: bool) -> None:
    """A discarded round stays in the store, and counts toward nothing. An open one is closed."""
    _round(room, number)
    if discarded and room.is_open and number == room.round["round"]:
        room.close()
    with room.db:
        room.db.execute("UPDATE rounds SET discarded = ? WHERE round = ?", (discarded, number))
    room.note_change()


async def leave_out(room: Room, number: int, student: int, left_out: bool) -> None:
    """Settle that student's market again, in the same wind, with the truth in place of her bid."""
    played = _round(room, number)
    own = room.rows("SELECT * FROM results WHERE round = ? AND student = ?", number, student)
    if not own or own[0]["missing"]:
        raise HTTPException(404, f"That student has no bid in a closed round {number}.")
    key = {"round": number, "market": own[0]["market"]}
    where = "WHERE round = :round AND market = :market"
    players = list(map(dict, room.db.execute(f"SELECT * FROM results {where} ORDER BY rowid", key)))
    for player in players:
        if player["student"] == student:
            player["left_out"] = left_out
    # A slow rule must not hold up the bids of a round that is open meanwhile.
    rule, supply = room.copy_of(played["rule"]), typed_supply(played["supply"])
    results, totals = await run_in_threadpool(settle_market, players, rule, supply, played["w"])
    with room.db:
        for table, rows in (("results", results), ("markets", [totals])):
            room.db.execute(f"DELETE FROM {table} {where}", key)
            for row in rows:
                insert(room.db, table, row | key)
    room.note_change()


def _round(room: Room, number: int) -> sqlite3.Row:
    found = room.db.execute("SELECT * FROM rounds WHERE round = ?", (number,)).fetchone()
    if found is None:
        raise HTTPException(404, f"There is no round {number}.")
    return found
