"""Put the farms on trial: their gains, what competition does to those, and the exchange's cost."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from pydantic import Field, PositiveInt

import lab
from agents.menu import distort, menu_distortions
from experiments.engine import study
from experiments.engine.estimates import (
    ANY_AMOUNT,
    NOT_NEGATIVE,
    SHARE,
    bars,
    estimate,
    lines,
    panels,
    quote,
    select,
)
from experiments.engine.markets import PRIOR, neighbouring_farms, split_farm
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.result_rows import farm_row
from experiments.engine.study import Study, Tables, Task, grid
from lab.search.farm_payoffs import FarmPayoffs

GAINS = {"spill_gain": "spilling", "forecast_gain": "a false forecast", "gain": "both"}
MEASURES = dict.fromkeys(GAINS, NOT_NEGATIVE) | dict.fromkeys(
    ("truthful_payoff", "buyers_lose", "welfare_loss"), ANY_AMOUNT
)
ALLIED = ("svcg", "insured-svcg", "exchange")
_SPILL_MARKETS = 50  # in each replication


class Settings(study.Settings):
    replications: int = Field(60, ge=2)
    lses: int = Field(12, ge=1)
    farms: list[PositiveInt] = Field([1, 2, 4, 8, 16], min_length=1)
    effort: float = Field(0.1, gt=0)  # of each search for a false forecast


def tasks(settings: Settings) -> list[Task]:
    count = settings.replications
    return [
        *grid(count, part=["rules"], rule=lab.ALL_RULES),
        *grid(count, part=["competition", "growth"], farms=dict.fromkeys(settings.farms)),
        *grid(count, part=["allies"], rule=ALLIED),
        *grid(count, part=["spills"]),
    ]


def run(settings: Settings, rng: np.random.Generator, part: str, **task: Any) -> Tables:
    rule, farms = task.get("rule", "svcg"), task.get("farms", 1)
    if part == "growth":
        supply = neighbouring_farms(farms, rng)
        return {part: _deficit(PRIOR.market(settings.lses * farms, supply, rng))}
    if part == "spills":
        return {part: _spills(settings.lses, rng)}
    market = PRIOR.market(settings.lses, lab.read_supply("wind-2014"), rng)
    if part == "allies":
        return {part: _alliance(market, rule)}
    if part == "competition":
        market = market.with_supply(split_farm(farms, rng))
    found = lab.farm_response(
        market, 0, rule, seed=int(rng.integers(2**32)), effort=settings.effort
    )
    rows = {part: pd.DataFrame([farm_row(found, rule)])}
    return rows | ({"split": _deficit(market)} if part == "competition" else {})


def _spills(lses: int, rng: np.random.Generator) -> pd.DataFrame:
    """Svcg's gain of spilling varies much between markets, and takes no search. So it gets more."""
    wind, rows = lab.read_supply("wind-2014"), []
    for _ in range(_SPILL_MARKETS):
        payoffs = FarmPayoffs(PRIOR.market(lses, wind, rng), 0, lab.SVCG())
        gain = round(payoffs.spilling(wind) - payoffs.delivering_all(wind), 9)
        rows.append({"spill_gain": gain, "pays": gain > 0})
    return pd.DataFrame(rows)


def _deficit(market: lab.Market) -> pd.DataFrame:
    outcome = lab.clear(market, "exchange")
    deficit = -outcome.expected_operator_balance
    return pd.DataFrame([{"deficit": deficit, "share": deficit / (outcome.expected_welfare or 1)}])


def _alliance(market: lab.Market, rule: str) -> pd.DataFrame:
    """The farm stays honest. The first LSE picks the bid on the learners' menu that suits both."""

    def payoffs(bid: tuple[float, float]) -> np.ndarray:
        outcome = lab.clear(market, rule, bids={0: bid})
        return np.array([outcome.expected_payoff[0], outcome.expected_farm_payoff[0]])

    v, c = distort(market.v[0], market.c[0], menu_distortions(1, "both"), "both")
    honest = payoffs((market.v[0], market.c[0]))
    gains = np.array([payoffs(bid) - honest for bid in zip(v[:, 0], c[:, 0], strict=True)]).round(9)
    lse, farm = gains[gains.sum(axis=1).argmax()]
    row = {"joint_gain": lse + farm, "gains": lse + farm > 0, "lse_gain": lse, "farm_gain": farm}
    return pd.DataFrame([row])


def report(settings: Settings, tables: Tables) -> Report:
    rules = estimate(tables["rules"], ["rule"], MEASURES)
    competition = estimate(tables["competition"].astype({"farms": int}), ["farms"], MEASURES)
    markets = {"split": "one farm, split", "growth": "both sides grow"}
    both = pd.concat(tables[key].assign(market=name) for key, name in markets.items())
    measures = {"deficit": ANY_AMOUNT, "share": ANY_AMOUNT}
    deficits = estimate(both.astype({"farms": int}), ["market", "farms"], measures)
    measures = {"joint_gain": NOT_NEGATIVE, "gains": SHARE, "lse_gain": ANY_AMOUNT}
    allies = estimate(tables["allies"], ["rule"], measures)
    measures = {"spill_gain": NOT_NEGATIVE, "pays": SHARE}
    spills = estimate(tables["spills"].assign(rule="svcg"), ["rule"], measures)

    svcg, most = select(rules, rule="svcg"), max(settings.farms)
    small, grown = select(competition, farms=most), select(deficits, market=markets["growth"])
    answer = (
        f"Under svcg an honest farm expects {quote(svcg, measure='truthful_payoff')}. Spilling "
        f"pays in {quote(spills, '.0%', measure='pays')} of markets, and adds a mean of "
        f"{quote(spills, measure='spill_gain')}. With a false forecast too it gains at least "
        f"{quote(svcg, measure='gain')}, which costs the LSEs "
        f"{quote(svcg, measure='buyers_lose')}. "
        f"As one of {most} farms it still gains {quote(small, measure='gain')}, beside an honest "
        f"{quote(small, measure='truthful_payoff')}. Under exchange the largest gain found was "
        f"{select(tables['rules'], rule='exchange')['gain'].max():g}, but the operator pays "
        f"{quote(grown, '.1%', farms=min(settings.farms), measure='share')} of the welfare, or "
        f"{quote(grown, '.1%', farms=most, measure='share')} with {most} farms. A farm and an LSE "
        f"gain {quote(allies, rule='exchange', measure='joint_gain')} together under exchange, and "
        f"{quote(allies, rule='svcg', measure='joint_gain')} under svcg."
    )
    sections = [_rules(rules), _competition(competition, deficits), _allies(allies)]
    summaries = {"competition": competition, "deficits": deficits, "allies": allies}
    summaries["spills"] = spills
    saved = {"summary": rules} | {f"summary_{name}": table for name, table in summaries.items()}
    return Report(answer, sections, saved, largest_gains(tables["rules"], "rule"))


def _rules(summary: pd.DataFrame) -> Section:
    titles = {
        "spill_gain": "Spilling gains",
        "gain": "With a false forecast too",
        "buyers_lose": "That costs the LSEs",
    }
    figure, axes = panels(3, width=3.8, height=4.4)
    for ax, (measure, title) in zip(axes, titles.items(), strict=True):
        bars(ax, select(summary, measure=measure), "rule", "measure", title, "money a round")
        ax.tick_params(labelleft=ax is axes[0])
    text = (
        "One farm, on measured wind. The gain of spilling is exact, and the others are lower "
        "bounds. The LSEs believe it and bid truthfully, also under rules that reward their lies."
    )
    return Section("sellers", "What a lone farm gains", text, figure, summary)


def _competition(gains: pd.DataFrame, deficits: pd.DataFrame) -> Section:
    figure, (left, right) = panels(2, height=4.4)
    names = GAINS | {"truthful_payoff": "its honest payoff"}
    shown = gains.assign(measure=gains["measure"].map(names)).dropna(subset="measure")
    lines(left, shown, "farms", "measure", "One farm's gain under svcg", "farms", "money a round")
    left.set_yscale("log")  # on which a gain that keeps its share of the payoff runs parallel to it
    left.yaxis.set_major_formatter("{x:g}")
    shares = select(deficits, measure="share")
    lines(
        right,
        shares,
        "farms",
        "market",
        "The exchange's deficit, as a share of welfare",
        "farms",
        "%",
    )
    for ax in (left, right):
        _doubling_axis(ax, gains["farms"].unique())
    text = (
        "On the left the same output is split among more and more farms, and one of them deviates. "
        "On the right is the operator's deficit in those markets, and in markets with as many "
        "times the LSEs as there are whole farms."
    )
    table = pd.concat([gains.assign(market="one farm, split, under svcg"), deficits])
    table = table[["market", *gains.columns]]
    return Section("farm_competition", "Competition among farms", text, figure, table)


def _doubling_axis(ax: Axes, ticks: np.ndarray) -> None:
    ax.set_xscale("log")
    ax.set_xticks(ticks, map(str, ticks))
    ax.minorticks_off()


def _allies(summary: pd.DataFrame) -> Section:
    text = (
        "The farm is honest. One LSE, drawn at random, makes the bid that is best for the two of "
        "them, with v̂ and γ̂ at most twice the truth. Under exchange the operator pays the farm "
        "whatever value the LSE claims, so with larger bids the gain has no limit."
    )
    return Section("allies", "A farm and an LSE together", text, table=summary)


STUDY = Study("sellers", "What do the farms gain by lying?", Settings, tasks, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
