"""Random groups of LSEs bid jointly, and single LSEs bid under extra names."""

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

import lab
from experiments.engine import study
from experiments.engine.estimates import (
    ANY_AMOUNT,
    NOT_NEGATIVE,
    SHARE,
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

SIZES = (2, 3, 4)
SHILLS = (("svcg", 1), ("svcg", 2), ("uniform-price", 1))


class Settings(study.Settings):
    replications: int = Field(60, ge=2)
    lses: int = Field(8, ge=max(SIZES))
    plenty: list[PositiveFloat] = Field([0.25, 0.5, 1.0, 1.5, 2.0], min_length=1)  # mean W per LSE


def tasks(settings: Settings) -> list[Task]:
    return grid(settings.replications, plenty=settings.plenty)


def run(settings: Settings, rng: np.random.Generator, replication: int, plenty: float) -> Tables:
    market = PRIOR.market(settings.lses, binomial_supply(plenty * settings.lses), rng)

    def row(size: int, rule: str = "svcg", shills: int = 0) -> dict[str, object]:
        found = lab.coalition_response(market, market.names[:size], rule, shills=shills)
        return {
            "rule": rule,
            "size": size,
            "shills": shills,
            "gain": found.gain,
            "gain_per_member": found.gain / size,
            "gain_from_shills": found.gain - found.gain_without_shills,
            "gains": found.gain > 0,
            "proven_best": found.proven_best,
            "revenue_loss": found.revenue_loss,
            "welfare_loss": found.welfare_loss,
            "replay": pack_replay(found.market, rule, found.bids) if found.gain > 0 else "",
        }

    return {
        "coalitions": pd.DataFrame([row(size) for size in SIZES]),
        "shills": pd.DataFrame([row(1, rule, shills) for rule, shills in SHILLS]),
    }


def report(settings: Settings, tables: Tables) -> Report:
    coalitions, shills = tables["coalitions"], tables["shills"]
    measures = {
        "gain_per_member": NOT_NEGATIVE,
        "gains": SHARE,
        "proven_best": SHARE,
        "revenue_loss": ANY_AMOUNT,
        "welfare_loss": NOT_NEGATIVE,
    }
    summary = estimate(coalitions, ["size", "plenty"], measures)
    by_size = estimate(coalitions, ["size"], measures)
    aliases = estimate(shills, ["rule", "shills", "plenty"], {"gain_from_shills": NOT_NEGATIVE})
    figure, (left, right) = panels(2, height=4)
    plenty = "mean output for each LSE (scarce to plentiful)"
    groups = select(summary, measure="gain_per_member")
    groups = groups.assign(group=groups["size"].map("{} LSEs".format))
    lines(left, groups, "plenty", "group", "Coalitions under svcg", plenty, "gain for each member")
    how_many = aliases["shills"].map({1: ", one shill", 2: ", two shills"})
    named = aliases.assign(setup=aliases["rule"] + how_many)
    title = "Shills under svcg and uniform-price"
    lines(right, named, "plenty", "setup", title, plenty, "gain beyond the best lone bid")
    return Report(
        "Under svcg, among truthful rivals, a random pair was found to gain in "
        f"{quote(by_size, '.0%', size=2, measure='gains')} of markets, by "
        f"{quote(by_size, size=2, measure='gain_per_member')} a member on average, and a group of "
        f"four by {quote(by_size, size=4, measure='gain_per_member')}; the most that shills were "
        f"found to add was {number(select(shills, rule='svcg')['gain_from_shills'].max(), 3)}.",
        [
            Section(
                "collusion",
                "By the size of the group and the scarcity of output",
                "Members are drawn at random, so they may be winners or losers. Each gain is a "
                "lower bound unless it meets the upper bound V* − V⁻ᴷ, which is not always "
                "within reach.",
                figure,
                by_size,
            )
        ],
        {"summary": summary, "summary_by_size": by_size, "summary_shills": aliases},
        largest_gains(coalitions, "size") + largest_gains(shills, "rule", "shills"),
    )


STUDY = Study("collusion", "What do coalitions and shills gain?", Settings, tasks, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
