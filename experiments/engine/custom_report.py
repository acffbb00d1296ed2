"""The report of a user's own study. Each question that it asked adds a clause and a section."""

from typing import Any

import pandas as pd

from experiments.engine.estimates import (
    ANY_AMOUNT,
    NOT_NEGATIVE,
    bars,
    estimate,
    panels,
    quote,
    select,
)
from experiments.engine.known_gains import inconclusive, missed_gains, warning
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.study import Tables
from experiments.engine.study_file import StudyFile
from lab.errors import notify
from lab.text import counted, number

_MOST_BARS = 60


def report(settings: StudyFile, tables: Tables) -> Report:
    swept = list(settings.swept())
    parts = [_search(tables["search"], swept)]
    caveat = ""
    if settings.strategies:
        learners = tables["learners"]
        if caveat := warning(learners, "--set rounds=T"):
            notify(caveat)
        parts.append(_learning(tables["runs"], learners, swept))
    if settings.generator:
        parts.append(_generator(tables["generator"], swept))
    if settings.farms:
        parts.append(_farms(tables["farms"], swept))
    if settings.farm_strategies:
        parts.append(_farm_learning(tables["farm_learners"], swept))
    if settings.equilibrium:
        parts.append(_equilibria(tables["equilibria"]))

    answer = "; ".join(part.answer for part in parts)
    sentences = f"{answer[0].upper()}{answer[1:]}.", caveat, _scope(settings)
    whole = Report(" ".join(filter(None, sentences)), [])
    for part in parts:
        whole.sections += part.sections
        whole.tables |= part.tables
        whole.claims += part.claims
    return whole


def _search(search: pd.DataFrame, swept: list[str]) -> Report:
    largest = search.groupby("rule", sort=False)["gain"].max()
    gamed = [f"{rule} (by up to {number(gain, 3)})" for rule, gain in largest.items() if gain > 0]
    safe = [rule for rule, gain in largest.items() if gain <= 0]
    clauses = []
    if gamed:
        clauses.append(f"a misreport beats the truth under {', '.join(gamed)}")
    if safe:
        clauses.append(f"the search found no gain under {', '.join(safe)}")
    summary = estimate(search, ["rule", *swept], {"gain": NOT_NEGATIVE})
    bound = "exact" if search["exact"].all() else "exact where the table says so, else lower bounds"
    text = (
        f"The mean LSE's gain from its best misreport, against truthful rivals. Gains are {bound}."
    )
    section = _section("search", "The best misreport", text, summary, swept)
    claims = largest_gains(search, "rule")
    return Report("; ".join(clauses), [section], {"summary": summary}, claims)


def _learning(runs: pd.DataFrame, learners: pd.DataFrame, swept: list[str]) -> Report:
    measures = {
        "late_gain": ANY_AMOUNT,
        "expected_welfare": ANY_AMOUNT,
        "optimal_welfare": NOT_NEGATIVE,
        "expected_revenue": ANY_AMOUNT,
    }
    summary = estimate(runs, ["rule", "strategy", *swept], measures)
    gains = select(summary, measure="late_gain")
    best = gains.loc[[gains["mean"].idxmax()]]
    clause = f"the best that learners did was {quote(best)} a round, under {best['rule'].item()}"
    text = "The mean learner's expected gain over the truth, in the last tenth of the rounds."
    if doubtful := inconclusive(learners).sum():
        doubt = f"inconclusive in {doubtful:,} of {len(learners):,} cases"
        clause += f", but learning is {doubt}"
        text += f" It is {doubt}: the table of learners says which."
    sections = [_section("learning", "What learners find", text, summary, ["strategy", *swept])]
    if learners["fell_short"].any():
        sections.append(_missed_section(learners, swept))
    claims = largest_gains(runs, "rule", "strategy", gain="best_gain")
    return Report(clause, sections, {"summary_learning": summary}, claims)


def _generator(lies: pd.DataFrame, swept: list[str]) -> Report:
    measures = {"gain": NOT_NEGATIVE, "buyers_lose": ANY_AMOUNT, "welfare_loss": ANY_AMOUNT}
    summary = estimate(lies, ["rule", *swept], measures)
    clause = f"a false announcement gained the generator up to {number(lies['gain'].max(), 3)}"
    text = "What a false announcement earns the generator at least, if the LSEs bid truthfully."
    section = _section("generator", "The generator's lie", text, summary, swept)
    return Report(clause, [section], {"summary_generator": summary})


def _farms(farms: pd.DataFrame, swept: list[str]) -> Report:
    measures = dict.fromkeys(("gain", "spill_gain", "forecast_gain"), NOT_NEGATIVE)
    measures |= dict.fromkeys(("buyers_lose", "operator_balance"), ANY_AMOUNT)
    summary = estimate(farms, ["rule", *swept], measures)
    clause = f"by lying and spilling a farm gained up to {number(farms['gain'].max(), 3)}"
    text = (
        "The mean farm's gain from a false forecast and spilling together, while everybody else is "
        "honest. The gain of spilling alone is exact, and the others are lower bounds."
    )
    section = _section("farms", "The farms' deviations", text, summary, swept)
    return Report(
        clause, [section], {"summary_farms": summary}, largest_gains(farms, "rule", "farm")
    )


def _farm_learning(learners: pd.DataFrame, swept: list[str]) -> Report:
    measures = {"learned_gain": ANY_AMOUNT, "searched_gain": NOT_NEGATIVE}
    summary = estimate(learners, ["rule", "farm_strategy", *swept], measures)
    gains = select(summary, measure="learned_gain")
    best = gains.loc[[gains["mean"].idxmax()]]
    clause = f"the best that farms learned was {quote(best)} a round, under {best['rule'].item()}"
    if short := learners["fell_short"].sum():
        clause += f", and {short:,} of {len(learners):,} fell well short of what a search finds"
    text = "The mean learning farm's expected gain over honesty, in the last tenth of the rounds."
    keys = ["farm_strategy", *swept]
    section = _section("farm_learning", "What farms learn", text, summary, keys)
    return Report(clause, [section], {"summary_farm_learning": summary})


def _equilibria(equilibria: pd.DataFrame) -> Report:
    table = equilibria.drop(columns=["replication", "question"])
    found = select(table, measure="expected_welfare")["converged"]
    clause = f"an equilibrium was found in {found.sum()} of {counted(len(found), 'setting')}"
    text = "Private types from the prior. A blank is a setting in which no equilibrium was found."
    return Report(clause, [Section("equilibria", "At equilibrium", text, table=table)])


def _scope(settings: StudyFile) -> str:
    def tried(key: str) -> list[Any]:
        return settings.swept().get(key, [getattr(settings, key)])

    markets = f"{counted(settings.replications, 'drawn market')} for each setting"
    if settings.lses.file:
        markets = f"the LSEs in {settings.lses.file}"
    if settings.forecasts:
        drawn = f"{counted(settings.replications, 'round')} drawn from the forecasts"
        markets += f", in {drawn}" if settings.lses.file else ", each in a round of the forecasts"
    who = ", ".join(settings.learners or ["each LSE"])
    lies = " or ".join("v and c" if vary == "both" else f"only {vary}" for vary in tried("vary"))
    aversions = " or ".join(map(number, tried("risk_aversion")))
    attitude = "risk-neutral" if aversions == "0" else f"risk aversion {aversions}"
    belief = "the true output" if any(tried("output")) else "the announced supply"
    return (
        f"The search covers {markets}; {who} alone; misreporting {lies}; against truthful rivals; "
        f"{attitude}; believing {belief}."
    )


def _missed_section(learners: pd.DataFrame, swept: list[str]) -> Section:
    text = (
        "These learned less than half of a gain that was within their reach. Gains are means over "
        "the runs that fell short, and under risk aversion they are in certainty equivalents."
    )
    table = missed_gains(learners, ["rule", "strategy", *swept, "name"])
    return Section("missed", "Where learners fell short", text, table=table)


def _section(name: str, heading: str, text: str, summary: pd.DataFrame, keys: list[str]) -> Section:
    gains = select(summary, measure=summary["measure"].iloc[0])
    if len(gains) > _MOST_BARS:
        return Section(name, heading, text, table=summary)

    def setting(row: pd.Series) -> str:
        return ", ".join(
            row[key] if key.endswith("strategy") else f"{key} {row[key]}" for key in keys
        )

    figure, (ax,) = panels(width=9, height=2 + 0.25 * len(gains))
    y, hue = ("setting", "rule") if keys else ("rule", "setting")
    labelled = gains.assign(setting=gains.apply(setting, axis=1))
    bars(ax, labelled, y, hue, heading, "gain over the truth")
    return Section(name, heading, text, figure, summary)
