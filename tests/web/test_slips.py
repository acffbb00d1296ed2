"""A class forgives its slips."""

import json
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pytest import approx

import lab
from experiments.web.classroom import room as room_module
from experiments.web.classroom import routes
from experiments.web.shared.advice import for_a_page
from tests.web.test_class import in_process
from tests.web.test_store import VERSION_1


@pytest.fixture
def classroom(tmp_path):
    return in_process(tmp_path / "class.sqlite")


def debrief(classroom):
    return classroom.ask("teacher/debrief", key=classroom.key).json()


def bid_the_truth(classroom, tokens, number=1):
    for token in tokens:
        me = classroom.me(token)
        assert classroom.bid(token, me["v"], me["c"], number) == 200


@pytest.fixture
def later(monkeypatch):
    clock = room_module.time.monotonic
    return lambda by: monkeypatch.setattr(room_module.time, "monotonic", lambda: clock() + by)


def test_absence_is_kept_out_of_the_comparison_and_shown(classroom, later):
    tokens = [classroom.join(str(k)) for k in range(20)]
    classroom.teach("open")
    later(20)
    bid_the_truth(classroom, tokens[:16])
    students = classroom.teach("close")["students"]
    (svcg,) = debrief(classroom)["rules"]
    assert svcg["expected_welfare"] == approx(svcg["optimal_welfare"])
    assert [student["online"] for student in students] == [True] * 16 + [False] * 4


def test_a_round_without_bids_does_not_count_and_any_can_be_discarded(classroom):
    token = classroom.join("a")
    classroom.teach("open", lesson="pay-as-bid, then svcg")
    assert classroom.teach("close")["settings"]["step"] == 0
    assert debrief(classroom)["rules"] == []
    classroom.teach("open", rule="all-pay")
    classroom.bid(token, 1, 5, 2)
    assert classroom.ask("teacher/close", {"round": 1}, classroom.key).status_code == 409
    classroom.teach("close", round=2)
    before, total = debrief(classroom), classroom.me(token)["total"]
    classroom.teach("discard", round=2)
    assert (debrief(classroom)["rules"], classroom.me(token)["total"], total) == ([], 0, -1)
    classroom.teach("discard", round=2, discarded=False)
    assert debrief(classroom) == before


def test_a_slip_can_be_left_out_and_put_back(classroom, tmp_path):
    def played(room, slips):
        tokens = [room.join(str(k)) for k in range(7)]
        room.teach("open", rule="pay-as-bid")
        bid_the_truth(room, tokens)
        if slips:
            room.bid(tokens[2], 455, 20)
        room.teach("close")
        return debrief(room)

    slipped, clean = played(classroom, True), played(in_process(tmp_path / "other"), False)
    assert [bid["name"] for bid in slipped["bids"] if bid["far"]] == ["2"]
    classroom.teach("leave-out", round=1, student=3)
    (mended,) = debrief(classroom)["rules"]
    assert mended["expected_revenue"] == approx(clean["rules"][0]["expected_revenue"])
    assert (mended["bidders"], len(mended["bids"])) == (6, 6)
    classroom.teach("leave-out", round=1, student=3, left_out=False)
    assert debrief(classroom) == slipped


def test_a_longer_timer_extends_the_open_round_and_a_shorter_one_does_not(classroom, later):
    token = classroom.join("a")
    classroom.teach("open", timer=30)
    later(25)
    assert classroom.teach("settings", timer=60)["seconds_left"] in (34, 35)
    assert classroom.teach("settings", timer=10)["seconds_left"] in (34, 35)
    later(55)
    assert classroom.bid(token, 50, 5) == 200
    later(62)
    assert classroom.bid(token, 50, 5) == 409


def test_a_seat_moves_to_a_new_phone_only_if_the_teacher_says_so(classroom):
    old, again = classroom.join("Zoë"), {"code": classroom.code, "name": "zoë"}
    classroom.teach("open")
    classroom.bid(old, 50, 5)
    assert "New phone" in classroom.ask("join", again).json()["error"]
    classroom.teach("new-phone", student=1)
    assert classroom.me(classroom.join("zoë"))["bid"] == {"v": 50, "c": 5}
    assert (classroom.bid(old, 1, 1), classroom.ask("join", again).status_code) == (401, 409)


def test_a_failed_write_reaches_the_teacher(classroom, tmp_path):
    token = classroom.join("a")
    classroom.teach("open")
    with sqlite3.connect(tmp_path / "class.sqlite") as other:
        other.execute(
            "CREATE TRIGGER t BEFORE UPDATE ON seats BEGIN SELECT RAISE(FAIL, 'full'); END"
        )
    assert classroom.bid(token, 50, 5) == 503
    assert "(full)" in classroom.ask("teacher/state", key=classroom.key).json()["unsaved"]


def test_a_slow_debrief_holds_up_no_bid(classroom, monkeypatch):
    token, started, may_end = classroom.join("a"), threading.Event(), threading.Event()
    monkeypatch.setattr(routes, "debrief", lambda db: started.set() or may_end.wait(30))
    with classroom.client:  # so that both requests share one event loop
        classroom.teach("open")
        answers = []
        asking = threading.Thread(target=lambda: answers.append(debrief(classroom)))
        asking.start()
        started.wait(30)
        assert (classroom.bid(token, 50, 5), answers) == (200, [])
        may_end.set()
        asking.join()


@pytest.mark.slow
def test_no_rule_needs_the_compiler(tmp_path):
    code = (
        "import sys, lab, pathlib\nfrom tests.web.test_class import in_process\n"
        f"room = in_process(pathlib.Path({str(tmp_path / 'c')!r})); room.teach('bots')\n"
        "for rule in lab.ALL_RULES: room.teach('open', rule=rule); room.teach('close')\n"
        "print('lab.settlement.compiled' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=root)
    assert ran.stdout == "False\n", ran.stderr


def test_the_projector_gets_no_name_with_a_type_and_its_totals_add_up(classroom):
    tokens = [classroom.join(f"student {k}") for k in range(6)]
    key = classroom.teach("open", rule="pay-as-bid")["screen_key"]
    for token in tokens:
        classroom.bid(token, 0.85 * classroom.me(token)["v"], 10)
    assert classroom.ask("screen/recap", key=key).json() == {
        "rules": [],
        "last": None,
        "leaders": [],
    }
    assert classroom.ask("screen/recap", key=tokens[0]).status_code == 403
    classroom.teach("close")
    recap = classroom.ask("screen/recap", key=key).json()
    leaders = recap.pop("leaders")
    assert "student" not in json.dumps(recap)
    for each in leaders:
        assert each["dealt"] + each["skill"] + each["luck"] == approx(each["total"], abs=0.2)
    assert leaders[0]["total"] == approx(max(classroom.me(t)["total"] for t in tokens), abs=0.06)


def test_a_practice_bid_is_settled_as_the_lab_would(classroom):
    result = classroom.ask("practice", {"v": 47, "c": 18, "w": 2}, classroom.join("a")).json()
    assert result["payoff"] == lab.clear(lab.example("four"), bids={"B": (47, 18)}).payoff[1, 2]
    assert "47 − 50% × (47 + 18) = 14.5" in result["why"]


def test_a_released_store_goes_on_and_can_be_corrected(tmp_path):
    with sqlite3.connect(tmp_path / "old") as db:
        db.executescript(VERSION_1)
    classroom = in_process(tmp_path / "old")
    classroom.teach("close", round=2)
    assert [row["rounds"] for row in debrief(classroom)["rules"]] == [2]
    classroom.teach("leave-out", round=1, student=2)
    first = classroom.export(tmp_path)["markets"].iloc[0]
    assert first["expected_welfare"] == approx(first["optimal_welfare"])


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Bad. Choose with --sheet NAME.", "Bad. To use another sheet, save that one alone."),
        ("No sum. Pick one kind with --where a=b.", "No sum."),
        ("Row 2 ('--x') is bad. Mend it.", "Row 2 ('--x') is bad. Mend it."),
    ],
)
def test_no_page_advises_an_option(message, shown):
    assert for_a_page(message) == shown


@pytest.mark.slow
def test_slips_in_real_browsers(start, open_tab, look, tmp_path):
    line = start("class", "--json", "--port=0", f"--store={tmp_path / 'c'}", "--seed=3")[1]
    room = json.loads(line)
    teacher = open_tab(room["teacher_url"])

    def join():
        phone = open_tab(room["join_url"], "phone")
        phone.fill("#name", "Zoë")
        phone.press("#name", "Enter")
        return phone

    phone = join()
    for k in range(3):
        expect(phone.locator("#primer section:visible")).to_contain_text(f"{k + 1}. ")
        look(phone, f"student-primer-{k}")
        phone.click("#next")
    phone.get_by_text("Try a calm day").click()
    expect(phone.locator("#practice-result")).to_contain_text("You got no power")
    look(phone, "student-practice")
    assert not {"LSE", "\u0302", "γ"} & {*phone.content().split(), *phone.content()}

    teacher.select_option("#rule", "pay-as-bid")
    teacher.dblclick("#open", delay=150)
    expect(phone.locator("#status")).to_have_text("Round 1: pay-as-bid")
    v, c = (phone.locator(f"#bid [data-stat={name}]:visible").inner_text() for name in "vc")
    phone.fill("#v", f"{v},5")
    phone.fill("#c", c)
    phone.press("#c", "Enter")
    expect(phone.locator("#placed")).to_contain_text(f"v = {v}.5,")
    phone.fill("#v", "455")
    phone.press("#v", "Enter")
    expect(phone.locator("#confirm")).to_contain_text("you typed 455")
    expect(phone.locator("#placed")).to_contain_text(f"v = {v}.5,")
    look(phone, "student-confirms")
    phone.click("#send-anyway")
    expect(phone.locator("#placed")).to_contain_text("v = 455,")

    teacher.get_by_text("Students", exact=True).click()
    teacher.get_by_text("New phone").click()
    expect(teacher.locator("#students")).to_contain_text("may now join again")
    new_phone = join()
    expect(new_phone.locator("#placed")).to_contain_text("v = 455,")
    expect(phone.locator("#join")).to_be_visible()

    teacher.dblclick("#close", delay=150)
    expect(teacher.locator("#debrief")).to_contain_text("rings: 1 off the scale")
    teacher.get_by_text("Bids that may be slips: 1").click()
    teacher.get_by_text("Leave it out").dblclick(delay=150)
    expect(new_phone.locator("#result")).to_contain_text("The teacher set that aside")
    teacher.get_by_text("Rounds", exact=True).click()
    teacher.get_by_text("Discard round 1").click()
    expect(new_phone.locator("#result")).to_contain_text("does not count")
    teacher.get_by_text("Restore round 1").click()
    expect(teacher.locator("#debrief")).to_contain_text("pay-as-bid")
    look(teacher, "teacher-corrects")

    teacher.select_option("#rule", "svcg")
    teacher.fill("#timer", "60,0")
    teacher.get_by_text("Open round 2").click()
    expect(new_phone.locator("#rule.banner")).to_contain_text("New rule: svcg")
    expect(new_phone.locator("#status")).to_contain_text("s left")
    look(new_phone, "student-new-rule")

    teacher.fill("#timer", "10")
    teacher.locator("#timer").blur()
    expect(teacher.locator("#summary")).to_contain_text("shorter timer starts with the next round")
    new_phone.route("**/api/bid", lambda route: route.abort())
    for name in "vc":
        new_phone.fill(
            f"#{name}", new_phone.locator(f"#bid [data-stat={name}]:visible").inner_text()
        )
    new_phone.press("#c", "Enter")
    expect(new_phone.locator("#error")).to_contain_text("That bid did not reach the server")
