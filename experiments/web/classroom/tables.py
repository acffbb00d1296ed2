"""The closed rounds as tidy tables, and their export."""

import sqlite3
from pathlib import Path

import pandas as pd

import lab
from experiments.engine.folder import claim, new_manifest, write_manifest
from experiments.engine.journal import write_csv

_BIDS = """
SELECT round, rule, w, name, coalesce(bot, 1) AS bot, results.*, discarded
FROM results JOIN rounds USING (round) LEFT JOIN students ON student = id
ORDER BY round, market IS NULL, market, results.rowid
"""
_MARKETS = """
SELECT rule, supply, size, w, markets.*, discarded FROM markets JOIN rounds USING (round)
ORDER BY round, market
"""
_ROSTER = "SELECT id AS student, name, bot, removed FROM students"
_FLAGS = dict.fromkeys(("bot", "missing", "left_out", "discarded"), bool)
_NUMBERS = dict.fromkeys(("rank", "student", "market"), "Int64") | {"bid_v": float, "bid_c": float}
_SUMMED = ["bids", "lies", "payoff", "realised_gain", "expected_gain"]


def tables(db: sqlite3.Connection) -> dict[str, pd.DataFrame]:
    """A bot that only fills a market has no `student`, and a missing bid no `market`.

    `bids` and `markets` hold every round. The others count only those that were not discarded.
    """
    bids, markets = pd.read_sql(_BIDS, db), pd.read_sql(_MARKETS, db).astype({"discarded": bool})
    bids = bids.loc[:, ~bids.columns.duplicated()].astype(_FLAGS | _NUMBERS).drop(columns="why")
    seated = bids[bids["student"].notna() & ~bids["discarded"]]
    counts = ~seated["missing"] & ~seated["left_out"]
    is_a_lie = (seated["bid_v"] != seated["v"]) | (seated["bid_c"] != seated["c"])
    realised = seated["payoff"] - seated["truthful_realised_payoff"]
    expected = seated["expected_payoff"] - seated["truthful_payoff"]
    gains = seated.assign(
        bids=counts.astype(int),
        lies=(counts & is_a_lie).astype(int),
        realised_gain=realised.astype(float).where(counts, 0.0).round(9),
        expected_gain=expected.astype(float).where(counts, 0.0).round(9),
    )
    students = gains.groupby(["rule", "student", "name"], sort=False)[_SUMMED].sum().reset_index()
    roster = pd.read_sql(_ROSTER, db).astype({"bot": bool, "removed": bool})
    totals = gains.groupby("student")[_SUMMED].sum().reindex(roster["student"], fill_value=0)
    by_rule = markets[~markets["discarded"]].groupby("rule", sort=False)
    rules = by_rule[["expected_welfare", "optimal_welfare", "expected_revenue", "revenue"]].mean()
    return {
        "bids": bids,
        "markets": markets,
        "students": students,
        "roster": roster.join(totals.reset_index(drop=True)),
        "rules": rules.assign(rounds=by_rule["round"].nunique()).reset_index(),
    }


def export(db: sqlite3.Connection, folder: Path) -> None:
    """An output folder for `load_results`. The seed stays out, since it would tell future types."""
    found = tables(db)
    (code,) = db.execute("SELECT code FROM class").fetchone()
    rounds = found["rules"]["rounds"].sum()
    with claim(folder, new_manifest("class", {"seed": None, "code": code}, {}, {}), {}) as manifest:
        for name, frame in found.items():
            lab.write_table(frame, folder / f"{name}.parquet")
            write_csv(folder, name, "utf-8-sig")  # Excel needs that mark to read accents
        answer = f"Students: {len(found['roster'])}. Rounds: {rounds}."
        write_manifest(
            folder, manifest | {"status": "complete", "tables": sorted(found), "answer": answer}
        )
