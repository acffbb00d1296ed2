"""One large LSE among small ones: what it gains by holding back units, and by any bid at all."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.engine import study
from experiments.engine.estimates import (
    NOT_NEGATIVE,
    estimate,
    lines,
    panels,
    quote,
    select,
)
from experiments.engine.markets import PRIOR, binomial_supply
from experiments.engine.replay import pack_replay
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables, Task, grid
from lab.text import number

MOVES = {"withhold": "Withholding units", "any": "Any bids, also for one unit too many"}


class Settings(study.Settings):
    replications: int = Field(40, ge=2)
    rivals: int = Field(8, ge=1)
    units: list[Annotated[int, Field(ge=2)]] = Field([2, 4, 8, 16, 32], min_length=1)


def tasks(settings: Settings) -> list[Task]:
    return grid(settings.replications, units=settings.units)


def run(settings: Settings, rng: np.random.Generator, replication: int, units: int) -> Tables:
    v, c = PRIOR.sample(units + settings.rivals, rng)
    names = ["Large"] * units + [f"Rival {k + 1}" for k in range(settings.rivals)]
    market = lab.Market(v, c, binomial_supply(len(v) / 2), names)
    truth = np.column_stack((v, c))[:units]
    by_value = (-v[:units]).argsort().argsort()
    withholdings = [truth * (by_value < kept)[:, None] for kept in range(units, -1, -1)]
    rows = []
    for rule in lab.RULES:
        payoffs = [
            lab.clear(market, rule, bids={0: bid}).expected_payoff[0] for bid in withholdings
        ]
        gains = np.round(np.subtract(payoffs, payoffs[0]), 9)
        found = lab.best_response(market, "Large", rule)
        for move, gain, bid in (
            ("withhold", gains.max(), withholdings[gains.argmax()]),
            ("any", found.gain, found.best_bid),
        ):
            replay = pack_replay(market, rule, {"Large": bid}) if gain > 0 else ""
            rows.append({"rule": rule, "move": move, "gain": gain, "replay": replay})
    return {"gains": pd.DataFrame(rows)}


def report(settings: Settings, tables: Tables) -> Report:
    gains, most = tables["gains"], max(settings.units)
    summary = estimate(gains, ["rule", "move", "units"], {"gain": NOT_NEGATIVE})
    figure, axes = panels(2, height=4.2)
    for ax, (move, title) in zip(axes, MOVES.items(), strict=True):
        lines(
            ax, select(summary, move=move), "units", "rule", title, "units of the large LSE", "gain"
        )
    uniform = select(summary, rule="uniform-price", units=most)
    return Report(
        f"Against truthful rivals, the most found for a large LSE under svcg was "
        f"{number(select(gains, rule='svcg')['gain'].max(), 3)}; under uniform-price, one with "
        f"{most} units gains {quote(uniform, move='withhold')} by withholding its least valuable "
        f"units, and {quote(uniform, move='any')} by the best bids that were found.",
        [
            Section(
                "demand_reduction",
                "By size and by rule",
                "Mean output is half of all demand. The gains on the right are lower bounds. Under "
                "uniform-price the best lie goes beyond the classic one: a unit bid at almost "
                "nothing, with γ̂ = 0, is always selected, and sets the price for all.",
                figure,
                summary,
            )
        ],
        {"summary": summary},
        largest_gains(gains, "rule", "move"),
    )


STUDY = Study(
    "demand_reduction", "What does a large LSE gain under each rule?", Settings, tasks, run, report
)

if __name__ == "__main__":
    STUDY.run_as_script()
