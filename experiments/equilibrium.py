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
# To the LSEs, exchange is svcg.
RULES = [name for name in lab.ALL_RULES if name != "exchange"]


class Settings(study.Settings):
    rules: list[Literal[lab.ALL_RULES]] = Field(list(RULES), min_length=1)  # type: ignore[valid-type]
    lses: list[Annotated[int, Field(ge=1, le=100)]] = Field([3, 6, 12, 24])
    supplies: list[Literal[tuple(SUPPLIES)]] = Field(list(SUPPLIES))  # type: ignore[valid-type]
    effort: float = Field(0.3, gt=0, le=100)
    markets: int = Field(20, ge=2)  # of three LSEs whose types are known
    rounds: int = Field(2_000, ge=10)


def tasks(settings: Settings) -> list[Task]:
    cases = [(n, BASE_SUPPLY) for n in (BASE_LSES, *settings.lses)] + [
        (BASE_LSES, s) for s in settings.supplies
    ]
    solved = [
        t
        for n, s in dict.fromkeys(cases)
        for t in grid(1, lses=[n], supply=[s], rule=settings.rules)
    ]
    return solved + grid(settings.markets)


def run(settings: Settings, rng: np.random.Generator, replication: int, **case: Any) -> Tables:
    seed = int(rng.integers(2**32))
    if case:
        game = PRIOR, case["lses"], SUPPLIES[case["supply"]], case["rule"]
        return {
            "equilibria": equilibrium_rows(
                lab.equilibrium(*game, seed=seed, effort=settings.effort)
            )
        }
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
    solved = solved.assign(
        spread=solved["supply"].map(
            {
                k: round(float(deviation(np.arange(len(s.p), dtype=float), s.p)), 1)
                for k, s in SUPPLIES.items()
            }
        )
    )
    base = select(solved, lses=BASE_LSES, supply=BASE_SUPPLY)
    table = base.pivot(index="rule", columns="measure", values="mean").loc[
        settings.rules, list(MEASURES)
    ]
    table = table.join(base.groupby("rule")["regret"].first()).reset_index()
    sections = [
        Section(
            "base",
            f"{BASE_LSES} LSEs, and an output of 0 to 6 units, all equally likely",
            "A blank row is a rule under which no equilibrium was found. Risk is the standard "
            "deviation over W. Regret is a share of the mean best payoff, estimated on fresh "
            "draws.",
            table=table,
        )
    ]
    for name, rows, x, label in (
        ("competition", select(solved, supply=BASE_SUPPLY), "lses", "LSEs"),
        ("uncertainty", select(solved, lses=BASE_LSES), "spread", "standard deviation of W"),
    ):
        found = rows[rows.groupby("rule")["converged"].transform("any")]
        figure, axes = panels(4, width=3.2, height=4.2)
        for ax, (measure, title) in zip(axes, MEASURES.items(), strict=True):
            lines(ax, select(found, measure=measure), x, "rule", title, label, legend=False)
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
        )
        sections.append(
            Section(
                name,
                f"As {name} varies",
                "A point is missing where no equilibrium was found. Mean output is 3 units "
                "throughout.",
                figure,
                rows,
            )
        )

    known = tables["known_types"]
    known = known.assign(**{KINDS[1]: known[KINDS[0]] + known[KINDS[1]]})
    reached = estimate(known, ["who"], dict.fromkeys((*KINDS[1:], UNSETTLED), SHARE))
    figure, (ax,) = panels(width=8, height=5)
    bars(ax, reached, "who", "measure", "Svcg: outcomes compared with the truth's", "%")
    sections.append(
        Section(
            "known_types",
            "Svcg's other equilibria",
            "Three LSEs that know each other's types. The first group counts the pure equilibria "
            "with 17 bids each. The others are markets in which all three learn: play is an "
            "equilibrium if the mean LSE could add less than 2% of the best welfare.",
            figure,
            reached,
        )
    )

    settled = table.dropna()
    words = "; ".join(
        f"{r.rule} {number(r.expected_welfare, 3)} and {number(r.expected_revenue, 3)}"
        for r in settled.itertuples()
    )
    missing = ", ".join(table["rule"].drop(settled.index))
    answer = (
        f"With {BASE_LSES} risk-neutral LSEs and an output of 0 to 6 units, all equally likely, "
        f"the equilibria that were found give this welfare and revenue: {words or 'none'}."
    )
    if missing:
        answer += f" None was found under {missing}."
    return Report(
        answer,
        sections,
        {"comparison": table, "summary_known_types": reached},
    )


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
