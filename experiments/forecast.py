"""Svcg assumes that everybody believes the announced supply. Give one LSE a better forecast."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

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
    built_in_year,
    distinct_outputs,
    market_numbers,
)
from experiments.engine.replay import pack_replay
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Study, Tables
from lab.files.markets.supplies import WIND_UNIT_KW, wind_readings
from lab.forecasting.errors import Errors

NEXT_YEAR = "knows 2015's distribution"
SKILLS = (0.0, 0.1, 0.25, 0.5, 1.0)
YESTERDAY_BANDS = (1, 3, 6, 12)  # in units: calm, light, moderate, fresh, strong
ERROR_BANDS = (-2, -0.5, 0.5, 2)  # in units, by which yesterday's output beat its forecast
ALONE_HAS_IT, KNOWS_THE_ERROR = "alone has the forecast", "knows yesterday's error"
_HOURS_A_MARKET = 12


class Signal(NamedTuple):
    """One thing that the LSE may learn: its chance, and what is announced, believed and true."""

    chance: float
    announced: lab.Supply
    believed: lab.Supply
    real: lab.Supply


Scenarios = dict[tuple[str, float], list[Signal]]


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


@cache
def given_yesterdays_error() -> dict[int, lab.Supply]:
    """For the hours of odd weeks: the forecast, corrected as like hours of even weeks advise."""
    year = built_in_year()
    outputs = year.known_outputs()
    errors = pd.Series(outputs - year.means, year.times)
    yesterday = errors.shift(freq="1D").reindex(errors.index).to_numpy()
    quintiles = np.quantile(year.means, [0.2, 0.4, 0.6, 0.8])
    kinds = np.column_stack(
        (np.digitize(year.means, quintiles), np.digitize(yesterday, ERROR_BANDS))
    )
    hours, learned = np.flatnonzero(~np.isnan(yesterday)), defaultdict[tuple, Errors](Errors)
    for k in hours[year.weeks[hours] % 2 == 0].tolist():
        learned[tuple(kinds[k])].add(year.supplies[k], outputs[k])
    return {
        k: learned[tuple(kinds[k])].corrected(year.supplies[k])
        for k in hours[year.weeks[hours] % 2 == 1].tolist()
    }


def against_a_year(announced: lab.Supply) -> Scenarios:
    later, past, future = (
        lab.read_supply("wind-2015"),
        *map(given_yesterday, ("wind-2014", "wind-2015")),
    )
    pairs = zip(past, future, strict=True)
    return {
        (NEXT_YEAR, np.nan): [Signal(1.0, announced, later, later)],
        ("knows yesterday, in 2014", np.nan): [Signal(p, announced, fit, fit) for p, fit in past],
        ("knows yesterday, in 2015", np.nan): [
            Signal(p, announced, fit, real) for (_, fit), (p, real) in pairs
        ],
    }


def against_a_forecast(rng: np.random.Generator) -> Scenarios:
    """In some random hours, judged by the output that came."""
    year, corrected, chance = built_in_year(), given_yesterdays_error(), 1 / _HOURS_A_MARKET
    found: Scenarios = {(ALONE_HAS_IT, np.nan): [], (KNOWS_THE_ERROR, np.nan): []}
    for k in rng.choice(list(corrected), _HOURS_A_MARKET).tolist():
        forecast, came = year.supplies[k], lab.Supply.certain(year.known_outputs()[k])
        whole_year = lab.read_supply("wind-2014")
        found[ALONE_HAS_IT, np.nan].append(Signal(chance, whole_year, forecast, came))
        found[KNOWS_THE_ERROR, np.nan].append(Signal(chance, forecast, corrected[k], came))
    return found


def with_a_tip(market: lab.Market) -> Scenarios:
    found: Scenarios = {}
    for skill in SKILLS:
        found["told W", skill] = []
        for w, chance in distinct_outputs(market):
            p = (1 - skill) * market.supply.p
            p[w] += skill
            found["told W", skill].append(Signal(chance, market.supply, *[lab.Supply(p)] * 2))
    return found


def run(settings: Settings, rng: np.random.Generator, replication: int) -> Tables:
    rows = []
    for number in market_numbers(settings, replication):
        market = PRIOR.market(settings.lses, settings.wind(rng), rng)
        measured = against_a_forecast(rng) if settings.day_ahead else against_a_year(market.supply)
        for (scenario, skill), signals in (measured | with_a_tip(market)).items():
            labels = {"market": number, "scenario": scenario, "skill": skill}
            rows.append(labels | _gains(market, signals))
    return {"markets": pd.DataFrame(rows)}


def _gains(lses: lab.Market, signals: list[Signal]) -> dict[str, object]:
    gain, truthful, best, replay = 0.0, 0.0, 0.0, ""
    for chance, announced, believed, real in signals:
        market = lses.with_supply(announced)
        honest = lab.clear(market, belief=real).expected_payoff
        truthful += chance * honest.mean()
        for k, name in enumerate(market.names):
            found = lab.best_response(market, name, belief=believed)
            if found.gain > 0:
                bids = {name: found.best_bid}
                earned = lab.clear(market, bids=bids, belief=real).expected_payoff[k] - honest[k]
                gain += chance * earned / len(market)
                if earned > best:
                    best, replay = earned, pack_replay(market, "svcg", bids, real)
    return {"gain": gain, "truthful_payoff": truthful, "best_gain": best, "replay": replay}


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
    if settings.day_ahead:
        cases = (
            f"{quote(gains, scenario=ALONE_HAS_IT)} more if it alone has the day-ahead forecast. "
            f"If that is announced, it earns {quote(gains, scenario=KNOWS_THE_ERROR)} more by "
            "knowing the error of the day before"
        )
        setting = (
            "One LSE at a time knows better than the announcement. The left panel is judged by "
            "the output that came, in random hours of 2015's odd weeks. The rule for reading "
            "yesterday's error is fitted on the even weeks. On the right, a random hour's forecast "
            "is announced, and W follows it."
        )
    else:
        cases = (
            f"{quote(gains, scenario=NEXT_YEAR)} more if 2014's wind is announced and 2015's "
            f"blows, {quote(gains, scenario='knows yesterday, in 2014')} if it knows the day "
            "before's output"
        )
        setting = (
            "2014's wind is always announced, and one LSE at a time knows better. Its rule for "
            "reading yesterday's output, in five bands, is fitted on 2014: the figure for 2014 "
            "is in sample, and the one for 2015 is not."
        )
    text = f"{setting} The intervals are over markets, and take these two years of wind as given."
    return Report(
        f"Under svcg and against truthful rivals, beside a truthful payoff of {usual} a round, "
        f"misreporting earns the mean LSE {cases}, and {quote(gains, skill=1)} if it knows W.",
        [Section("forecast", "What private knowledge is worth under svcg", text, figure, summary)],
        {"summary": summary},
        largest_gains(markets, "scenario", gain="best_gain"),
    )


STUDY = Study(
    "forecast", "What does a better forecast earn a misreporter?", Settings, batches, run, report
)

if __name__ == "__main__":
    STUDY.run_as_script()
