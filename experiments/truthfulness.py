"""Search every LSE's whole bid space, exactly, in thousands of random markets."""

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.engine.baseline import baseline
from experiments.engine.estimates import (
    AT_MOST_ALL,
    NOT_NEGATIVE,
    SHARE,
    bars,
    estimate,
    panels,
    quote,
    select,
)
from experiments.engine.markets import PRIOR, MarketSettings, batches, mixed_markets, replay_of
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables
from lab.text import number


class Settings(MarketSettings):
    markets: int = Field(10_000, ge=2)


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    rows = []
    for labels, market in mixed_markets(settings, replication, rng):
        optimum = baseline(market.v, market.c, market.supply)[0]
        lies = dict(zip(market.names, np.transpose(PRIOR.sample(len(market), rng)), strict=True))
        liars = market.with_types(lies)
        truths = zip(market.names, market.v, market.c, strict=True)
        among_liars = {name: liars.with_types({name: (v, c)}) for name, v, c in truths}
        for rivals, faced in (("truthful", dict.fromkeys(lies, market)), ("lying", among_liars)):
            for rule in lab.RULES:
                found = [lab.best_response(faced[name], name, rule) for name in market.names]
                best = max(found, key=lambda response: response.gain)
                row = {
                    **labels,
                    "rivals": rivals,
                    "rule": rule,
                    "lses": len(market),
                    "gain": best.gain,
                    "gameable": best.gain > 0,
                    "irrational": min(response.truthful_payoff for response in found) < -1e-9,
                    "replay": replay_of(best, faced[best.lse]),
                }
                if rivals == "truthful" and optimum > 0:
                    gamed = lab.clear(market, rule, bids={best.lse: best.best_bid})
                    row["efficiency"] = lab.clear(market, rule).expected_welfare / optimum
                    row["efficiency_if_gamed"] = gamed.expected_welfare / optimum
                rows.append(row)
    return {"markets": pd.DataFrame(rows)}


def report(settings: Settings, tables: Tables) -> Report:
    markets = tables["markets"]
    measures = {
        "gain": NOT_NEGATIVE,
        "gameable": SHARE,
        "irrational": SHARE,
        "efficiency": AT_MOST_ALL,
        "efficiency_if_gamed": AT_MOST_ALL,
    }
    summary = estimate(markets, ["rule", "rivals"], measures, over="market")
    by_supply = estimate(markets, ["rule", "rivals", "supply"], measures, over="market")
    largest = markets.groupby(["rule", "rivals"], sort=False)["gain"].max().reset_index()
    named = summary.assign(rivals=summary["rivals"] + " rivals")
    gains, (left, right) = panels(2)
    bars(left, select(named, measure="gameable"), "rule", "rivals", "Markets where a lie pays", "%")
    bars(right, select(named, measure="gain"), "rule", "rivals", "A market's best lie", "mean gain")
    harm, (left, right) = panels(2)
    honest = select(by_supply, rivals="truthful")
    bars(left, select(honest, measure="irrational"), "rule", "supply", "The truth loses money", "%")
    title = "Welfare kept after the best lie"
    bars(right, select(honest, measure="efficiency_if_gamed"), "rule", "supply", title, "%")
    controls = ", ".join(
        f"{rule} in {quote(summary, '.1%', rule=rule, rivals='truthful', measure='gameable')}"
        for rule in lab.RULES[1:]
    )
    return Report(
        f"In {markets['market'].nunique():,} random markets the largest gain from any lone "
        f"misreport under svcg was {number(select(largest, rule='svcg')['gain'].max(), 3)}, while "
        f"against truthful rivals the same search gamed {controls}. Each LSE has one unit, is "
        "risk-neutral and believes the announced supply.",
        [
            Section(
                "gains",
                "Where a lie pays",
                "Every LSE's whole bid space is searched exactly, against rivals that are truthful "
                "and against rivals that bid a fresh draw from the prior.",
                gains,
                summary,
            ),
            Section(
                "harm",
                "Individual rationality and efficiency",
                "Left: markets in which some truthful LSE expects a loss. Right: welfare once the "
                "LSE with most to gain lies, as a share of the optimum that SciPy's assignment "
                "solver finds. With no lie, the lowest share was "
                f"{markets['efficiency'].min():.4%}.",
                harm,
                honest,
            ),
            Section("largest", "The largest gain", "In any one market.", table=largest),
        ],
        {"summary": summary, "summary_by_supply": by_supply},
        largest_gains(markets, "rule", "rivals"),
    )


STUDY = Study("truthfulness", "Can any misreport beat the truth?", Settings, batches, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
