"""Svcg assumes risk-neutral LSEs. Raise their constant absolute risk aversion step by step."""

from itertools import product

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.engine.estimates import (
    ANY_AMOUNT,
    SHARE,
    estimate,
    lines,
    panels,
    quote,
    select,
)
from experiments.engine.markets import PRIOR, MarketSettings, batches, market_numbers, replay_of
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables
from lab.risk import certainty_equivalent

AVERSIONS = [float(f"{a:.2g}") for a in np.logspace(-4, 0, 17)]
COMPARED = ("svcg", "insured-svcg")
SHOWN = (0.01, 0.032, 0.1)


class Settings(MarketSettings):
    markets: int = Field(1_500, ge=2)
    lses: int = Field(12, ge=1)


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    labels: dict[str, object]
    choices, first_lies, by_rule = [], [], []
    for number in market_numbers(settings, replication):
        market = PRIOR.market(settings.lses, settings.wind(rng), rng)
        outcomes = {rule: lab.clear(market, rule) for rule in COMPARED}
        liars = dict.fromkeys(product(COMPARED, AVERSIONS), 0)
        winners = outcomes["svcg"].winners
        for winner in winners:
            labels, first = {"market": number, "rank": winner.rank}, None
            for aversion in AVERSIONS:
                found = lab.best_response(market, winner.lse, risk_aversion=aversion)
                lies, leaves = found.gain > 0, found.best_bid == (0, 0)
                choices.append({**labels, "aversion": aversion, "lies": lies, "leaves": leaves})
                insured = lab.best_response(market, winner.lse, COMPARED[1], risk_aversion=aversion)
                liars["svcg", aversion] += lies
                liars["insured-svcg", aversion] += insured.gain > 0
                if lies and first is None:
                    replay = replay_of(found, market, risk_aversion=aversion)
                    first = {**labels, "aversion": aversion, "gain": found.gain, "replay": replay}
                    first_lies.append(first)
        for (rule, aversion), count in liars.items() if winners else ():
            worth = certainty_equivalent(outcomes[rule].revenue, market.supply.p, aversion)
            labels = {"market": number, "rule": rule, "aversion": aversion}
            by_rule.append({**labels, "lies": count / len(winners), "revenue_worth": float(worth)})
    tables = {"choices": choices, "first_lies": first_lies, "by_rule": by_rule}
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def report(settings: Settings, tables: Tables) -> Report:
    choices = tables["choices"]
    summary = estimate(choices, ["aversion"], {"lies": SHARE, "leaves": SHARE}, over="market")
    shown = choices[choices["aversion"].isin(SHOWN) & (choices["rank"] <= 6)]
    by_rank = estimate(shown, ["aversion", "rank"], {"leaves": SHARE}, over="market")
    figure, (left, right) = panels(2, height=4)
    named = summary.replace({"lies": "misreport or leave", "leaves": "leave"})
    title = "Svcg: winners that do best to…"
    lines(left, named, "aversion", "measure", title, "risk aversion a", "%")
    left.set_xscale("log")
    labelled = by_rank.assign(aversion=by_rank["aversion"].map("a = {:g}".format))
    lines(right, labelled, "rank", "aversion", "Svcg: who leaves", "rank when truthful", "%")
    lying = select(summary, measure="lies")
    half = lying["aversion"][(lying["mean"] - 0.5).abs().idxmin()]
    measures = {"lies": SHARE, "revenue_worth": ANY_AMOUNT}
    compared = estimate(tables["by_rule"], ["rule", "aversion"], measures, over="market")
    insurance, (left, right) = panels(2, height=4)
    lines(
        left,
        select(compared, measure="lies"),
        "aversion",
        "rule",
        "Winners that do best to lie or leave",
        "the winners' risk aversion a",
        "%",
    )
    lines(
        right,
        select(compared, measure="revenue_worth"),
        "aversion",
        "rule",
        "What the revenue is worth",
        "the generator's risk aversion a",
        "certainty equivalent",
    )
    for ax in (left, right):
        ax.set_xscale("log")
    most_insured = select(compared, rule="insured-svcg", measure="lies")["mean"].max()
    cost = [quote(compared, rule=rule, aversion=0.01, measure="revenue_worth") for rule in COMPARED]
    return Report(
        f"Under svcg, on {settings.wind_name} and against truthful rivals, the truth stops being "
        f"best for {quote(lying, '.1%', aversion=0.001)} of winners at a "
        f"risk aversion of 0.001, and for {quote(lying, '.0%', aversion=half)} at {half:g}, where "
        f"{quote(summary, '.0%', aversion=half, measure='leaves')} do best to leave. Under "
        f"insured-svcg that share was at most {most_insured:.1%} at any aversion tried, but to a "
        f"generator with a = 0.01 the revenue is then worth {cost[1]}, against {cost[0]}.",
        [
            Section(
                "risk",
                f"Svcg on {settings.wind_name}",
                "One LSE at a time maximises its certainty equivalent, against truthful rivals. "
                "Values run from 20 to 80: at a = 0.01 an LSE would pay 2 to avoid an even bet of "
                "20, and at a = 0.1 it would pay 13.",
                figure,
                summary,
            ),
            Section(
                "insurance",
                "Insured-svcg moves the risk to the generator",
                "It keeps svcg's expected payoffs and changes only their timing, so that a "
                "truthful winner earns the same at every W. The generator's revenue, with "
                "truthful bids, has the same mean and a wider spread.",
                insurance,
                compared,
            ),
        ],
        {"summary": summary, "summary_by_rank": by_rank, "summary_by_rule": compared},
        largest_gains(tables["first_lies"].query("aversion in @SHOWN"), "aversion"),
    )


STUDY = Study(
    "risk", "At what risk aversion does the truth stop being best?", Settings, batches, run, report
)

if __name__ == "__main__":
    STUDY.run_as_script()
