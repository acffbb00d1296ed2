"""Svcg assumes that everybody believes the announced supply. Give one LSE a better forecast."""

from functools import cache

import numpy as np
import pandas as pd
from pydantic import Field

import lab
from experiments.engine.estimates import (
    ANY_AMOUNT,
    bars,
    estimate,
    lines,
    panels,
    quote,
    select,
)
from experiments.engine.markets import (
    PRIOR,
    MarketSettings,
    batches,
    distinct_outputs,
    market_numbers,
)
from experiments.engine.replay import pack_replay
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables
from lab.files.markets.supplies import WIND_UNIT_KW, wind_readings

NEXT_YEAR = "knows 2015's distribution"
SKILLS = (0.0, 0.1, 0.25, 0.5, 1.0)
YESTERDAY_BANDS = (1, 3, 6, 12)  # in units: calm, light, moderate, fresh, strong
# For each signal that the LSE may get: its chance, what the LSE then believes, and what is true.
Signals = list[tuple[float, lab.Supply, lab.Supply]]


class Settings(MarketSettings):
    markets: int = Field(800, ge=2)
    lses: int = Field(8, ge=1)


@cache
def given_yesterday(year: str) -> list[tuple[float, lab.Supply]]:
    """The distribution of an hour's output, for each band of the output 24 hours before."""
    units = wind_readings(year) / WIND_UNIT_KW
    both = ~np.isnan(units[24:] + units[:-24])
    band = np.digitize(units[:-24][both], YESTERDAY_BANDS)
    today = units[24:][both]
    return [
        (np.mean(band == k), lab.Supply.from_samples(today[band == k])) for k in np.unique(band)
    ]


def scenarios(market: lab.Market) -> dict[tuple[str, float], Signals]:
    later, past, future = (
        lab.read_supply("wind-2015"),
        *map(given_yesterday, ("wind-2014", "wind-2015")),
    )
    unseen = [(p, fitted, real) for (_, fitted), (p, real) in zip(past, future, strict=True)]
    found = {
        (NEXT_YEAR, np.nan): [(1.0, later, later)],
        ("knows yesterday, in 2014", np.nan): [(p, fitted, fitted) for p, fitted in past],
        ("knows yesterday, in 2015", np.nan): unseen,
    }
    for skill in SKILLS:
        found["told W", skill] = []
        for w, chance in distinct_outputs(market):
            p = (1 - skill) * market.supply.p
            p[w] += skill
            found["told W", skill].append((chance, lab.Supply(p), lab.Supply(p)))
    return found


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    rows = []
    for number in market_numbers(settings, replication):
        market = PRIOR.market(settings.lses, lab.read_supply("wind-2014"), rng)
        for (scenario, skill), signals in scenarios(market).items():
            gain, truthful, lies = 0.0, 0.0, []
            for chance, believed, real in signals:
                honest = lab.clear(market, belief=real).expected_payoff
                truthful += chance * honest.mean()
                for k, name in enumerate(market.names):
                    found = lab.best_response(market, name, belief=believed)
                    if found.gain > 0:
                        bids = {name: found.best_bid}
                        earned = (
                            lab.clear(market, bids=bids, belief=real).expected_payoff[k] - honest[k]
                        )
                        gain += chance * earned / len(market)
                        lies.append((earned, bids, real))
            best, bids, real = max(lies, key=lambda lie: lie[0], default=(0.0, {}, market.supply))
            rows.append(
                {
                    "market": number,
                    "scenario": scenario,
                    "skill": skill,
                    "gain": gain,
                    "truthful_payoff": truthful,
                    "best_gain": best,
                    "replay": pack_replay(market, "svcg", bids, real) if best > 0 else "",
                }
            )
    return {"markets": pd.DataFrame(rows)}


def report(settings: Settings, tables: Tables) -> Report:
    markets = tables["markets"]
    measures = {"gain": ANY_AMOUNT, "truthful_payoff": ANY_AMOUNT}
    summary = estimate(markets, ["scenario", "skill"], measures, over="market")
    gains = select(summary, measure="gain")
    unit = "gain a round, for the mean LSE"
    figure, (left, right) = panels(2)
    bars(left, gains[gains["skill"].isna()], "scenario", "measure", "Svcg, on measured wind", unit)
    skill = "chance that the LSE's tip about W is the real one"
    lines(
        right,
        gains.dropna(subset="skill"),
        "skill",
        "measure",
        "Svcg, with a private tip about W",
        skill,
        unit,
    )
    usual = quote(summary, measure="truthful_payoff", skill=0)
    return Report(
        f"Under svcg and against truthful rivals, beside a truthful payoff of {usual} a round, "
        "misreporting earns the mean LSE "
        f"{quote(gains, scenario=NEXT_YEAR)} more if 2014's wind is announced and "
        f"2015's blows, {quote(gains, scenario='knows yesterday, in 2014')} if it knows the day "
        f"before's output, and {quote(gains, skill=1)} if it knows W.",
        [
            Section(
                "forecast",
                "What private knowledge is worth under svcg",
                "2014's wind is always announced, and one LSE at a time knows better. Its rule for "
                "reading yesterday's output, in five bands, is fitted on 2014: the figure for 2014 "
                "is in sample, and the one for 2015 is not. The intervals are over markets, and "
                "take these two years of wind as given.",
                figure,
                summary,
            )
        ],
        {"summary": summary},
        largest_gains(markets, "scenario", gain="best_gain"),
    )


STUDY = Study(
    "forecast", "What does a better forecast earn a misreporter?", Settings, batches, run, report
)

if __name__ == "__main__":
    STUDY.run_as_script()
