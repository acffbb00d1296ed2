"""Svcg's guarantees hold in expectation. Look at each level of output instead."""

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.cli import run_as_script
from experiments.engine.estimates import (
    SHARE,
    bars,
    estimate,
    panels,
    quote,
    select,
)
from experiments.engine.markets import (
    MarketSettings,
    batches,
    distinct_outputs,
    mixed_markets,
    replay_of,
)
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables

EVENTS = {
    "winner_loses": "a winner loses money",
    "regrets": "an LSE regrets its bid",
    "deficit": "the generator runs a deficit",
    "expected_deficit": "…and even expects one",
}


class Settings(MarketSettings):
    markets: int = Field(6_000, ge=2)


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    rows = []
    for labels, market in mixed_markets(settings, replication, rng):
        outcome, p = lab.clear(market), market.supply.p
        winners = [winner.lse for winner in outcome.winners]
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
                "winner_loses": ((outcome.payoff[winners] < -1e-9) @ p).mean()
                if winners
                else np.nan,
                "regrets": regrets,
                "deficit": (outcome.revenue < -1e-9) @ p,
                "expected_deficit": outcome.expected_revenue < -1e-9,
                "gain": worst.gain,
                "replay": replay_of(worst, market, known),
            }
        )
    return {"markets": pd.DataFrame(rows)}


def report(settings: Settings, tables: Tables) -> Report:
    markets = tables["markets"]
    summary = estimate(markets, ["supply"], dict.fromkeys(EVENTS, SHARE), over="market")
    figure, (ax,) = panels(width=8)
    bars(ax, summary.replace(EVENTS), "measure", "supply", "Under svcg, with truthful bids", "%")
    wind = select(summary, supply="measured wind")
    loses, regrets, deficit = (quote(wind, ".1%", measure=event) for event in list(EVENTS)[:3])
    return Report(
        f"Under svcg, on measured wind, a truthful winner loses money {loses} of the time, an LSE "
        f"regrets its bid {regrets} of the time, and the generator pays out more than it took "
        f"{deficit} of the time.",
        [
            Section(
                "ex_post",
                "Once W is known",
                "Within a market the probabilities are exact, and the intervals are over markets. "
                "An LSE regrets its bid if, knowing W, some other bid would have earned it more.",
                figure,
                summary,
            )
        ],
        {"summary": summary},
        largest_gains(markets, "supply"),
    )


STUDY = Study(
    "ex_post", "How often does the truth hurt after the fact?", Settings, batches, run, report
)

if __name__ == "__main__":
    run_as_script(STUDY.name)
