"""Svcg's guarantees hold in expectation. Look at each level of output instead."""

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.engine.estimates import (
    ANY_AMOUNT,
    NOT_NEGATIVE,
    SHARE,
    bars,
    estimate,
    panels,
    quote,
    select,
)
from experiments.engine.exposure import exposure
from experiments.engine.markets import (
    MarketSettings,
    batches,
    distinct_outputs,
    mixed_markets,
    replay_of,
)
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables

COMPARED = ("svcg", "insured-svcg")
AMOUNTS = {
    "winner_deviation": "a winner's standard deviation",
    "expected_revenue": "mean revenue",
    "revenue_deviation": "its standard deviation",
    "worst_revenue": "revenue on the worst day",
}
EVENTS = {
    "winner_loses": "a winner loses money",
    "regrets": "an LSE regrets its bid",
    "deficit": "the generator runs a deficit",
    "expected_deficit": "…and even expects one",
}


class Settings(MarketSettings):
    markets: int = Field(6_000, ge=2)


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    rows, by_rule = [], []
    for labels, market in mixed_markets(settings, replication, rng):
        exposed = {rule: exposure(lab.clear(market, rule)) for rule in COMPARED}
        by_rule += [{**labels, "rule": rule, **risks} for rule, risks in exposed.items()]
        regrets, hindsight = 0.0, []
        for w, chance in distinct_outputs(market):
            known = lab.Supply.certain(w)
            found = [lab.best_response(market, lse, belief=known) for lse in market.names]
            regrets += chance * float(np.mean([response.gain > 0 for response in found]))
            hindsight += [(response, known) for response in found]
        worst, known = max(hindsight, key=lambda pair: pair[0].gain)
        rows.append(
            {
                **labels,
                "winner_loses": exposed["svcg"]["winner_loses"],
                "regrets": regrets,
                "deficit": exposed["svcg"]["deficit"],
                "expected_deficit": exposed["svcg"]["expected_revenue"] < -1e-9,
                "gain": worst.gain,
                "replay": replay_of(worst, market, known),
            }
        )
    return {"markets": pd.DataFrame(rows), "by_rule": pd.DataFrame(by_rule)}


def report(settings: Settings, tables: Tables) -> Report:
    markets = tables["markets"]
    summary = estimate(markets, ["supply"], dict.fromkeys(EVENTS, SHARE), over="market")
    figure, (ax,) = panels(width=8)
    bars(ax, summary.replace(EVENTS), "measure", "supply", "Under svcg, with truthful bids", "%")
    wind = select(summary, supply=settings.wind_name)
    loses, regrets, deficit = (quote(wind, ".1%", measure=event) for event in list(EVENTS)[:3])
    measures = {"winner_loses": SHARE, "deficit": SHARE}
    measures |= {name: NOT_NEGATIVE if "deviation" in name else ANY_AMOUNT for name in AMOUNTS}
    compared = estimate(tables["by_rule"], ["supply", "rule"], measures, over="market")
    on_wind = select(compared, supply=settings.wind_name)
    insurance, axes = panels(2, width=5.6)
    for side, names, title, unit in zip(
        axes, (EVENTS, AMOUNTS), ("How often", "How much"), ("%", "money a day"), strict=True
    ):
        bars(
            side,
            on_wind[on_wind["measure"].isin(names)].replace(names),
            "measure",
            "rule",
            title,
            unit,
        )
    insured = select(on_wind, rule="insured-svcg")
    return Report(
        f"Under svcg, on {settings.wind_name}, a truthful winner loses money {loses} of the time, "
        f"an LSE regrets its bid {regrets} of the time, and the generator pays out more than it "
        f"took {deficit} of the time. Under insured-svcg a winner loses "
        f"{quote(insured, '.1%', measure='winner_loses')} of the time, and the generator "
        f"{quote(insured, '.1%', measure='deficit')}.",
        [
            Section(
                "ex_post",
                "Once W is known",
                "Within a market the probabilities are exact, and the intervals are over markets. "
                "An LSE regrets its bid if, knowing W, some other bid would have earned it more.",
                figure,
                summary,
            ),
            Section(
                "insurance",
                f"What insurance costs the generator, on {settings.wind_name}",
                "Insured-svcg pays a curtailed winner its γ̂, for a fair premium. Everybody "
                "expects the same as under svcg, and the generator alone bears the risk.",
                insurance,
                compared,
            ),
        ],
        {"summary": summary, "summary_by_rule": compared},
        largest_gains(markets, "supply"),
    )


STUDY = Study(
    "ex_post", "How often does the truth hurt after the fact?", Settings, batches, run, report
)

if __name__ == "__main__":
    STUDY.run_as_script()
