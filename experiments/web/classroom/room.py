"""One class: who is in it, and its rounds. Only one thread may use it."""

import hashlib
import json
import math
import secrets
import sqlite3
import time
import unicodedata
from typing import Any

import numpy as np
from starlette.exceptions import HTTPException

import lab
from experiments.web.classroom.markets import draw_type, settle_round
from experiments.web.classroom.store import insert, save
from experiments.web.shared.inputs import typed_supply
from experiments.web.shared.rules import Rules, warm_up
from lab.bids import check_bids
from lab.errors import unknown

MOST_SEATS, LONGEST_NAME, HIGHEST_BID = 500, 40, 10_000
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


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Room:
    deadline: float | None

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
        self.students = {
            row["token_hash"]: row for row in self.rows("SELECT * FROM students WHERE NOT removed")
        }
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
        return math.ceil(self.deadline - time.monotonic())

    @property
    def is_overdue(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline

    @property
    def next_rule(self) -> str:
        plan = LESSONS.get(self.settings["lesson"], [])[self.settings["step"] :]
        return plan[0] if plan else self.settings["rule"]

    def join(self, name: str, bot: bool = False) -> str:
        name = " ".join(unicodedata.normalize("NFC", name).split())
        if not 0 < len(name) <= LONGEST_NAME or not name.replace("\u200d", "").isprintable():
            raise lab.InputError(f"Choose a nickname of 1 to {LONGEST_NAME} visible characters.")
        if name.casefold() in (student["name"].casefold() for student in self.students.values()):
            raise HTTPException(409, "That nickname is taken. Choose another.")
        if len(self.students) >= MOST_SEATS:
            raise HTTPException(
                409, f"All {MOST_SEATS} seats are taken. Ask the teacher to free one."
            )
        token = secrets.token_urlsafe(24)
        with self.db:
            added = self.db.execute(
                "INSERT INTO students VALUES (NULL, ?, ?, ?, 0)", (name, digest(token), bot)
            )
            (student,) = self.rows("SELECT * FROM students WHERE id = ?", added.lastrowid)
            if self.is_open:
                self._deal(student, self.round["round"])
        self.students[digest(token)] = student
        return token

    def add_bots(self, count: int) -> None:
        """Made-up students, to rehearse with. They lie at random."""
        taken = {student["name"].casefold() for student in self.students.values()}
        free = [name for k in range(1, 2 * MOST_SEATS) if (name := f"bot {k}") not in taken]
        for name in free[:count]:
            self.join(name, bot=True)

    def remove(self, student: int) -> None:
        """Past results stay in the records."""
        if all(each["id"] != student for each in self.students.values()):
            raise HTTPException(404, "No such student is in the class.")
        with self.db:
            self.db.execute("UPDATE students SET removed = 1 WHERE id = ?", (student,))
            if self.is_open:
                self.db.execute(
                    "DELETE FROM seats WHERE student = ? AND round = ?",
                    (student, self.round["round"]),
                )
        self.students = {key: each for key, each in self.students.items() if each["id"] != student}

    def configure(self, changes: dict[str, Any]) -> None:
        """For the rounds that are opened from now on. Naming a rule leaves the lesson."""
        settings = self.settings | changes
        if "rule" in changes or "lesson" in changes:
            settings |= {"lesson": changes.get("lesson", ""), "step": 0}
        if settings["lesson"] and settings["lesson"] not in LESSONS:
            raise unknown("lesson", settings["lesson"], LESSONS)
        if "rule" in changes:
            warm_up(self.rules[changes["rule"]])
        typed_supply(settings["supply"])  # refuses a bad one
        with self.db:
            self.db.execute("UPDATE class SET settings = ?", (json.dumps(settings),))
        self.settings = settings

    def open(self, changes: dict[str, Any]) -> None:
        if self.is_open:
            raise HTTPException(409, f"Round {self.round['round']} is open. Close it first.")
        self.configure(changes)
        number, rule = self.round["round"] + 1, self.next_rule
        warm_up(self.rules[rule])
        settings = self.settings | {"rule": rule, "step": self.settings["step"] + 1}
        with self.db:
            self.db.execute(
                "INSERT INTO rounds VALUES (:number, :rule, :supply, :size, :timer, NULL)",
                settings | {"number": number},
            )
            self.db.execute("UPDATE class SET settings = ?", (json.dumps(settings),))
            for student in self.students.values():
                self._deal(student, number)
        self.settings = settings
        self._load_round()

    def bid(self, student: int, number: int, v: float, c: float) -> None:
        if not self.is_open or number != self.round["round"]:
            raise HTTPException(409, f"Round {number} is not open, so this bid does not count.")
        check_bids(np.array([v]), np.array([c]), lambda _: "Your bid")
        if max(v, c) > HIGHEST_BID:
            raise lab.InputError(f"Keep v and c at {HIGHEST_BID:,} or less.")
        with self.db:
            self.db.execute(
                "UPDATE seats SET bid_v = ?, bid_c = ? WHERE student = ? AND round = ?",
                (v, c, student, number),
            )

    def close(self, rule: str | None = None) -> None:
        """Another `rule` settles a round whose own has failed."""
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
        with self.db:
            for result in results:
                insert(self.db, "results", result | {"round": number})
            for market in markets:
                insert(self.db, "markets", market | {"round": number})
            self.db.execute("UPDATE rounds SET w = ?, rule = ? WHERE round = ?", (w, rule, number))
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

    def _deal(self, student: dict[str, Any], number: int) -> None:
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
