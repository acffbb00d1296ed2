"""The class's JSON interface. Every route is async, so one thread does all the work in turn."""

import secrets
import shutil
import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import segno
from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.responses import JSONResponse, Response
from pydantic import Field
from starlette.exceptions import HTTPException

import lab
from experiments.web.classroom.debrief import debrief, export
from experiments.web.classroom.room import LESSONS, Room, digest
from experiments.web.classroom.saving import SaveBeforeReplying
from experiments.web.shared.guard import bearer
from experiments.web.shared.inputs import Body
from experiments.web.shared.server import new_app

MOST_BYTES = 8_000
PAGES = {
    "/": "classroom/student.html",
    "/teacher": "classroom/teacher.html",
    "/screen": "classroom/screen.html",
}
Answer = dict[str, Any]


class Joining(Body):
    code: str
    name: str


class Bid(Body):
    round: int
    v: float
    c: float


class Changes(Body):
    rule: str | None = None
    lesson: str | None = None
    supply: str | None = None
    size: int | None = Field(None, ge=2, le=50)
    timer: int | None = Field(None, ge=0, le=3_600)  # seconds; 0 for none


class Student(Body):
    student: int


class Bots(Body):
    count: int = Field(10, ge=1, le=100)


def class_app(room: Room, join_url: str, names: Sequence[str]) -> FastAPI:
    def knows(key: str) -> bool:
        return (
            digest(key) in room.students
            or _matches(key, room.teacher_key)
            or _matches(key, room.screen_key)
        )

    app = new_app(PAGES, MOST_BYTES, names, knows)
    app.add_middleware(SaveBeforeReplying, db=room.db)
    app.add_exception_handler(sqlite3.OperationalError, _not_kept)
    summaries = room.rules.summaries()
    qr = segno.make(join_url, micro=False).svg_data_uri(border=2, light="#fff", scale=8)

    def close_if_time_is_up() -> None:
        if room.is_overdue:
            with suppress(lab.InputError):  # the teacher's page shows it
                room.close()

    def student_of(request: Request) -> Answer:
        if not (student := room.students.get(digest(bearer(request.headers)))):
            raise HTTPException(401, "You are not in this class. Join it with its code.")
        close_if_time_is_up()
        return student

    async def require_teacher(request: Request) -> None:
        if not _matches(bearer(request.headers), room.teacher_key):
            raise HTTPException(
                403, "This needs the teacher's key. Open the address that the terminal shows."
            )
        close_if_time_is_up()

    def public() -> Answer:
        now = room.round
        return {
            "round": now["round"],
            "open": room.is_open,
            "rule": now["rule"],
            "summary": summaries.get(now["rule"], ""),
            "supply": room.supply.p.tolist(),
            "size": now["size"],
            "w": now["w"],
            "seconds_left": room.seconds_left,
        }

    def on_screen() -> Answer:
        (count,) = room.db.execute(
            "SELECT count(bid_v) FROM seats WHERE round = ?", (room.round["round"],)
        ).fetchone()
        return public() | {
            "code": room.code,
            "join_url": join_url,
            "joined": len(room.students),
            "bids": count,
        }

    @app.post("/api/join")
    async def join(asked: Joining) -> Answer:
        if not _matches(asked.code.strip().upper(), room.code):
            raise HTTPException(403, "That is not this class's code. It is on the projector.")
        close_if_time_is_up()
        return {"token": room.join(asked.name)}

    @app.get("/api/me")
    async def me(request: Request) -> Response:
        student = student_of(request)
        seats = room.rows(
            "SELECT * FROM seats WHERE student = ? AND round = ?",
            student["id"],
            room.round["round"],
        )
        seat = seats[0] if seats else dict.fromkeys(("v", "c", "bid_v"))
        history = room.rows(
            "SELECT results.*, rule, w FROM results JOIN rounds USING (round) WHERE student = ? "
            "ORDER BY round",
            student["id"],
        )
        bid = None if seat["bid_v"] is None else {"v": seat["bid_v"], "c": seat["bid_c"]}
        own = {"name": student["name"], "v": seat["v"], "c": seat["c"], "bid": bid}
        return JSONResponse(
            public()
            | own
            | {"history": [row | {"missing": bool(row["missing"])} for row in history]}
        )

    @app.post("/api/bid")
    async def place_bid(bid: Bid, request: Request) -> Answer:
        room.bid(student_of(request)["id"], bid.round, bid.v, bid.c)
        return bid.model_dump()

    @app.get("/api/screen")
    async def screen(request: Request) -> Answer:
        if not _matches(bearer(request.headers), room.screen_key):
            await require_teacher(request)
        close_if_time_is_up()
        return on_screen() | {"qr": qr}

    teacher = APIRouter(prefix="/api/teacher", dependencies=[Depends(require_teacher)])

    @teacher.get("/state")
    async def state() -> Answer:
        students = room.rows(
            "SELECT id, name, bot, bid_v IS NOT NULL AS has_bid FROM students LEFT JOIN seats ON "
            "student = id AND round = ? WHERE NOT removed",
            room.round["round"],
        )
        return on_screen() | {
            "students": students,
            "settings": room.settings | {"rule": room.next_rule},
            "rules": summaries,
            "lessons": LESSONS,
            "screen_key": room.screen_key,
            "seed": str(room.seed),
            "trouble": room.trouble,
        }

    @teacher.post("/settings")
    async def settings(changes: Changes) -> Answer:
        room.configure(changes.model_dump(exclude_none=True))
        return await state()

    @teacher.post("/open")
    async def open_round(changes: Changes | None = None) -> Answer:
        room.open(changes.model_dump(exclude_none=True) if changes else {})
        return await state()

    @teacher.post("/close")
    async def close_round(changes: Changes | None = None) -> Answer:
        room.close(changes.rule if changes else None)
        return await state()

    @teacher.post("/remove")
    async def remove(asked: Student) -> Answer:
        room.remove(asked.student)
        return await state()

    @teacher.post("/bots")
    async def add_bots(asked: Bots) -> Answer:
        room.add_bots(asked.count)
        return await state()

    @teacher.get("/debrief")
    async def show_debrief() -> Response:
        return JSONResponse(debrief(room.db))

    @teacher.get("/export")
    async def export_tables() -> Response:
        with tempfile.TemporaryDirectory() as scratch:
            export(room.db, Path(scratch, "class"))
            archive = shutil.make_archive(str(Path(scratch, "tables")), "zip", scratch, "class")
            return Response(Path(archive).read_bytes(), media_type="application/zip")

    app.include_router(teacher)
    return app


async def _not_kept(request: Request, error: Exception) -> Response:
    words = f"The class's store failed ({error}), so this was not kept. Tell the teacher."
    return JSONResponse({"error": words}, 503)


def _matches(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
