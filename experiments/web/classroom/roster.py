"""Who is in the class, on which phone, and whether that is online."""

import hashlib
import secrets
import sqlite3
import time
import unicodedata
from collections.abc import Callable
from typing import Any

from starlette.exceptions import HTTPException

import lab

MOST_SEATS, LONGEST_NAME = 500, 40
_OFFLINE_AFTER, _SEAT_HELD_FOR = 8, 300  # seconds
Student = dict[str, Any]


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Roster:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        rows = db.execute("SELECT * FROM students WHERE NOT removed")
        self._by_token: dict[str, Student] = {row["token_hash"]: dict(row) for row in rows}
        self._last_seen: dict[int, float] = {}
        self._held_until: dict[int, float] = {}

    @property
    def students(self) -> list[Student]:
        return sorted(self._by_token.values(), key=lambda student: student["id"])

    def __len__(self) -> int:
        return len(self._by_token)

    def knows(self, token: str) -> bool:
        return digest(token) in self._by_token

    def visit(self, token: str) -> Student:
        if not (student := self._by_token.get(digest(token))):
            raise HTTPException(
                401, "You are not in this class, or your seat is now on another phone. Join it."
            )
        self._last_seen[student["id"]] = time.monotonic()
        return student

    def is_online(self, student: Student) -> bool:
        silence = time.monotonic() - self._last_seen.get(student["id"], -float("inf"))
        return bool(student["bot"]) or silence < _OFFLINE_AFTER

    def is_held(self, student: Student) -> bool:
        return time.monotonic() < self._held_until.get(student["id"], -float("inf"))

    def join(self, name: str, bot: bool, deal: Callable[[Student], None]) -> str:
        """Returns her token. `deal` is called for a new student, in the same transaction."""
        name = " ".join(unicodedata.normalize("NFC", name).split())
        if not 0 < len(name) <= LONGEST_NAME or not name.replace("\u200d", "").isprintable():
            raise lab.InputError(f"Choose a nickname of 1 to {LONGEST_NAME} visible characters.")
        token = secrets.token_urlsafe(24)
        for student in self._by_token.values():
            if student["name"].casefold() == name.casefold():
                return self._move(student, token)
        if len(self) >= MOST_SEATS:
            raise HTTPException(
                409, f"All {MOST_SEATS} seats are taken. Ask the teacher to free one."
            )
        student = {"name": name, "token_hash": digest(token), "bot": bot}
        with self._db:
            query = "INSERT INTO students VALUES (NULL, :name, :token_hash, :bot, 0)"
            student["id"] = self._db.execute(query, student).lastrowid
            deal(student)
        self._by_token[digest(token)] = student
        self.visit(token)
        return token

    def hold_seat(self, number: int) -> None:
        """For a few minutes, whoever joins under that student's nickname takes over her seat."""
        self._held_until[self._find(number)["id"]] = time.monotonic() + _SEAT_HELD_FOR

    def remove(self, number: int, open_round: int | None) -> None:
        """Past results stay in the records."""
        student = self._find(number)
        with self._db:
            self._db.execute("UPDATE students SET removed = 1 WHERE id = ?", (number,))
            query = "DELETE FROM seats WHERE student = ? AND round = ?"
            self._db.execute(query, (number, open_round))
        del self._by_token[student["token_hash"]]

    def _move(self, student: Student, token: str) -> str:
        if not self.is_held(student):
            raise HTTPException(
                409,
                "That nickname is taken. Choose another. If it is yours, from another phone, ask "
                "the teacher to press “New phone” beside it, and join again.",
            )
        with self._db:
            query = "UPDATE students SET token_hash = ? WHERE id = ?"
            self._db.execute(query, (digest(token), student["id"]))
        del self._by_token[student["token_hash"]], self._held_until[student["id"]]
        self._by_token[digest(token)] = student | {"token_hash": digest(token)}
        return token

    def _find(self, number: int) -> Student:
        for student in self._by_token.values():
            if student["id"] == number:
                return student
        raise HTTPException(404, "No such student is in the class.")
