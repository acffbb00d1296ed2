"""The class's JSON interface.

Every route is async, so one thread changes the class, and does so in turn. Slow work goes to other
threads, on a copy, so that no bid waits for it.
"""

import asyncio
import secrets
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated, Any

import segno
from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.responses import JSONResponse, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

import lab
from experiments.web.classroom import corrections
from experiments.web.classroom.debrief import debrief, recap
from experiments.web.classroom.markets import practice
from experiments.web.classroom.room import Room, check_bid
from experiments.web.classroom.saving import SaveBeforeReplying
from experiments.web.classroom.store import snapshot
from experiments.web.classroom.tables import export
from experiments.web.classroom.views import Answer, Views
from experiments.web.shared.guard import bearer
from experiments.web.shared.inputs import Body
from experiments.web.shared.server import new_app

MOST_BYTES = 8_000
PAGES = {
    "/": "classroom/student.html",
    "/teacher": "classroom/teacher.html",
    "/screen": "classroom/screen.html",
}
Number = Annotated[int, Field(ge=0, lt=2**62)]  # of a round or a student


class Joining(Body):
    code: str
    name: str


class Bid(Body):
    round: int
    v: float
    c: float


class Practice(Body):
    v: float
    c: float
    w: int = Field(ge=0, le=3)


class Changes(Body):
    rule: str | None = None
    lesson: str | None = None
    supply: str | None = None
    size: Annotated[int, Field(ge=2, le=50)] | None = None
    timer: Annotated[int, Field(ge=0, le=3_600)] | None = None  # seconds; 0 for none
    round: int | None = None  # that the sender means to open or close

    def settings(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"round"})


class Student(Body):
    student: Number


class Bots(Body):
    count: int = Field(10, ge=1, le=100)


class Discarding(Body):
    round: Number
    discarded: bool = True


class LeavingOut(Body):
    round: Number
    student: Number
    left_out: bool = True


class Projecting(Body):
    debrief: bool


def class_app(room: Room, join_url: str, names: Sequence[str]) -> FastAPI:
    def knows(key: str) -> bool:
        is_ours = _matches(key, room.teacher_key) or _matches(key, room.screen_key)
        return is_ours or room.roster.knows(key)

    def tell_the_teacher(words: str) -> None:
        room.unsaved = words

    async def not_kept(request: Request, error: Exception) -> Response:
        tell_the_teacher(
            f"The class's store failed ({error}), and a bid or a change was not kept. Check that "
            "the disk has room, and then ask the class to bid again."
        )
        words = f"The class's store failed ({error}), so this was not kept. Tell the teacher."
        return JSONResponse({"error": words}, 503)

    app, views = new_app(PAGES, MOST_BYTES, names, knows), Views(room, join_url)
    app.add_middleware(SaveBeforeReplying, db=room.db, on_failure=tell_the_teacher)
    app.add_exception_handler(sqlite3.Error, not_kept)
    app.include_router(_student_routes(room, views))
    app.include_router(_screen_routes(room, views, join_url))
    app.include_router(_teacher_routes(room, views))
    return app


def _student_routes(room: Room, views: Views) -> APIRouter:
    routes, practising = APIRouter(prefix="/api"), asyncio.Lock()

    def student_of(request: Request) -> Answer:
        student = room.roster.visit(bearer(request.headers))
        _close_if_time_is_up(room)
        return student

    @routes.post("/join")
    async def join(asked: Joining) -> Answer:
        if not _matches(asked.code.strip().upper(), room.code):
            raise HTTPException(403, "That is not this class's code. It is on the projector.")
        _close_if_time_is_up(room)
        return {"token": room.join(asked.name)}

    @routes.get("/me")
    async def me(request: Request) -> Response:
        return JSONResponse(views.for_student(student_of(request)))

    @routes.post("/bid")
    async def place_bid(bid: Bid, request: Request) -> Answer:
        room.bid(student_of(request)["id"], bid.round, bid.v, bid.c)
        return bid.model_dump()

    @routes.post("/practice")
    async def practise(bid: Practice, request: Request) -> Answer:
        student_of(request)
        check_bid(bid.v, bid.c)
        async with practising:  # one at a time, so that a whole class cannot crowd out the bids
            name = room.next_rule
            result = await run_in_threadpool(practice, room.copy_of(name), bid.v, bid.c, bid.w)
        return result | {"rule": name}

    return routes


def _screen_routes(room: Room, views: Views, join_url: str) -> APIRouter:
    async def require_a_key(request: Request) -> None:
        if not _matches(bearer(request.headers), room.screen_key):
            _require_teacher(room, request)
        _close_if_time_is_up(room)

    routes = APIRouter(prefix="/api", dependencies=[Depends(require_a_key)])
    qr = segno.make(join_url, micro=False).svg_data_uri(border=2, light="#fff", scale=8)

    @routes.get("/screen")
    async def screen() -> Answer:
        return views.for_screen() | {"qr": qr}

    @routes.get("/screen/recap")
    async def show_recap() -> Response:
        return JSONResponse(await _on_a_copy(room, recap))

    return routes


def _teacher_routes(room: Room, views: Views) -> APIRouter:
    async def require_teacher(request: Request) -> None:
        _require_teacher(room, request)
        _close_if_time_is_up(room)

    routes = APIRouter(prefix="/api/teacher", dependencies=[Depends(require_teacher)])
    correcting = asyncio.Lock()

    @routes.get("/state")
    async def state() -> Answer:
        return views.for_teacher()

    @routes.post("/settings")
    async def settings(changes: Changes) -> Answer:
        room.configure(changes.settings())
        return views.for_teacher()

    @routes.post("/open")
    async def open_round(changes: Changes | None = None) -> Answer:
        changes = changes or Changes()
        room.require_round(changes.round, room.round["round"] + 1)
        room.open(changes.settings())
        return views.for_teacher()

    @routes.post("/close")
    async def close_round(changes: Changes | None = None) -> Answer:
        changes = changes or Changes()
        room.require_round(changes.round, room.round["round"])
        room.close(changes.rule)
        return views.for_teacher()

    @routes.post("/discard")
    async def discard(asked: Discarding) -> Answer:
        corrections.discard(room, asked.round, asked.discarded)
        return views.for_teacher()

    @routes.post("/leave-out")
    async def leave_out(asked: LeavingOut) -> Answer:
        async with correcting:
            await corrections.leave_out(room, asked.round, asked.student, asked.left_out)
        return views.for_teacher()

    @routes.post("/remove")
    async def remove(asked: Student) -> Answer:
        room.remove(asked.student)
        return views.for_teacher()

    @routes.post("/new-phone")
    async def new_phone(asked: Student) -> Answer:
        room.roster.hold_seat(asked.student)
        return views.for_teacher()

    @routes.post("/bots")
    async def add_bots(asked: Bots) -> Answer:
        room.add_bots(asked.count)
        return views.for_teacher()

    @routes.post("/project")
    async def project(asked: Projecting) -> Answer:
        room.shows_debrief = asked.debrief
        return views.for_teacher()

    @routes.get("/debrief")
    async def show_debrief() -> Response:
        return JSONResponse(await _on_a_copy(room, debrief))

    @routes.get("/export")
    async def export_tables() -> Response:
        return Response(await _on_a_copy(room, _zipped), media_type="application/zip")

    return routes


async def _on_a_copy(room: Room, work: Callable[[sqlite3.Connection], Any]) -> Any:
    with closing(snapshot(room.db)) as copy:
        return await run_in_threadpool(work, copy)


def _zipped(db: sqlite3.Connection) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        export(db, Path(scratch, "class"))
        archive = shutil.make_archive(str(Path(scratch, "tables")), "zip", scratch, "class")
        return Path(archive).read_bytes()


def _close_if_time_is_up(room: Room) -> None:
    if room.is_overdue:
        with suppress(lab.InputError):  # the teacher's page shows it
            room.close()


def _require_teacher(room: Room, request: Request) -> None:
    if not _matches(bearer(request.headers), room.teacher_key):
        raise HTTPException(
            403, "This needs the teacher's key. Open the address that the terminal shows."
        )


def _matches(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
