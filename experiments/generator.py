"""The auction takes the announced supply on trust. Search the generator's lies under every rule."""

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
from experiments.engine.markets import PRIOR, WindSettings
from experiments.engine.report import Report, Section
from experiments.engine.result_rows import announcement_row
from experiments.engine.study import Study, Tables, Task, grid

AMOUNTS = {
    "gain": "The generator gains",
    "buyers_lose": "Buyers lose",
    "welfare_loss": "Welfare falls by",
}


class Settings(WindSettings):
    replications: int = Field(16, ge=2)
    lses: int = Field(12, ge=1)


def tasks(settings: Settings) -> list[Task]:
    return grid(settings.replications, rule=lab.ALL_RULES)


def run(settings: Settings, rng: np.random.Generator, replication: int, rule: str) -> Tables:
    market = PRIOR.market(settings.lses, settings.wind(rng), rng)
    found = lab.best_announcement(market, rule, seed=int(rng.integers(2**32)))
    return {"lies": pd.DataFrame([announcement_row(found)])}


def report(settings: Settings, tables: Tables) -> Report:
    measures = dict.fromkeys(("revenue", "buyers_lose", "welfare_loss"), ANY_AMOUNT)
    measures |= {"gain": NOT_NEGATIVE} | dict.fromkeys(
        ("gains", "a_buyer_expects_a_loss", "overstates"), SHARE
    )
    summary = estimate(tables["lies"], ["rule"], measures)
    figure, axes = panels(3, width=3.8, height=4)
    for ax, (measure, title) in zip(axes, AMOUNTS.items(), strict=True):
        bars(ax, select(summary, measure=measure), "rule", "measure", title, "money a day")
        ax.tick_params(labelleft=ax is axes[0])
    svcg, insured = (select(summary, rule=rule) for rule in ("svcg", "insured-svcg"))
    return Report(
        f"On {settings.wind_name}, with truthful buyers, a false announcement adds at least "
        f"{quote(svcg, measure='gain')} to the generator's {quote(svcg, measure='revenue')} under "
        f"svcg, and at least {quote(insured, measure='gain')} under insured-svcg. Some buyer then "
        f"expects a loss in {quote(svcg, '.0%', measure='a_buyer_expects_a_loss')} of markets "
        f"under the first, and {quote(insured, '.0%', measure='a_buyer_expects_a_loss')} under "
        "the second.",
        [
            Section(
                "generator",
                "The best false announcement that was found",
                "Everything is judged by the true supply. The gains are lower bounds. Buyers bid "
                "truthfully, also under rules that would not lead them to.",
                figure,
                summary,
            )
        ],
        {"summary": summary},
    )


STUDY = Study("generator", "What does the generator gain by lying?", Settings, tasks, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
