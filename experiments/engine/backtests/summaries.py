"""The backtest's means, with intervals over whole weeks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lab.intervals import block_interval, margin

NONE, GIVEN, PERFECT = "no forecast", "this forecast", "a perfect forecast"
FEWEST_WEEKS = 8  # measured, for "no lie paid" to mean anything
_WORST_WEEKS = 3
_ESTIMATE = ["mean", "low", "high", "n"]


def _estimate(series: pd.Series, weeks: pd.Series) -> tuple[float, float, float, int]:
    return *block_interval(series.to_numpy(), weeks.to_numpy()), weeks.nunique()


def yields(rounds: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (*keys, measure, *_estimate(group[measure], group["week"]))
        for keys, group in rounds.groupby(["rule", "forecast"], sort=False)
        for measure in ("welfare", "revenue", "lse_payoff")
    ]
    return pd.DataFrame(rows, columns=["rule", "forecast", "measure", *_ESTIMATE])


def worth(rounds: pd.DataFrame) -> pd.DataFrame:
    """What one forecast adds to another. The rounds are compared one by one."""
    rows = []
    for rule, group in rounds.groupby("rule", sort=False):
        under = {kind: each.reset_index() for kind, each in group.groupby("forecast")}
        for better, worse in ((GIVEN, NONE), (PERFECT, GIVEN)):
            for measure in ("welfare", "revenue"):
                added = under[better][measure] - under[worse][measure]
                rows.append((rule, better, worse, measure, *_estimate(added, under[GIVEN]["week"])))
    return pd.DataFrame(rows, columns=["rule", "forecast", "against", "measure", *_ESTIMATE])


def lse_payoffs(payoff: np.ndarray, weeks: np.ndarray, names: tuple[str, ...]) -> pd.DataFrame:
    by_week = pd.DataFrame(payoff).groupby(weeks).mean()
    rows = [
        (name, *block_interval(own, weeks), len(by_week), by_week[k].min(), np.mean(own < 0))
        for k, (name, own) in enumerate(zip(names, payoff.T, strict=True))
    ]
    return pd.DataFrame(rows, columns=["name", *_ESTIMATE, "worst_week", "share_of_rounds_lost"])


def weekly(rounds: pd.DataFrame) -> pd.DataFrame:
    """Means for each week, under the forecast that was given."""
    means = dict.fromkeys(("announced_mean", "w", "welfare", "revenue", "lse_payoff"), "mean")
    given = rounds[rounds["forecast"] == GIVEN].groupby(["rule", "week"], sort=False)
    frame = given.agg({"time": "first", "round": "size", **means}).reset_index()
    return frame.rename(columns={"time": "start", "round": "rounds"})


def worst_weeks(weeks: pd.DataFrame) -> pd.DataFrame:
    """For each rule, those with the least welfare, and the worst for each side."""
    parts = []
    for _, group in weeks.groupby("rule", sort=False):
        for whom, measure, count in (
            ("welfare", "welfare", _WORST_WEEKS),
            ("the generator", "revenue", 1),
            ("the LSEs", "lse_payoff", 1),
        ):
            parts.append(group.nsmallest(count, measure).assign(worst_for=whom))
    worst = pd.concat(parts, ignore_index=True).drop(columns="week")
    worst["start"] = worst["start"].dt.strftime("%Y-%m-%d")
    return worst[["rule", "worst_for", *worst.columns.drop(["rule", "worst_for"])]]


def judged(lies: pd.DataFrame) -> pd.DataFrame:
    """Each try's interval, and whether it `beats_truth`.

    If no lie pays, at most 5% of backtests say of any try under a rule that it does.
    """
    # Halved, since only a gain raises an alarm, and an interval has two ends.
    tries = np.maximum(lies.groupby("rule")["name"].transform("size") / 2, 1)
    freedom = lies["weeks"] - 1
    alone = np.array(list(map(margin, lies["error"], freedom)))
    together = np.array(list(map(margin, lies["error"], freedom, tries)))
    return lies[["rule", "name", "chosen_by"]].assign(
        mean=lies["gain"],
        low=lies["gain"] - alone,
        high=lies["gain"] + alone,
        n=lies["weeks"],
        beats_truth=lies["gain"] > together,
        gain_if_calibrated=lies["gain_if_calibrated"],
    )


def sellers(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The farms' yields and what any learners gained, in one table."""
    table = tables["farms"].assign(strategy="")
    if "farm_learners" in tables:
        learners = tables["farm_learners"].rename(columns={"farm_strategy": "strategy"})
        order = {rule: k for k, rule in enumerate(table["rule"])}
        table = pd.concat([table, learners], ignore_index=True)
        table = table.sort_values("rule", key=lambda rules: rules.map(order), kind="stable")
    return table[["rule", "name", "measure", "strategy", *_ESTIMATE]].reset_index(drop=True)
