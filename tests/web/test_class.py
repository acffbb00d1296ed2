"""The class, through its JSON interface and in real browsers."""

import codecs
import io
import json
import shutil
import sqlite3
import zipfile
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect
from pytest import approx

import experiments
import lab
from experiments.web.app.explain import amount
from experiments.web.classroom import room as room_module
from experiments.web.classroom.room import Room
from experiments.web.classroom.routes import class_app
from experiments.web.classroom.store import open_store
from experiments.web.shared.rules import Rules

SUPPLY = lab.Supply([0.2, 0.3, 0.3, 0.2])
NASTY = "=<b>Zoë</b>"


class Class:
    def __init__(self, client, code, key):
        self.client, self.code, self.key = client, code, key

    def ask(self, route, body=None, key="", **headers):
        headers |= {"Authorization": f"Bearer {key}"} if key else {}
        return self.client.request(
            "GET" if body is None else "POST", f"/api/{route}", json=body, headers=headers
        )

    def teach(self, route, **body):
        return self.ask(f"teacher/{route}", body, self.key).raise_for_status().json()

    def join(self, name):
        return self.ask("join", {"code": self.code.lower(), "name": name}).json()["token"]

    def me(self, token):
        return self.ask("me", key=token).json()

    def bid(self, token, v, c, number=1):
        return self.ask("bid", {"round": number, "v": v, "c": c}, token).status_code

    def export(self, folder):
        zipfile.ZipFile(io.BytesIO(self.ask("teacher/export", key=self.key).content)).extractall(
            folder
        )
        return experiments.load_results(folder / "class")


def in_process(store, rules=None):
    room = Room(open_store(store), rules or Rules(), 1)
    return Class(
        TestClient(class_app(room, "http://127.0.0.1/", []), "http://127.0.0.1"),
        room.code,
        room.teacher_key,
    )


@pytest.fixture
def classroom(tmp_path):
    return in_process(tmp_path / "class.sqlite")


def test_a_round_is_settled_as_the_lab_would_and_exported(classroom, tmp_path):
    assert len(classroom.export(tmp_path / "empty")["bids"]) == 0
    liar, silent, removed = map(classroom.join, (NASTY, "silent", "removed"))
    classroom.teach("open", rule="pay-as-bid", size=4)
    late = classroom.join("late")
    assert [
        classroom.bid(liar, 1, 1),
        classroom.bid(liar, 70, 90),
        classroom.bid(late, 60, 50),
        classroom.bid(removed, 99, 99),
    ] == [200] * 4
    classroom.teach("remove", student=3)
    classroom.teach("close")
    assert [
        classroom.bid(liar, 5, 5),
        classroom.bid(removed, 5, 5),
        classroom.me(silent)["history"][0]["missing"],
    ] == [409, 401, True]
    results = classroom.export(tmp_path)
    rows = results["bids"]
    assert (sorted(rows["name"].dropna()), rows["bot"].sum()) == ([NASTY, "late", "silent"], 2)
    assert results["roster"]["bids"].tolist() == [1, 0, 0, 1]
    rows = rows[~rows["missing"]]
    market, bids = (
        lab.Market(rows["v"], rows["c"], SUPPLY),
        dict(enumerate(rows[["bid_v", "bid_c"]].fillna(0).to_numpy())),
    )
    assert rows["payoff"].to_numpy() == approx(
        lab.clear(market, "pay-as-bid", bids=bids).payoff[:, rows["w"][0]]
    )
    assert rows["truthful_payoff"].to_numpy() == approx(0)
    assert (
        classroom.me(liar)["history"][0]["payoff"]
        == rows.query("bid_v == 70 and bid_c == 90")["payoff"].item()
    )
    assert f"'{NASTY}" in (results.folder / "bids.csv").read_text(encoding="utf-8")
    assert (results.folder / "students.csv").read_bytes().startswith(codecs.BOM_UTF8)


def test_a_lesson_runs_by_its_timer_and_no_lie_beats_svcg(classroom, monkeypatch):
    classroom.teach("bots", count=12)
    classroom.teach("settings", lesson="pay-as-bid, then svcg", timer=30)
    clock = room_module.time.monotonic
    for number in range(1, 7):
        assert classroom.teach("open")["seconds_left"] in (29, 30)
        monkeypatch.setattr(
            room_module.time, "monotonic", lambda ahead=31 * number: clock() + ahead
        )
    rules = classroom.ask("teacher/debrief", key=classroom.key).json()["rules"]
    gains = [
        (each["rule"], each["rounds"], max(s["expected_gain"] for s in each["students"]) > 0)
        for each in rules
    ]
    assert gains == [("pay-as-bid", 3, True), ("svcg", 3, False)]


def test_nobody_sees_or_does_what_is_not_theirs(classroom):
    first, second = classroom.join("a"), classroom.join("b")
    screen = classroom.teach("open")["screen_key"]
    classroom.bid(first, 77.125, 3)
    assert [
        "77.125" in classroom.ask(route, key=key).text
        for route, key in (
            ("me", first),
            ("me", second),
            ("screen", screen),
            ("teacher/state", classroom.key),
        )
    ] == [True, False, False, False]
    assert not {"v", "c", "students", "seed"} & classroom.ask("screen", key=screen).json().keys()
    for key in ("", first, screen):
        refused = [
            classroom.ask(f"teacher/{route}", {}, key)
            for route in [
                "open",
                "close",
                "settings",
                "remove",
                "bots",
                "discard",
                "leave-out",
                "new-phone",
                "project",
            ]
        ]
        refused += [
            classroom.ask(f"teacher/{route}", key=key) for route in ("state", "debrief", "export")
        ]
        assert {reply.status_code for reply in refused} == {403}
    assert (
        classroom.ask("teacher/close", {}, classroom.key, Origin="http://other.test").status_code
        == 403
    )


def test_bad_requests_get_words_and_change_nothing(classroom, monkeypatch):
    token = classroom.join("a")
    assert [
        classroom.ask("teacher/open", body, classroom.key).status_code
        for body in ({"rule": "lab:SVCG"}, {"supply": "x"}, {"size": 1})
    ] == [400] * 3
    classroom.teach("open")
    assert [
        classroom.bid(token, *bid)
        for bid in ((5, 5), (-1, 0), (1, -2), ("1", 1), (True, 1), (1e9, 0), (1, 1, 2))
    ] == [200, *[400] * 5, 409]
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    for text in ('{"round": 1, "v": NaN, "c": 1}', "{", "[]"):
        assert classroom.client.post("/api/bid", content=text, headers=headers).json()["error"]
    assert classroom.me(token)["bid"] == {"v": 5, "c": 5}
    monkeypatch.setattr("experiments.web.classroom.roster.MOST_SEATS", 2)
    joins = [
        classroom.ask("join", {"code": classroom.code, "name": name}).status_code
        for name in ("A", " ", "\0", "x" * 9000, "b", "c")
    ]
    assert joins == [409, 400, 400, 413, 200, 409]
    assert classroom.ask("join", {"code": "ü", "name": "d"}).status_code == 403


def test_a_flood_slows_only_its_sender(classroom, monkeypatch):
    noisy, quiet, now = classroom.join("a"), classroom.join("b"), room_module.time.monotonic()
    monkeypatch.setattr(
        "experiments.web.shared.guard.time", type("Stopped", (), {"monotonic": lambda: now})
    )
    assert [classroom.ask("me", key=noisy).status_code for _ in range(201)][-2:] == [200, 429]
    assert classroom.me(quiet)["name"] == "b"


def test_a_rule_that_fails_loses_no_bid(tmp_path):
    class Faulty(lab.SVCG):
        def day_ahead(self, winner):
            return 1 / 0

    rules = Rules()
    rules["faulty"] = Faulty()
    classroom = in_process(tmp_path / "class.sqlite", rules)
    token = classroom.join("a")
    classroom.teach("open", rule="faulty")
    classroom.bid(token, 50, 5)
    assert "ZeroDivisionError" in classroom.ask("teacher/close", {}, classroom.key).json()["error"]
    classroom.teach("close", rule="svcg")
    assert classroom.me(token)["history"][0]["bid_v"] == 50


def test_stores_of_this_and_other_formats(bidlab):
    with sqlite3.connect("class.sqlite") as db:
        db.executescript(
            (Path(__file__).parent / "class_version_1.sql").read_text(encoding="utf-8")
        )
    assert bidlab("class --export tables").status == 0
    (rule,) = experiments.load_results("tables")["rules"].itertuples()
    present = lab.clear(lab.Market([66, 80], [40, 22], SUPPLY)).expected_welfare
    assert (rule.rule, rule.optimal_welfare) == ("pay-as-bid", approx(present))
    db.execute("PRAGMA user_version = 3")
    assert "Upgrade bidlab" in bidlab("class --port 0 --no-browser").err
    shutil.copy(__file__, "other")
    assert "cannot be opened as a class" in bidlab("class --store other --port 0 --no-browser").err
    assert Path("other").read_bytes() == Path(__file__).read_bytes()


@pytest.mark.slow
def test_a_whole_class_in_browsers_survives_a_kill(start, open_tab, look, tmp_path, free_port):
    command = (
        "class",
        "--json",
        f"--port={free_port()}",
        f"--store={tmp_path / 'class.sqlite'}",
        "--seed=3",
    )
    process, line = start(*command)
    room = json.loads(line)
    teacher, phones = open_tab(room["teacher_url"]), []
    expect(teacher.locator("[data-stat=code]")).to_have_text(room["code"])
    screen = open_tab(teacher.evaluate("document.getElementById('screen').href"), "projector")
    for name in (NASTY, "Bo", "Cy"):
        phones.append(phone := open_tab(room["join_url"], "phone"))
        expect(phone.locator("#code")).to_be_visible()
        for key in ("Tab", "Tab"):
            phone.keyboard.press(key)
        phone.keyboard.type(f"{name}\n")
        expect(phone.locator("#who")).to_have_text(name)
    loaded = """performance.getEntries().filter(entry => !entry.name.includes('/api/'))
        .reduce((sum, entry) => sum + (entry.decodedBodySize || 0), 0)"""
    assert 5_000 < phone.evaluate(loaded) < 200_000
    teacher.select_option("#rule", "pay-as-bid")
    teacher.press("#bots", "Enter")
    teacher.press("#open", "Enter")
    typed = []
    for phone in phones[:2]:
        v, c = (phone.locator(f"#bid [data-stat={name}]:visible").inner_text() for name in "vc")
        phone.fill("#v", v)
        phone.keyboard.press("Tab")
        phone.keyboard.type(f"{c}\n")
        typed.append(f"v = {v}, c = {c}")
        expect(phone.locator("#placed")).to_contain_text(typed[-1])
    expect(screen.locator("[data-stat=bids]")).to_have_text("12")
    look(phones[0], "student-bids")

    process.kill()
    process.wait()
    assert json.loads(start(*command)[1]) == room
    phones[0].reload()
    expect(phones[0].locator("#placed")).to_contain_text(typed[0])
    teacher.press("#close", "Enter")
    expect(phones[2].locator("#result")).to_contain_text("You made no bid")
    with httpx.Client(base_url=room["join_url"].partition("#")[0], trust_env=False) as client:
        results = Class(client, room["code"], room["teacher_key"]).export(tmp_path)
    rows = results["bids"].set_index("name")
    for name, phone in zip((NASTY, "Bo"), phones, strict=False):
        expect(phone.locator("[data-stat=payoff]")).to_have_text(amount(rows["payoff"][name]))
    expect(teacher.locator("#debrief table").first).to_contain_text(
        amount(round(results["rules"]["expected_revenue"][0], 1))
    )
    for page, name in ((phones[0], "student-result"), (teacher, "teacher")):
        look(page, name)
    wind = f"The wind gave W = {rows['w'].iloc[0]}"
    expect(screen.locator("#slide")).to_be_visible()
    for _ in range(5):  # back to the first slide, which also stops them from playing on
        screen.press("body", "ArrowLeft")
    for k, words in enumerate(("cost", "no. 1", wind, "pays, net", "the middle bid", "+ luck")):
        expect(screen.locator("#slide")).to_contain_text(words)
        look(screen, f"screen-{k}")
        screen.press("body", "ArrowRight")
    teacher.check("#project")
    expect(screen.locator("#slide")).to_contain_text("lying paid on average")
    look(screen, "screen-debrief")
    assert room["teacher_key"] not in screen.content()
