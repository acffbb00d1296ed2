"""What the closed rounds show, as tidy tables and as the teacher's debrief."""

import sqlite3
from pathlib import Path
from typing import Any

import pandas as pd

import lab
from experiments.engine.folder import claim, new_manifest, write_manifest
from experiments.engine.journal import write_csv

_BIDS = """
SELECT round, rule, w, name, coalesce(bot, 1) AS bot, results.*
FROM results JOIN rounds USING (round) LEFT JOIN students ON student = id
ORDER BY round, market, results.rowid
"""
_MARKETS = "SELECT rule, supply, size, w, markets.* FROM markets JOIN rounds USING (round)"


def tables(db: sqlite3.Connection) -> dict[str, pd.DataFrame]:
    """A bot that only fills a market has no `student` and no `name`."""
    bids, markets = pd.read_sql(_BIDS, db), pd.read_sql(_MARKETS, db)
    bids = bids.loc[:, ~bids.columns.duplicated()].astype(
        {
            "bot": bool,
            "missing": bool,
            "rank": "Int64",
            "student": "Int64",
            "bid_v": float,
            "bid_c": float,
        }
    )
    made = _made_by_students(bids)
    is_a_lie = (made["bid_v"] != made["v"]) | (made["bid_c"] != made["c"])
    gains = made.assign(
        bids=1,
        lies=is_a_lie.astype(int),
        realised_gain=(made["payoff"] - made["truthful_realised_payoff"]).astype(float).round(9),
        expected_gain=(made["expected_payoff"] - made["truthful_payoff"]).astype(float).round(9),
    )
    students = (
        gains.groupby(["rule", "student", "name"], sort=False)[
            ["bids", "lies", "payoff", "realised_gain", "expected_gain"]
        ]
        .sum()
        .reset_index()
    )
    by_rule = markets.groupby("rule", sort=False)
    rules = by_rule[["expected_welfare", "optimal_welfare", "expected_revenue", "revenue"]].mean()
    return {
        "bids": bids,
        "markets": markets,
        "students": students,
        "rules": rules.assign(rounds=by_rule["round"].nunique()).reset_index(),
    }


def _made_by_students(bids: pd.DataFrame) -> pd.DataFrame:
    return bids[bids["student"].notna() & ~bids["missing"]]


def debrief(db: sqlite3.Connection) -> dict[str, Any]:
    found = tables(db)
    bids, students = found["bids"], found["students"]
    made = _made_by_students(bids)
    rules = found["rules"].to_dict("records")
    for row in rules:
        own = students[students["rule"] == row["rule"]].sort_values(
            "realised_gain", ascending=False
        )
        row["students"] = own.to_dict("records")
        row["bids"] = (
            made.loc[made["rule"] == row["rule"], ["v", "bid_v", "c", "bid_c"]].to_numpy().tolist()
        )
    return {"rules": rules}


def export(db: sqlite3.Connection, folder: Path) -> None:
    """An output folder for `load_results`. The seed stays out, since it would tell future types."""
    found = tables(db)
    (code,) = db.execute("SELECT code FROM class").fetchone()
    rounds = found["markets"]["round"].nunique()
    with claim(folder, new_manifest("class", {"seed": None, "code": code}, {}, {}), {}) as manifest:
        for name, frame in found.items():
            lab.write_table(frame, folder / f"{name}.parquet")
            write_csv(folder, name)
        answer = f"Students: {found['bids']['student'].nunique()}. Rounds: {rounds}."
        write_manifest(
            folder, manifest | {"status": "complete", "tables": sorted(found), "answer": answer}
        )
