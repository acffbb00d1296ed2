"""Let learners loose: one at a time against truthful rivals, then all at once."""

import numpy as np
import pandas as pd
from pydantic import Field

import agents
import lab
from experiments.engine import study
from experiments.engine.estimates import (
    ANY_AMOUNT,
    AT_MOST_ALL,
    SHARE,
    bars,
    estimate,
    panels,
    quote,
    select,
)
from experiments.engine.known_gains import missed_gains, warning, with_known_gains
from experiments.engine.markets import PRIOR, binomial_supply
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.simulations import best_round, with_gain
from experiments.engine.study import Study, Tables, Task, grid
from lab.errors import notify

RULES = ("svcg", "pay-as-bid")
# Punishment needs foresight, so Q-learners without any are the control for collusion.
POPULATIONS = ("hedge", "ucb", "q-learning", "myopic q-learning")
LONG_ROUNDS = 100_000


class Settings(study.Settings):
    replications: int = Field(10, ge=2)
    rounds: int = Field(2_000, ge=100)
    rounds_together: int = Field(4_000, ge=100)
    lses: int = Field(4, ge=2)
    long: bool | None = None  # Q-learners together play LONG_ROUNDS
    window: int = Field(20, ge=1)  # the rounds that an impatient observer judges by


def tasks(settings: Settings) -> list[Task]:
    together = grid(settings.replications, who=["all"], rule=RULES, strategy=POPULATIONS)
    return together + grid(settings.replications, who=["one"], rule=RULES, strategy=agents.LEARNERS)


def run(
    settings: Settings,
    rng: np.random.Generator,
    replication: int,
    who: str,
    rule: str,
    strategy: str,
) -> Tables:
    market = PRIOR.market(settings.lses, binomial_supply(settings.lses / 2), rng)
    seed, honest = int(rng.integers(2**32)), lab.clear(market)
    rounds = settings.rounds if who == "one" else settings.rounds_together
    if "q-learning" in strategy:
        rounds = LONG_ROUNDS if settings.long and who == "all" else rounds
        strategy = (
            f"q-learning(patience={rounds / 6}, discount={0 if 'myopic' in strategy else 0.9})"
        )
    if who == "all":
        model = agents.AuctionModel(
            market, strategy, rule, seed=seed, record_every=-(-rounds // 10_000)
        )
        model.run(rounds)
        late = model.records.rounds.tail(rounds // 10 // model.record_every).mean()
        shares = late[["expected_welfare", "expected_revenue"]] / late["optimal_welfare"]
        row = dict(zip(("welfare", "revenue"), shares, strict=True))
        row["truthful_svcg_revenue"] = honest.expected_revenue / honest.expected_welfare
        return {"together": pd.DataFrame([{**row, "buyers": row["welfare"] - row["revenue"]}])}

    name = market.names[honest.expected_payoff.argmax()]
    model = agents.AuctionModel(market, {name: strategy}, rule, seed=seed)
    learner = with_known_gains(model, model.run(rounds).query("name == @name")).iloc[0]
    own = with_gain(model).query("name == @name")
    second_half = own.tail(rounds // 2)
    windows = second_half.groupby(np.arange(len(second_half)) // settings.window).sum(
        numeric_only=True
    )
    row = {
        "late_gain": own["gain"].tail(rounds // 10).mean(),
        **learner[["learned_gain", "known_gain", "fell_short"]],
        "lucky_same_weather": (
            windows["payoff"] > windows["truthful_realised_payoff"] + 1e-9
        ).mean(),
        "lucky_against_mean": (windows["payoff"] > windows["truthful_payoff"] + 1e-9).mean(),
    }
    return {"alone": pd.DataFrame([{**row, **best_round(model, own, rule)}])}


def report(settings: Settings, tables: Tables) -> Report:
    alone, together = tables["alone"], tables["together"]
    under_svcg = alone[alone["rule"] == "svcg"]
    gains = estimate(alone, ["rule", "strategy"], {"late_gain": ANY_AMOUNT})
    lucky = {"lucky_same_weather": SHARE, "lucky_against_mean": SHARE}
    luck = estimate(under_svcg, ["strategy"], lucky)
    overall = estimate(under_svcg, ["rule"], lucky)
    of_optimum = {"welfare": AT_MOST_ALL, "revenue": ANY_AMOUNT, "truthful_svcg_revenue": SHARE}
    shares = estimate(together, ["rule", "strategy"], of_optimum)
    buyers = together.pivot(index=["rule", "replication"], columns="strategy", values="buyers")
    premium = (buyers["q-learning"] - buyers["myopic q-learning"]).rename("premium").reset_index()
    collusion = estimate(premium, ["rule"], {"premium": ANY_AMOUNT})
    colluding = ", ".join(collusion.query("low > 0")["rule"])
    signs = f"signs of collusion under {colluding}" if colluding else "no clear sign of collusion"
    # Pay-as-bid is the control: who misses a gain there might have missed one under svcg.
    if missed := warning(alone, "--set rounds=T"):
        notify(missed)

    solo, (left, right) = panels(2, height=4.6)
    bars(left, gains, "strategy", "rule", "A lone learner, late in the run", "gain over the truth")
    named = luck.replace(
        {
            "lucky_same_weather": "beats the truth in the same weather",
            "lucky_against_mean": "beats the truth's mean",
        }
    )
    bars(right, named, "strategy", "measure", "Lucky stretches under svcg", "%")
    crowd, axes = panels(2)
    for ax, measure in zip(axes, ("welfare", "revenue"), strict=True):
        title = f"{measure.capitalize()}, as a share of the optimum"
        bars(ax, select(shares, measure=measure), "strategy", "rule", title, "%")
    benchmark = quote(shares, ".0%", rule="svcg", strategy="ucb", measure="truthful_svcg_revenue")
    return Report(
        "Under svcg a lone learner's bid beat the truth in expectation in "
        f"{(under_svcg['best_gain'] > 0).sum()} of {len(under_svcg)} runs, yet luck put it ahead "
        "of the truth, in the same weather, in "
        f"{quote(overall, '.0%', measure='lucky_same_weather')} of {settings.window}-round "
        f"stretches; Q-learners showed {signs}. {missed}".rstrip(),
        [
            Section(
                "alone",
                "One learner against truthful rivals",
                "Each replication is a new market, whose strongest LSE learns. On the right, the "
                "share of short stretches in which its takings exceed what the truth would have "
                "taken in the same weather, or takes on average.",
                solo,
                pd.concat([gains, luck.assign(rule="svcg")]),
            ),
            Section(
                "together",
                "Everybody learns at once",
                "Means over the last tenth of the rounds. Truthful bidding keeps all the welfare, "
                f"and under svcg gives the generator {benchmark} of it.",
                crowd,
                shares,
            ),
            Section(
                "collusion",
                "Do Q-learners punish each other?",
                "Low revenue alone does not show collusion: under svcg a bid can drift, and lower "
                "the others' prices, without changing its owner's payoff. Collusion by the threat "
                "of punishment needs learners that value future rounds. So the premium is the "
                "buyers' share of the best welfare when they do, less that when they don't, in "
                "the same market. `--set long=true` runs them for longer.",
                table=collusion,
            ),
        ],
        {
            "summary_alone": gains,
            "missed": missed_gains(alone, ["rule", "strategy"]),
            "summary_luck": luck,
            "summary_together": shares,
            "summary_collusion": collusion,
        },
        largest_gains(alone, "rule", gain="best_gain"),
    )


STUDY = Study("learning", "Does any learner beat the truth?", Settings, tasks, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
