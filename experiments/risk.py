"""Svcg assumes risk-neutral LSEs. Raise their constant absolute risk aversion step by step."""

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.cli import run_as_script
from experiments.engine.estimates import (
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

AVERSIONS = [float(f"{a:.2g}") for a in np.logspace(-4, 0, 17)]
SHOWN = (0.01, 0.032, 0.1)


class Settings(MarketSettings):
    markets: int = Field(1_500, ge=2)
    lses: int = Field(12, ge=1)


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    choices, first_lies = [], []
    for number in market_numbers(settings, replication):
        market = PRIOR.market(settings.lses, lab.read_supply("wind-2014"), rng)
        for winner in lab.clear(market).winners:
            labels, first = {"market": number, "rank": winner.rank}, None
            for aversion in AVERSIONS:
                found = lab.best_response(market, winner.lse, risk_aversion=aversion)
                lies, leaves = found.gain > 0, found.best_bid == (0, 0)
                choices.append({**labels, "aversion": aversion, "lies": lies, "leaves": leaves})
                if lies and first is None:
                    replay = replay_of(found, market, risk_aversion=aversion)
                    first = {**labels, "aversion": aversion, "gain": found.gain, "replay": replay}
                    first_lies.append(first)
    return {"choices": pd.DataFrame(choices), "first_lies": pd.DataFrame(first_lies)}


def report(settings: Settings, tables: Tables) -> Report:
    choices = tables["choices"]
    summary = estimate(choices, ["aversion"], {"lies": SHARE, "leaves": SHARE}, over="market")
    shown = choices[choices["aversion"].isin(SHOWN) & (choices["rank"] <= 6)]
    by_rank = estimate(shown, ["aversion", "rank"], {"leaves": SHARE}, over="market")
    figure, (left, right) = panels(2, height=4)
    named = summary.replace({"lies": "misreport or leave", "leaves": "leave"})
    lines(left, named, "aversion", "measure", "Winners that do best to…", "risk aversion a", "%")
    left.set_xscale("log")
    labelled = by_rank.assign(aversion=by_rank["aversion"].map("a = {:g}".format))
    lines(right, labelled, "rank", "aversion", "Who leaves", "rank when truthful", "%")
    lying = select(summary, measure="lies")
    half = lying["aversion"][(lying["mean"] - 0.5).abs().idxmin()]
    return Report(
        f"Under svcg, on measured wind and against truthful rivals, the truth stops being best "
        f"for {quote(lying, '.1%', aversion=0.001)} of winners at a "
        f"risk aversion of 0.001, and for {quote(lying, '.0%', aversion=half)} at {half:g}, where "
        f"{quote(summary, '.0%', aversion=half, measure='leaves')} do best to leave.",
        [
            Section(
                "risk",
                "Svcg on measured wind",
                "One LSE at a time maximises its certainty equivalent, against truthful rivals. "
                "Values run from 20 to 80: at a = 0.01 an LSE would pay 2 to avoid an even bet of "
                "20, and at a = 0.1 it would pay 13.",
                figure,
                summary,
            )
        ],
        {"summary": summary, "summary_by_rank": by_rank},
        largest_gains(tables["first_lies"].query("aversion in @SHOWN"), "aversion"),
    )


STUDY = Study(
    "risk", "At what risk aversion does the truth stop being best?", Settings, batches, run, report
)

if __name__ == "__main__":
    run_as_script(STUDY.name)
