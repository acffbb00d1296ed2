"""What the closed rounds show: to the whole room, and to the teacher alone."""

import sqlite3
from typing import Any

import pandas as pd

from experiments.web.classroom.markets import usual_bids
from experiments.web.classroom.tables import tables

Answer = dict[str, Any]
_LEADERS = 8


def recap(db: sqlite3.Connection) -> Answer:
    """For the projector. No type or bid comes with a name."""
    return _recap(tables(db))


def debrief(db: sqlite3.Connection) -> Answer:
    """The recap, with each student's gains, the rounds, and every bid by name."""
    found = tables(db)
    answer, students, bids = _recap(found), found["students"], found["bids"]
    for row in answer["rules"]:
        own = students[(students["rule"] == row["rule"]) & (students["bids"] > 0)]
        row["students"] = _records(own.sort_values("realised_gain", ascending=False))
    made = bids[bids["student"].notna() & ~bids["missing"]]
    usual = usual_bids(made["v"], made["c"])
    is_usual = made["bid_v"].between(*usual["v"]) & made["bid_c"].between(*usual["c"])
    columns = ["round", "student", "name", "v", "c", "bid_v", "bid_c", "left_out"]
    rounds = pd.read_sql("SELECT round, rule, w, discarded FROM rounds WHERE w IS NOT NULL", db)
    rounds["bids"] = rounds["round"].map(made["round"].value_counts()).fillna(0)
    return answer | {
        "rounds": _records(rounds),
        "bids": _records(made[columns].assign(far=~is_usual)),
    }


def _recap(found: dict[str, pd.DataFrame]) -> Answer:
    counted = found["bids"][~found["bids"]["discarded"] & ~found["bids"]["missing"]]
    made = counted[counted["student"].notna() & ~counted["left_out"]]
    rules = _records(found["rules"])
    for row in rules:
        students = found["students"][found["students"]["rule"] == row["rule"]]
        row["bids"] = _anonymous(made[made["rule"] == row["rule"]])
        row["bidders"] = int((students["bids"] > 0).sum())
        for gain in ("realised", "expected"):
            row[f"gained_{gain}"] = int((students[f"{gain}_gain"] > 0).sum())
    last = None
    if len(counted):
        number = counted["round"].max()
        last = {"round": int(number), "bids": _anonymous(made[made["round"] == number])}
        last |= _one_market(counted[counted["round"] == number])
    present = found["roster"]["student"][~found["roster"]["removed"]]
    leaders = _leaders(counted[counted["student"].isin(present)])
    return {"rules": rules, "last": last, "leaders": leaders}


def _anonymous(bids: pd.DataFrame) -> list[list[float]]:
    """Sorted, so that their order tells nothing."""
    return sorted(bids[["v", "bid_v", "c", "bid_c"]].to_numpy().tolist())


def _one_market(rows: pd.DataFrame) -> Answer:
    """The one with most students. It shows what was bid, and not what was true."""
    rows = rows[rows["market"] == rows.groupby("market")["student"].count().idxmax()]
    shown = rows[["rank", "served", "day_ahead", "real_time"]].assign(
        v=rows["bid_v"].mask(rows["left_out"], rows["v"]),
        c=rows["bid_c"].mask(rows["left_out"], rows["c"]),
    )
    first = rows.iloc[0]
    buyers = _records(shown.sort_values("v", ascending=False))
    return {"rule": first["rule"], "w": int(first["w"]), "buyers": buyers}


def _leaders(rows: pd.DataFrame) -> list[Answer]:
    """A total is what the truth would earn on average, plus skill, plus the wind's luck."""
    parts = rows[["student", "name"]].assign(
        total=rows["payoff"],
        dealt=rows["truthful_payoff"],
        skill=rows["expected_payoff"] - rows["truthful_payoff"],
        luck=rows["payoff"] - rows["expected_payoff"],
    )
    totals = parts.groupby(["student", "name"]).sum().astype(float).round(1).reset_index("name")
    return _records(totals.nlargest(_LEADERS, "total"))


def _records(frame: pd.DataFrame) -> list[Answer]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
