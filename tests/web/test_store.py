"""One file holds the class, however it stops. A store that cannot is refused, and left alone."""

import asyncio
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest

import experiments
from experiments.web.classroom import saving
from experiments.web.classroom.store import close_store, open_store
from tests.web.test_class import Class, in_process

STORE, START = Path("class.sqlite"), "class --port 0 --no-browser"
VERSION_1 = (Path(__file__).parent / "class_version_1.sql").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def in_an_empty_folder(bidlab):
    pass


def in_the_file_alone(query):
    shutil.copy(STORE, "copy")
    with closing(sqlite3.connect("copy")) as db:
        return db.execute(query).fetchall()


def leave_a_class_in_its_log(endings=("", "-wal", "-shm")):
    """As earlier releases did: the file has the tables, and the log has all their rows."""
    statements = VERSION_1.split(";\n")
    rows = [statement for statement in statements if statement.startswith("INSERT")]
    with closing(sqlite3.connect("running")) as db:
        db.executescript(";".join(s for s in statements if s not in rows))
        db.executescript(";".join(["PRAGMA journal_mode = WAL", *rows]))
        for ending in endings:
            shutil.copy(f"running{ending}", f"{STORE}{ending}")


def stored_bytes():
    files = (STORE, Path(f"{STORE}-wal"))
    return [file.read_bytes() if file.exists() else None for file in files]


def test_the_file_alone_holds_all_that_was_acknowledged():
    classroom = in_process(STORE)
    assert in_the_file_alone("SELECT code FROM class") == [(classroom.code,)]
    token = classroom.join("a")
    classroom.teach("open")
    classroom.bid(token, 50, 5)
    assert in_the_file_alone("SELECT bid_v FROM seats") == [(50,)]
    classroom.teach("close")
    assert in_the_file_alone("SELECT bid_v FROM results WHERE student") == [(50,)]


def test_a_rush_of_requests_shares_its_waits_for_the_disk(monkeypatch):
    classroom, saves, save = in_process(STORE), [], saving.save
    monkeypatch.setattr(saving, "save", lambda db: saves.append(db) or save(db))

    async def rush():
        link = httpx.ASGITransport(classroom.client.app)
        async with httpx.AsyncClient(transport=link, base_url="http://127.0.0.1") as client:
            joins = ({"code": classroom.code, "name": str(k)} for k in range(50))
            await asyncio.gather(*(client.post("/api/join", json=body) for body in joins))

    asyncio.run(rush())
    assert in_the_file_alone("SELECT count(*) FROM students") == [(50,)]
    assert len(saves) <= 2


def test_another_reader_holds_up_nobody_and_the_file_catches_up(bidlab):
    classroom = in_process(STORE)
    with closing(sqlite3.connect(STORE)) as reader:
        reader.executescript("BEGIN; SELECT * FROM students")
        token = classroom.join("a")
        assert bidlab("class --export tables").status == 0
    assert classroom.me(token)["name"] == "a"
    assert in_the_file_alone("SELECT name FROM students") == [("a",)]


def test_a_bid_that_cannot_be_kept_is_refused_in_words():
    classroom = in_process(STORE)
    token = classroom.join("a")
    classroom.teach("open")
    with closing(sqlite3.connect(STORE)) as other:
        other.execute("DROP TABLE seats")
    reply = classroom.ask("bid", {"round": 1, "v": 5, "c": 5}, token)
    assert (reply.status_code, "was not kept" in reply.json()["error"]) == (503, True)


@pytest.mark.parametrize("endings", [("", "-wal"), ("", "-wal", "-shm")])
def test_a_class_left_in_its_log_opens_whole(bidlab, endings):
    leave_a_class_in_its_log(endings)
    before = stored_bytes()
    assert bidlab("class --export tables").status == 0
    assert (len(experiments.load_results("tables")["bids"]), stored_bytes()) == (3, before)
    close_store(open_store(STORE))
    assert list(Path().glob(f"{STORE}-*")) == []
    assert in_the_file_alone("SELECT name FROM students") == [("Ann",), ("bot 1",)]


def lose_the_tables():
    with closing(sqlite3.connect(STORE)) as db:
        db.execute("VACUUM")


def lose_the_file_beside_the_log():
    leave_a_class_in_its_log()
    STORE.write_bytes(b"")


def cut_short():
    with closing(sqlite3.connect(STORE)) as db:
        db.executescript(VERSION_1)
    STORE.write_bytes(STORE.read_bytes()[:-5000])


@pytest.mark.parametrize("command", [START, "class --export tables"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (STORE.touch, "is empty"),
        (lose_the_tables, "is empty"),
        (lambda: leave_a_class_in_its_log([""]), "class.sqlite-wal, the class is in that one"),
        (lambda: leave_a_class_in_its_log(["-wal"]), "Put the file back"),
        (lose_the_file_beside_the_log, "Put the file back"),
        (cut_short, "malformed"),
    ],
)
def test_a_store_with_no_whole_class_is_refused_untouched(bidlab, command, spoil, words):
    spoil()
    before = stored_bytes()
    ran = bidlab(command)
    assert (ran.status, words in ran.err, stored_bytes()) == (2, True, before)


def test_a_read_only_store_is_refused_but_exports(bidlab):
    leave_a_class_in_its_log()
    STORE.chmod(0o400)
    before, ran = stored_bytes(), bidlab(START)
    assert (ran.status, "is read-only" in ran.err) == (2, True)
    assert (bidlab("class --export tables").status, stored_bytes()) == (0, before)


@pytest.mark.skipif(not shutil.which("setpriv"), reason="needs setpriv, to make root obey modes")
@pytest.mark.slow
def test_a_store_in_a_read_only_folder_is_refused_but_exports(tmp_path_factory):
    def run(line):
        obeying = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        command = [*obeying, sys.executable, "-m", "experiments", *line.split()]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    leave_a_class_in_its_log(["", "-wal"])
    tables = tmp_path_factory.mktemp("tables")
    Path().chmod(0o500)
    try:
        refused, exported = run(START), run(f"class --export {tables}")
    finally:
        Path().chmod(0o700)
    assert (refused.returncode, "Cannot write" in refused.stderr) == (2, True)
    assert (exported.returncode, len(experiments.load_results(tables)["bids"])) == (0, 3)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP or SIGKILL")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
@pytest.mark.slow
def test_the_file_alone_holds_the_class_at_any_stop(start, stop):
    process, line = start("class", "--json", "--port=0")
    room = json.loads(line)
    with httpx.Client(base_url=room["join_url"].partition("#")[0], trust_env=False) as client:
        classroom = Class(client, room["code"], room["teacher_key"])
        token = classroom.join("a")
        classroom.teach("open")
        classroom.bid(token, 50, 5)
    process.send_signal(getattr(signal, stop))
    process.wait(30)
    assert in_the_file_alone("SELECT bid_v FROM seats") == [(50,)]
    assert stored_bytes()[1] == (None if stop == "SIGINT" else b"")
