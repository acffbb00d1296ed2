"""One class and its rounds. Only one thread may use it."""

import copy
import json
import math
import secrets
import sqlite3
import time
from typing import Any

import numpy as np
from starlette.exceptions import HTTPException

import lab
from experiments.web.classroom.markets import draw_type, settle_round
from experiments.web.classroom.roster import MOST_SEATS, Roster, Student, digest
from experiments.web.classroom.store import insert, save
from experiments.web.shared.inputs import typed_supply
from experiments.web.shared.rules import Rules
from lab.errors import unknown

HIGHEST_BID = 10_000
_GRACE = 0.75  # seconds past the timer, for a bid that is on its way
LESSONS = {
    "pay-as-bid, then svcg": ["pay-as-bid"] * 3 + ["svcg"] * 3,
    "svcg, then insured": ["svcg"] * 3 + ["insured-svcg"] * 3,
    "uniform, second price, svcg": ["uniform-price"] * 2 + ["second-price"] * 2 + ["svcg"] * 2,
}
_DEFAULTS = {
    "rule": "svcg",
    "supply": "0.2, 0.3, 0.3, 0.2",
    "size": 5,
    "timer": 0,
    "lesson": "",
    "step": 0,
}
_NO_STUDENT = 0  # ids start at 1, so this stream is free for a round's wind and markets
_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that look alike


def check_bid(v: float, c: float) -> None:
    if v < 0 or v + c < 0:
        raise lab.InputError("The value cannot be negative, and nor can value plus cost.")
    if max(v, c) > HIGHEST_BID:
        raise lab.InputError(f"Keep the value and the cost at {HIGHEST_BID:,} or less.")


class Room:
    deadline: float | None
    revision: str

    def __init__(self, db: sqlite3.Connection, rules: Rules, seed: int | None) -> None:
        """With no seed, a new class draws one, which only the teacher is shown."""
        self.db, self.rules, self.trouble = db, rules, ""
        if not self.rows("SELECT * FROM class"):
            self._create_class(seed)
        save(db)
        self.code, self.teacher_key, stored_seed, stored = db.execute(
            "SELECT * FROM class"
        ).fetchone()
        self.seed, self.settings = int(stored_seed), json.loads(stored)
        if seed not in (None, self.seed):
            raise lab.InputError(
                "This class began with another seed. Leave --seed out, or choose a new --store."
            )
        self.screen_key = digest(f"screen {self.teacher_key}")[:32]
        self.roster, self.shows_debrief = Roster(db), False
        self.unsaved = ""  # the last failure of the store, for the teacher
        self._load_round()  # a round that was interrupted gets its whole time again

    def rows(self, query: str, *values: object) -> list[dict[str, Any]]:
        return [dict(row) for row in self.db.execute(query, values)]

    @property
    def is_open(self) -> bool:
        return bool(self.round["round"]) and self.round["w"] is None

    @property
    def seconds_left(self) -> int | None:
        if self.deadline is None:
            return None
        return max(math.ceil(self.deadline - time.monotonic()), 0)

    @property
    def is_overdue(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline + _GRACE

    @property
    def next_rule(self) -> str:
        plan = LESSONS.get(self.settings["lesson"], [])[self.settings["step"] :]
        return plan[0] if plan else self.settings["rule"]

    def join(self, name: str, bot: bool = False) -> str:
        def deal(student: Student) -> None:
            if self.is_open:
                self._deal(student, self.round["round"])

        return self.roster.join(name, bot, deal)

    def add_bots(self, count: int) -> None:
        """Made-up students, to rehearse with. They lie at random."""
        taken = {student["name"].casefold() for student in self.roster.students}
        free = [name for k in range(1, 2 * MOST_SEATS) if (name := f"bot {k}") not in taken]
        for name in free[:count]:
            self.join(name, bot=True)

    def remove(self, student: int) -> None:
        self.roster.remove(student, self.round["round"] if self.is_open else None)
        self.note_change()

    def copy_of(self, rule: str) -> lab.Rule:
        """For another thread, since a rule may keep its working on itself."""
        return copy.deepcopy(self.rules[rule])

    def note_change(self) -> None:
        """Pages ask for the closed rounds again when `revision` is new."""
        self.revision = secrets.token_hex(4)

    def configure(self, changes: dict[str, Any]) -> None:
        """For the rounds from now on, but a longer timer counts at once. A rule ends the lesson."""
        settings = self.settings | changes
        if "rule" in changes or "lesson" in changes:
            settings |= {"lesson": changes.get("lesson", ""), "step": 0}
        if settings["lesson"] and settings["lesson"] not in LESSONS:
            raise unknown("lesson", settings["lesson"], LESSONS)
        if "rule" in changes and changes["rule"] not in self.rules:
            raise unknown("rule", changes["rule"], self.rules)
        typed_supply(settings["supply"])  # refuses a bad one
        with self.db:
            self.db.execute("UPDATE class SET settings = ?", (json.dumps(settings),))
        self.settings = settings
        if self.is_open and "timer" in changes:
            self._extend(changes["timer"])

    def _extend(self, timer: int) -> None:
        """A round that had no timer gets all of the new one. One that had is never cut short."""
        before, deadline = self.round["timer"], self.deadline
        if 0 < timer <= before:
            return
        with self.db:
            query = "UPDATE rounds SET timer = ? WHERE round = ?"
            self.db.execute(query, (timer, self.round["round"]))
        start = time.monotonic() if deadline is None else deadline - before
        self.round["timer"], self.deadline = timer, start + timer if timer else None

    def require_round(self, meant: int | None, number: int) -> None:
        """A click says which round its button named, since the page may be out of date."""
        if meant not in (None, number):
            raise HTTPException(409, f"That was for round {meant}, but the class has moved on.")

    def open(self, changes: dict[str, Any]) -> None:
        if self.is_open:
            raise HTTPException(409, f"Round {self.round['round']} is open. Close it first.")
        self.configure(changes)
        number, rule = self.round["round"] + 1, self.next_rule
        self.rules[rule]  # refuses one that this server does not have
        settings = self.settings | {"rule": rule, "step": self.settings["step"] + 1}
        with self.db:
            self.db.execute(
                "INSERT INTO rounds VALUES (:number, :rule, :supply, :size, :timer, NULL, 0)",
                settings | {"number": number},
            )
            self.db.execute("UPDATE class SET settings = ?", (json.dumps(settings),))
            for student in self.roster.students:
                self._deal(student, number)
        self.settings, self.shows_debrief, self.unsaved = settings, False, ""
        self._load_round()

    def bid(self, student: int, number: int, v: float, c: float) -> None:
        if not self.is_open or number != self.round["round"]:
            raise HTTPException(409, f"Round {number} is not open, so this bid does not count.")
        check_bid(v, c)
        with self.db:
            self.db.execute(
                "UPDATE seats SET bid_v = ?, bid_c = ? WHERE student = ? AND round = ?",
                (v, c, student, number),
            )

    def close(self, rule: str | None = None) -> None:
        """Another `rule` settles a round whose own has failed. One with no bids is discarded."""
        if not self.is_open:
            raise HTTPException(409, "No round is open.")
        number, rule = self.round["round"], rule or self.round["rule"]
        seats = self.rows("SELECT * FROM seats WHERE round = ? ORDER BY student", number)
        try:
            w, results, markets = settle_round(
                seats,
                self.rules[rule],
                self.supply,
                self.round["size"],
                self._rng(number, _NO_STUDENT),
            )
        except lab.InputError as error:
            self.deadline, self.trouble = None, f"{error} The bids are kept."
            raise
        settings = self.settings
        if not markets and settings["step"]:  # the lesson has not moved on
            settings = settings | {"step": settings["step"] - 1}
        with self.db:
            for result in results:
                insert(self.db, "results", result | {"round": number})
            for market in markets:
                insert(self.db, "markets", market | {"round": number})
            self.db.execute(
                "UPDATE rounds SET w = ?, rule = ?, discarded = ? WHERE round = ?",
                (w, rule, not markets, number),
            )
            self.db.execute("UPDATE class SET settings = ?", (json.dumps(settings),))
        self.settings = settings
        self._load_round()

    def _create_class(self, seed: int | None) -> None:
        code = "".join(secrets.choice(_LETTERS) for _ in range(6))
        if seed is None:
            seed = secrets.randbits(63)
        settings = dict(_DEFAULTS)
        if self.rules.own:
            settings["rule"] = self.rules.own[0]
        with self.db:
            self.db.execute(
                "INSERT INTO class VALUES (?, ?, ?, ?)",
                (code, secrets.token_urlsafe(24), str(seed), json.dumps(settings)),
            )

    def _deal(self, student: Student, number: int) -> None:
        rng = self._rng(number, student["id"])
        v, c = draw_type(rng)
        seat = {"student": student["id"], "round": number, "v": v, "c": c}
        if student["bot"]:
            seat["bid_v"] = round(v * rng.uniform(0.5, 1.2))
            seat["bid_c"] = round(c * rng.uniform(0.5, 1.5))
        insert(self.db, "seats", seat)

    def _rng(self, number: int, student: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number, student)))

    def _load_round(self) -> None:
        last = self.rows("SELECT * FROM rounds ORDER BY round DESC LIMIT 1")
        self.round: dict[str, Any] = last[0] if last else self.settings | {"round": 0, "w": None}
        self.supply, self.trouble = typed_supply(self.round["supply"]), ""
        timed = self.is_open and self.round["timer"]
        self.deadline = time.monotonic() + self.round["timer"] if timed else None
        self.note_change()
