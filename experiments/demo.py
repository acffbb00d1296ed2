"""A first path through the whole lab: a dozen LSEs bid for a real wind farm's output."""

import numpy as np
import pandas as pd

import agents
import lab
from experiments.engine.estimates import (
    ANY_AMOUNT,
    estimate,
    lines,
    panels,
    quote,
)
from experiments.engine.known_gains import warning, with_known_gains
from experiments.engine.markets import replay_of
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.result_rows import farm_row
from experiments.engine.simulations import best_round, gain_curve, with_gain
from experiments.engine.study import Settings, Study, Tables, Task, grid
from lab.plots.theme import new_figure
from lab.text import number

COMPARED = ("svcg", "pay-as-bid")
SELLING = ("svcg", "exchange")
ROUNDS, RUNS, SHOWN_LSE = 3_000, 4, "Dairy"


def tasks(settings: Settings) -> list[Task]:
    return [
        *grid(1, step=["search"], rule=lab.RULES),
        *grid(RUNS, step=["learn"], rule=COMPARED),
        *grid(1, step=["sell"], rule=SELLING),
    ]


def run(
    settings: Settings, rng: np.random.Generator, replication: int, step: str, rule: str
) -> Tables:
    market = lab.example("wind")
    if step == "sell":
        lie = lab.farm_response(market, 0, rule, effort=0.2)
        return {"farm": pd.DataFrame([farm_row(lie, rule)])}
    if step == "search":
        found = [lab.best_response(market, name, rule) for name in market.names]
        rows = [(f.lse, f.truthful_payoff, f.gain, f.exact, replay_of(f, market)) for f in found]
        return {
            "search": pd.DataFrame(
                rows, columns=["name", "truthful_payoff", "gain", "exact", "replay"]
            )
        }
    model = agents.AuctionModel(market, {SHOWN_LSE: "zoom"}, rule, seed=int(rng.integers(2**32)))
    learner = with_known_gains(model, model.run(ROUNDS).query("name == @SHOWN_LSE")).iloc[0]
    played = with_gain(model).query("name == @SHOWN_LSE")
    summary = {
        "late_gain": played.query(f"round > {0.9 * ROUNDS}")["gain"].mean(),
        **learner[["strategy", "learned_gain", "known_gain", "fell_short"]],
        **best_round(model, played, rule),
    }
    return {"curves": gain_curve(played), "learning": pd.DataFrame([summary])}


def report(settings: Settings, tables: Tables) -> Report:
    market = lab.example("wind")
    search = tables["search"]
    learning = tables["learning"]
    outcome = lab.clear(market)
    auction = market.to_frame()[["name", "v", "c"]].merge(
        outcome.to_frame().drop(columns="selected")
    )
    by_rule = search.groupby("rule", sort=False)["gain"]
    verdict = by_rule.agg(
        lses_that_gain=lambda gain: (gain > 0).sum(), largest_gain="max"
    ).reset_index()
    liars = dict(zip(verdict["rule"], verdict["lses_that_gain"], strict=True))
    late = estimate(learning, ["rule"], {"late_gain": ANY_AMOUNT})
    missed = warning(learning, "bidlab simulate --rounds T")

    landscapes, axes = panels(2, width=5.6, height=5)
    lab.plots.landscapes(market, SHOWN_LSE, COMPARED, ax=axes)
    served, (left, right) = panels(2)
    lab.plots.distribution(market.supply, ax=left)
    lab.plots.service(outcome, ax=right)
    curves, (ax,) = panels(width=8, height=4)
    gains = estimate(tables["curves"], ["rule", "round"], {"gain": ANY_AMOUNT})
    lines(
        ax,
        gains,
        "round",
        "rule",
        f"The {SHOWN_LSE} learns from its payoff",
        "round",
        "gain over the truth",
    )
    exact = search.set_index(["rule", "name"])["gain"][COMPARED[1], SHOWN_LSE]
    ax.axhline(0, color="grey", lw=0.8)
    ax.axhline(exact, color="grey", lw=0.8, ls="--")
    ax.annotate(
        "the exact best gain under pay-as-bid", (0, exact), (0, 3), textcoords="offset points"
    )
    ax.margins(y=0.12)
    return Report(
        f"In this market, under the paper's rule, svcg, "
        f"{liars['svcg']} of {len(market)} buyers can gain by lying alone, while "
        + ", ".join(f"{liars[rule]} can under {rule}" for rule in lab.RULES[1:3])
        + f" and {liars[lab.RULES[3]]} under {lab.RULES[3]}. Each is risk-neutral, believes the "
        f"announced supply, and faces truthful rivals. {_the_farms_verdict(tables['farm'])}",
        [
            Section(
                "landscapes",
                f"Every bid that the {SHOWN_LSE} could make",
                "A buyer reports two numbers: v, what a unit of power is worth to it, and c, what "
                "it costs it if a promised unit fails to come. A hat marks what it reports. Orange "
                "bids earn more than the truth, blue ones less, and white ones the same. Under "
                "svcg each place in the queue has its own price, which the rivals' bids set. Your "
                "bid only picks the place, and the truth already picks the best one. The table "
                "covers every buyer and rule.",
                landscapes,
                verdict,
            ),
            Section(
                "auction",
                "The auction",
                f"{len(market)} made-up buyers bid a day ahead for La Haute Borne's output in "
                f"2014, in units of 250 kW. {len(outcome.winners)} win, for an expected welfare "
                f"of {number(outcome.expected_welfare, 4)}. When the wind falls short, the last "
                "ranks go without.",
                served,
                auction,
            ),
            _the_farms_section(market, tables["farm"]),
            Section(
                "learning",
                "Agents that learn to lie",
                f"The {SHOWN_LSE} tries misreports for {ROUNDS:,} rounds, in {RUNS} independent "
                f"runs. Late on, its gain over the truth is {quote(late, 2, rule='svcg')} under "
                f"svcg and {quote(late, 2, rule='pay-as-bid')} under pay-as-bid, where the best "
                f"bid gains {exact:.2f}. {missed}".rstrip(),
                curves,
                late,
            ),
        ],
        {"auction": auction, "verdict": verdict, "summary_learning": late},
        largest_gains(search, "rule") + largest_gains(tables["farm"], "rule", "farm"),
    )


def _the_farms_verdict(farm: pd.DataFrame) -> str:
    svcg, exchange = farm.itertuples()
    return (
        f"The seller is another matter. Under svcg a false forecast and holding back output add at "
        f"least {number(svcg.gain, 3)} to the farm's honest {number(svcg.truthful_payoff, 3)}. "
        f"Under the rule exchange the best that was found adds {number(exchange.gain, 3)}, and the "
        f"operator pays {number(-exchange.operator_balance, 3)} for that."
    )


def _the_farms_section(market: lab.Market, farm: pd.DataFrame) -> Section:
    figure = new_figure((10.4, 8.4))
    for rule, axes in zip(SELLING, figure.subplots(2, 2), strict=True):
        lab.plots.farm_landscape(market, 0, rule, ax=axes)
    text = (
        "The auction takes the farm's word for the wind. Under svcg, above, the farm gains by "
        "announcing more than it has, and more still if it then spills: it holds back output, to "
        "keep the price of scarcity. Under exchange, below, it gets the welfare that it adds, so "
        "more output never pays less, and no forecast beats the true one."
    )
    columns = ["rule", "truthful_payoff", "spill_gain", "forecast_gain", "gain", "buyers_lose"]
    return Section("farm", "The farm can lie too", text, figure, farm[columns])


STUDY = Study("demo", "Can any misreport beat the truth?", Settings, tasks, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
