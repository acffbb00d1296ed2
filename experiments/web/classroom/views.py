"""What each kind of page is told of the class as it stands."""

from typing import Any

from experiments.web.classroom.markets import usual_bids
from experiments.web.classroom.room import LESSONS, Room
from experiments.web.classroom.roster import Student
from experiments.web.classroom.words import in_plain_words

Answer = dict[str, Any]
_FLAGS = ("missing", "left_out", "discarded")


class Views:
    def __init__(self, room: Room, join_url: str) -> None:
        self._room, self._join_url, self._words = room, join_url, in_plain_words(room.rules)

    def for_student(self, student: Student) -> Answer:
        room = self._room
        query = "SELECT * FROM seats WHERE student = ? AND round = ?"
        seats = room.rows(query, student["id"], room.round["round"])
        seat = seats[0] if seats else dict.fromkeys(("v", "c", "bid_v"))
        history = room.rows(
            "SELECT results.*, rule, w, discarded FROM results JOIN rounds USING (round) "
            "WHERE student = ? ORDER BY round",
            student["id"],
        )
        return self._for_all() | {
            "name": student["name"],
            "v": seat["v"],
            "c": seat["c"],
            "bid": None if seat["bid_v"] is None else {"v": seat["bid_v"], "c": seat["bid_c"]},
            "usual": usual_bids(seat["v"], seat["c"]) if seats else None,
            "history": [row | {flag: bool(row[flag]) for flag in _FLAGS} for row in history],
            "total": sum(row["payoff"] for row in history if not row["discarded"]),
        }

    def for_screen(self) -> Answer:
        room = self._room
        query = "SELECT count(bid_v) FROM seats WHERE round = ?"
        return self._for_all() | {
            "code": room.code,
            "join_url": self._join_url,
            "joined": len(room.roster),
            "bids": room.db.execute(query, (room.round["round"],)).fetchone()[0],
            "shows_debrief": room.shows_debrief,
        }

    def for_teacher(self) -> Answer:
        room, roster = self._room, self._room.roster
        query = "SELECT student FROM seats WHERE round = ? AND bid_v IS NOT NULL"
        bidders = {row["student"] for row in room.rows(query, room.round["round"])}
        students = [
            {key: student[key] for key in ("id", "name", "bot")}
            | {
                "has_bid": student["id"] in bidders,
                "online": roster.is_online(student),
                "held": roster.is_held(student),
            }
            for student in roster.students
        ]
        return self.for_screen() | {
            "students": students,
            "settings": room.settings | {"rule": room.next_rule},
            "rules": self._words,
            "lessons": LESSONS,
            "screen_key": room.screen_key,
            "seed": str(room.seed),
            "trouble": room.trouble,
            "unsaved": room.unsaved,
        }

    def _for_all(self) -> Answer:
        room, now = self._room, self._room.round
        rule = now["rule"] if now["round"] else room.next_rule
        query = (
            "SELECT rule FROM rounds WHERE round < ? AND NOT discarded ORDER BY round DESC LIMIT 1"
        )
        before = room.db.execute(query, (now["round"],)).fetchone()
        return {
            "round": now["round"],
            "open": room.is_open,
            "rule": rule,
            "summary": self._words.get(rule, ""),
            "rule_is_new": bool(before) and before["rule"] != rule,
            "supply": room.supply.p.tolist(),
            "size": now["size"],
            "w": now["w"],
            "seconds_left": room.seconds_left,
            "revision": room.revision,
        }
