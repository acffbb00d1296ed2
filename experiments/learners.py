"""Measure the learners themselves: how much they find of gains that are known to be there."""

import numpy as np
import pandas as pd
from pydantic import Field

import agents
import lab
from agents.strategies import make_strategy
from experiments.engine.estimates import NOT_NEGATIVE, bars, estimate, lines, panels
from experiments.engine.known_gains import with_known_gains
from experiments.engine.late_rounds import late_rounds
from experiments.engine.markets import PRIOR, WindSettings, built_in_year
from experiments.engine.report import Report, Section
from experiments.engine.study import Study, Tables, Task, grid
from lab.intervals import median_interval

OPENINGS = ("pay-as-bid", "svcg, risk-averse", "svcg, calmer wind")
STRONG = ("zoom", "fictitious-play")
_AVERSION, _STAGES = 0.03, 10


class Settings(WindSettings):
    markets: int = Field(20, ge=2)
    winners: int = Field(1, ge=1)  # in each market, among those that can gain
    rounds: int = Field(20_000, ge=100)  # a tenth of them, for those that see more than a payoff
    strategies: list[str] = Field(list(agents.LEARNERS), min_length=1)
    populations: int = Field(3, ge=2)


def tasks(settings: Settings) -> list[Task]:
    strong = [name for name in settings.strategies if name in STRONG]
    if settings.day_ahead:
        return grid(settings.markets, opening=OPENINGS[:1], strategy=settings.strategies)
    return (
        grid(settings.populations, opening=["population"], strategy=[*strong, "hedge"])
        + grid(settings.markets, opening=OPENINGS[:1], strategy=settings.strategies)
        + grid(settings.markets, opening=OPENINGS[1:], strategy=strong)
    )


def run(
    settings: Settings, rng: np.random.Generator, replication: int, opening: str, strategy: str
) -> Tables:
    rounds = settings.rounds // (1 if make_strategy(strategy).sees == "payoff" else 10)
    if opening == "population":
        return {"populations": _distances(strategy, rounds, int(rng.integers(2**32)))}
    if settings.day_ahead:
        return {"shares": daily_share(strategy, rounds, rng)}
    return {"shares": shares(opening, strategy, rounds, settings.winners, rng)}


def shares(
    opening: str, strategy: str, rounds: int, most: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Each winner in turn learns alone, in one market of 12 LSEs on measured wind."""
    wind = lab.read_supply("wind-2014")
    market = PRIOR.market(12, wind, rng)
    rule = opening.partition(",")[0]
    aversion = _AVERSION if opening == OPENINGS[1] else 0.0
    output = (
        lab.Supply(np.bincount(np.arange(len(wind.p)) // 2, wind.p))
        if opening == OPENINGS[2]
        else wind
    )
    rows: list[dict[str, float]] = []
    for lse in rng.permutation([winner.lse for winner in lab.clear(market).winners]).tolist():
        best = lab.best_response(market, lse, rule, risk_aversion=aversion, belief=output)
        if best.gain <= 0 or len(rows) == most:
            continue
        model = agents.AuctionModel(
            market,
            {lse: strategy},
            rule,
            seed=int(rng.integers(2**32)),
            risk_aversion=aversion,
            output=output,
        )
        learner = with_known_gains(model, model.run(rounds).loc[[lse]]).iloc[0]
        rows.append({"exact_gain": best.gain, "share": learner["learned_gain"] / best.gain})
    return pd.DataFrame(rows, columns=["exact_gain", "share"], dtype=float)


def daily_share(strategy: str, rounds: int, rng: np.random.Generator) -> pd.DataFrame:
    """One winner learns pay-as-bid on the built-in year, against each round's own exact gain."""
    market = PRIOR.market(12, lab.read_supply("wind-2014"), rng)
    lse = int(rng.choice([winner.lse for winner in lab.clear(market).winners]))
    model = agents.AuctionModel(
        market, {lse: strategy}, "pay-as-bid", seed=int(rng.integers(2**32)),
        forecasts=built_in_year(),
    )  # fmt: skip
    late = model.run(rounds).iloc[lse]
    days = [market.with_supply(each.announced) for each in late_rounds(model).supplies]
    exact = np.mean([lab.best_response(day, lse, "pay-as-bid").gain for day in days])
    rows = [(exact, (late["late_payoff"] - late["truthful_payoff"]) / exact)] if exact else []
    return pd.DataFrame(rows, columns=["exact_gain", "share"], dtype=float)


def _distances(strategy: str, rounds: int, seed: int) -> pd.DataFrame:
    prior = lab.Prior(c=20)
    supply = lab.Supply([0.2, 0.3, 0.3, 0.2])
    solved = lab.equilibrium(
        prior, 4, supply, "pay-as-bid", vary="v", effort=min(rounds / 10_000, 0.2)
    )
    model = agents.AuctionModel(
        prior.market(4, supply, seed), strategy, "pay-as-bid", seed=seed, prior=prior, vary="v"
    )
    model.run(rounds)
    rows = model.records.units.query("v > 40")
    distance = (rows["bid_v"] - solved.bids(rows["v"], rows["c"])[0]).abs()
    stage = ((rows["round"] - 1) * _STAGES // rounds + 1) * 100 // _STAGES
    return distance.groupby(stage.rename("stage")).mean().rename("distance").reset_index()


def report(settings: Settings, tables: Tables) -> Report:
    medians = pd.DataFrame(
        [
            (*keys, *median_interval(rows["share"].to_numpy()), len(rows))
            for keys, rows in tables["shares"].groupby(["opening", "strategy"], sort=False)
        ],
        columns=["opening", "strategy", "median", "low", "high", "n"],
    )
    first = medians[medians["opening"] == OPENINGS[0]].sort_values("median")
    figure, axes = panels(1 if settings.day_ahead else 2, height=4.8)
    title = "Pay-as-bid: median share of the gain found"
    bars(axes[0], first.rename(columns={"median": "mean"}), "strategy", "opening", title, "%")
    saved = {"medians": medians}
    text = (
        f"One winner learns under pay-as-bid, on {settings.wind_name} and against truthful rivals. "
        "Its gain is a share of the exact search's. Learners that see only their own result play "
        f"{settings.rounds:,} rounds, and the others a tenth of that. Intervals treat winners as "
        "independent."
    )
    if not settings.day_ahead:
        closing = estimate(tables["populations"], ["strategy", "stage"], {"distance": NOT_NEGATIVE})
        title, unit = "Pay-as-bid: all four LSEs learn", "distance from the equilibrium's v̂"
        lines(axes[1], closing, "stage", "strategy", title, "% of the run", unit)
        saved["summary_populations"] = closing
        text += (
            " On the right, all four LSEs of a market learn. Types are redrawn each round, with "
            "c = 20 and only v̂ free; the distance is the mean over types with v above 40."
        )
    words = ", ".join(f"{row.strategy} {row.median:.0%}" for row in first[::-1].itertuples())
    return Report(
        f"Alone under pay-as-bid, the median winner learned this share of its exact gain: {words}.",
        [Section("shares", "What each learner finds", text, figure, medians)],
        saved,
    )


STUDY = Study(
    "learners", "Do the learners find the gains that are there?", Settings, tasks, run, report
)

if __name__ == "__main__":
    STUDY.run_as_script()
