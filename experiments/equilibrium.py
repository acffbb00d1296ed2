"""Compare the rules at equilibrium, and see which of svcg's many equilibria learners reach."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

import agents
import lab
from experiments.engine import study
from experiments.engine.estimates import SHARE, bars, estimate, lines, panels, select
from experiments.engine.markets import PRIOR
from experiments.engine.pure_equilibria import KINDS, kind_of, kinds_of_equilibria
from experiments.engine.report import Report, Section
from experiments.engine.result_rows import equilibrium_rows
from experiments.engine.study import Study, Tables, Task, grid
from lab.intervals import mean_interval
from lab.risk import deviation
from lab.text import number

# Each has a mean of 3 units, out of at most 6.
SUPPLIES = {
    "sure": lab.Supply.certain(3),
    "bell": lab.Supply.from_distribution(stats.binom(6, 0.5)),
    "even": lab.Supply(np.full(7, 1 / 7)),
    "all or nothing": lab.Supply([0.5, 0, 0, 0, 0, 0, 0.5]),
}
BASE_LSES, BASE_SUPPLY = 6, "even"
MEASURES = {
    "expected_welfare": "Welfare",
    "expected_revenue": "Revenue",
    "revenue_deviation": "The generator's risk",
    "payoff_deviation": "An LSE's risk",
}
LEARNERS, UNSETTLED = ("best-response", "hedge", "regret-matching", "ucb"), "not an equilibrium"
# Both have a mean v of 50.
PRIORS = {"uniform": PRIOR, "skewed": lab.Prior(stats.lognorm(0.6, scale=41.8), PRIOR.c)}
# To the LSEs, exchange is svcg.
RULES = [name for name in lab.ALL_RULES if name != "exchange"]
# These are also tuned for revenue. Pro-rata's reliabilities put 1 to 5 units on sale.
TUNED: dict[str, dict[str, Any]] = {
    "reserve": {"price": (0, 60)},
    "pro-rata": {"reliability": [0.85, 0.7, 0.55, 0.4, 0.25]},
}
# The others seldom have an equilibrium, and take long to show it.
SWEPT = ("svcg", "insured-svcg", "pay-as-bid", "two-settlement", "priority-prices", "pro-rata")
_FARM_MARKETS = 30


class Settings(study.Settings):
    rules: list[Literal[lab.ALL_RULES]] = Field(list(RULES), min_length=1)  # type: ignore[valid-type]
    priors: list[Literal[tuple(PRIORS)]] = Field(list(PRIORS))  # type: ignore[valid-type]
    lses: list[Annotated[int, Field(ge=1, le=100)]] = Field([3, 6, 12, 24])
    supplies: list[Literal[tuple(SUPPLIES)]] = Field(list(SUPPLIES))  # type: ignore[valid-type]
    effort: float = Field(0.3, gt=0, le=100)
    markets: int = Field(20, ge=2)  # of three LSEs whose types are known
    rounds: int = Field(2_000, ge=10)


def tasks(settings: Settings) -> list[Task]:
    tuned = [f"{rule}, tuned" for rule in settings.rules if rule in TUNED]
    priors = dict.fromkeys(["uniform", *settings.priors])
    compared = [*settings.rules, *tuned]
    solved = grid(1, prior=priors, lses=[BASE_LSES], supply=[BASE_SUPPLY], rule=compared)
    chosen = "rules" in settings.model_fields_set
    swept = [rule for rule in settings.rules if chosen or rule in SWEPT]
    cases = [(n, BASE_SUPPLY) for n in settings.lses] + [(BASE_LSES, s) for s in settings.supplies]
    for lses, supply in dict.fromkeys(cases):
        if (lses, supply) != (BASE_LSES, BASE_SUPPLY):
            rules = settings.rules if supply == "sure" else swept
            solved += grid(1, prior=["uniform"], lses=[lses], supply=[supply], rule=rules)
    return solved + grid(settings.markets)


def run(settings: Settings, rng: np.random.Generator, replication: int, **case: Any) -> Tables:
    seed = int(rng.integers(2**32))
    if case:
        return _private_types(settings, rng, seed, **case)
    return _known_types(settings, rng, seed)


def _private_types(settings: Settings, rng: np.random.Generator, seed: int, **case: Any) -> Tables:
    market = PRIORS[case["prior"]], case["lses"], SUPPLIES[case["supply"]]
    name, _, is_tuned = case["rule"].partition(", ")
    rule: Any = name
    if is_tuned:
        rule = lab.tune(name, TUNED[name], *market, seed=seed, effort=settings.effort).rule
    found = lab.equilibrium(*market, rule, seed=seed, effort=settings.effort)
    rows = equilibrium_rows(found).assign(played_as=found.rule)
    if found.converged and (case["lses"], case["supply"]) == (BASE_LSES, BASE_SUPPLY):
        gains = [_farms_gain(found, rule, rng) for _ in range(_FARM_MARKETS)]
        mean, low, high = mean_interval(np.array(gains))
        rows.loc[len(rows)] = {
            **rows.iloc[0],
            "measure": "farm_gain",
            "mean": mean,
            "low": low,
            "high": high,
        }
    return {"equilibria": rows}


def _farms_gain(found: lab.Equilibrium, rule: Any, rng: np.random.Generator) -> float:
    """From lying and spilling in a random market, if the LSEs keep to their bids."""
    game = found.game
    v, c = found.bids(*game.prior.sample(game.lses, rng))
    return lab.farm_response(lab.Market(v, c, game.supply), 0, rule, effort=0.03).gain


def _known_types(settings: Settings, rng: np.random.Generator, seed: int) -> Tables:
    market = PRIOR.market(3, lab.Supply([0.1, 0.6, 0.3]), rng)
    counts = kinds_of_equilibria(lab.FiniteGame(market)).set_index("kind")["count"]
    rows = [
        {
            "who": "all pure equilibria",
            **{kind: counts.get(kind, 0) / counts.sum() for kind in KINDS},
            UNSETTLED: 0.0,
        }
    ]
    for learner in LEARNERS:
        model = agents.AuctionModel(
            market, learner, seed=seed, exploitability_every=max(settings.rounds // 100, 1)
        )
        model.run(settings.rounds)
        late = model.records.rounds.tail(settings.rounds // 10).mean()
        left = model.records.exploitability.tail(30)["gain"].mean() / late["optimal_welfare"]
        kind = (
            UNSETTLED
            if left > 0.02
            else kind_of(
                late["expected_welfare"], late["expected_revenue"], market, model.rule, 0.02
            )
        )
        rows.append({"who": learner, **{each: float(each == kind) for each in (*KINDS, UNSETTLED)}})
    return {"known_types": pd.DataFrame(rows)}


def report(settings: Settings, tables: Tables) -> Report:
    solved = tables["equilibria"]
    base = select(solved, lses=BASE_LSES, supply=BASE_SUPPLY)
    comparisons = {prior: _comparison(rows) for prior, rows in base.groupby("prior", sort=False)}
    text = (
        f"{BASE_LSES} LSEs, and an output of 0 to 6 units, all equally likely. A rule under which "
        "no equilibrium was found has only the reason. Risk is the standard deviation over W. The "
        "revenue error is how far the revenue may be from an exact equilibrium's. The farm's gain "
        "is from a false forecast and spilling, if the LSEs keep their bids, and is a lower bound."
    )
    sections = [
        Section(prior, f"With {prior} values", text, table=table)
        for prior, table in comparisons.items()
    ]
    sections += _sweeps(select(solved, prior="uniform"))
    reached, known_types = _other_equilibria(tables)
    answer = " ".join(_answer(prior, table) for prior, table in comparisons.items())
    saved = {f"comparison_{prior}": table for prior, table in comparisons.items()}
    saved |= {"comparison": saved.pop("comparison_uniform"), "summary_known_types": reached}
    return Report(answer, [*sections, known_types], saved)


def _comparison(rows: pd.DataFrame) -> pd.DataFrame:
    facts = rows.groupby("rule", sort=False)[["revenue_error", "regret", "played_as", "reason"]]
    means = rows.pivot(index="rule", columns="measure", values="mean")
    return (
        means.reindex(columns=[*MEASURES, "farm_gain"])
        .join(facts.first(), how="right")
        .reset_index()
    )


def _answer(prior: str, table: pd.DataFrame) -> str:
    settled = table.dropna(subset="expected_revenue")
    words = "; ".join(
        f"{row.rule} {number(row.expected_welfare, 3)} and {number(row.expected_revenue, 3)}"
        for row in settled.itertuples()
    )
    missing = ", ".join(table["rule"].drop(settled.index))
    return (
        f"With {BASE_LSES} risk-neutral LSEs of {prior} values, and an output of 0 to 6 units, the "
        f"equilibria that were found give this welfare and revenue: {words or 'none'}."
    ) + (f" None was found under {missing}." if missing else "")


def _sweeps(solved: pd.DataFrame) -> list[Section]:
    spreads = {
        name: round(float(deviation(np.arange(len(supply.p), dtype=float), supply.p)), 1)
        for name, supply in SUPPLIES.items()
    }
    solved, sections = solved.assign(spread=solved["supply"].map(spreads)), []
    for name, rows, x, label in (
        ("competition", select(solved, supply=BASE_SUPPLY), "lses", "LSEs"),
        ("uncertainty", select(solved, lses=BASE_LSES), "spread", "standard deviation of W"),
    ):
        points = rows[rows["converged"]].groupby("rule")[x].nunique()
        found = rows[rows["rule"].map(points) >= min(points.max(), 2)]
        figure, axes = panels(4, width=3.2, height=4.2)
        for ax, (measure, title) in zip(axes, MEASURES.items(), strict=True):
            lines(ax, select(found, measure=measure), x, "rule", title, label, legend=False)
        handles, labels = axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False)
        text = (
            "A point is missing where no equilibrium was found. Mean output is 3 units throughout."
        )
        table = select(rows, measure="expected_revenue")[["rule", x, "mean", "reason"]]
        table = table.rename(columns={"mean": "revenue"})
        sections.append(Section(name, f"As {name} varies", text, figure, table))
    return sections


def _other_equilibria(tables: Tables) -> tuple[pd.DataFrame, Section]:
    known = tables["known_types"]
    known = known.assign(**{KINDS[1]: known[KINDS[0]] + known[KINDS[1]]})
    reached = estimate(known, ["who"], dict.fromkeys((*KINDS[1:], UNSETTLED), SHARE))
    figure, (ax,) = panels(width=8, height=5)
    bars(ax, reached, "who", "measure", "Svcg: outcomes compared with the truth's", "%")
    text = (
        "Three LSEs that know each other's types. The first group counts the pure equilibria with "
        "17 bids each. The others are markets in which all three learn: play is an equilibrium if "
        "the mean LSE could add less than 2% of the best welfare."
    )
    return reached, Section("known_types", "Svcg's other equilibria", text, figure, reached)


STUDY = Study(
    "equilibrium",
    "Which mechanism is best when everybody is strategic?",
    Settings,
    tasks,
    run,
    report,
)

if __name__ == "__main__":
    STUDY.run_as_script()
