"""The study that a user's file describes: the exact search, and any learners, in each setting."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lab
from experiments.engine.estimates import (
    ANY_AMOUNT,
    NOT_NEGATIVE,
    bars,
    estimate,
    panels,
    quote,
    select,
)
from experiments.engine.known_gains import inconclusive, missed_gains, warning, with_known_gains
from experiments.engine.late_rounds import JudgedModel
from experiments.engine.replay import pack_replay
from experiments.engine.report import Report, Section, largest_gains
from experiments.engine.result_rows import announcement_row, equilibrium_rows
from experiments.engine.simulations import best_round, with_gain
from experiments.engine.study import Study, Tables, Task, grid
from experiments.engine.study_file import StudyFile, read_study_file
from lab.errors import notify
from lab.text import counted, number

_MOST_RECORDS = 100_000
_MOST_BARS = 60


def load_study(path: Path, changes: Mapping[str, Any]) -> tuple[Study, StudyFile]:
    settings, inputs = read_study_file(path, changes)
    steps = tasks, run, report
    study = Study("custom", settings.title, StudyFile, *steps, inputs=inputs, code=settings.code)
    return study, settings


def tasks(settings: StudyFile) -> list[Task]:
    axes = {"rule": dict.fromkeys(settings.rules), **settings.swept()}
    # LSEs from a file leave nothing random in the search, so it has one replication.
    searches = grid(1 if settings.lses.file else settings.replications, **axes)
    if settings.generator:
        searches += [task | {"question": "generator"} for task in searches]
    if settings.equilibrium:
        searches += grid(1, **axes, question=["equilibrium"])
    return searches + grid(
        settings.replications, **axes, strategy=dict.fromkeys(settings.strategies)
    )


def run(settings: StudyFile, rng: np.random.Generator, **task: Any) -> Tables:
    now = {**dict(settings), "count": settings.lses.count, **task}
    supply = settings.supply_named(now["supply"])
    output = now["output"] and settings.supply_named(now["output"])
    seed, prior = int(rng.integers(2**32)), settings.lses.prior()
    market = settings.market(now["count"], supply, rng)
    frozen, aversion = settings.code[task["rule"]], now["risk_aversion"]
    rule = frozen.create()
    names = settings.learners or market.names

    if task.get("question") == "equilibrium":
        solved = lab.equilibrium(
            prior, now["count"], supply, rule, risk_aversion=aversion, vary=now["vary"], seed=seed
        )
        return {"equilibria": equilibrium_rows(solved)}
    if task.get("question") == "generator":
        lie = lab.best_announcement(market.with_supply(output or supply), rule, seed=seed)
        return {"generator": pd.DataFrame([announcement_row(lie)])}
    if "strategy" not in task:
        rows = []
        for name in names:
            found = lab.best_response(
                market,
                name,
                rule,
                belief=output,
                risk_aversion=aversion,
                vary=now["vary"],
                seed=seed,
            )
            replay = pack_replay(
                market, frozen.replay_spec, {name: found.best_bid}, output, aversion
            )
            rows.append(
                (name, found.truthful_payoff, found.gain, found.exact, replay * (found.gain > 0))
            )
        return {
            "search": pd.DataFrame(
                rows, columns=["name", "truthful_payoff", "gain", "exact", "replay"]
            )
        }

    model = JudgedModel(
        market, dict.fromkeys(names, settings.code[task["strategy"]].create()), rule,
        seed=seed, prior=prior if settings.lses.redraw else None, output=output,
        risk_aversion=aversion, vary=now["vary"],
        record_every=min(-(-now["rounds"] * len(market.v) // _MOST_RECORDS), now["rounds"]),
    )  # fmt: skip
    learners = model.run(now["rounds"]).drop(columns="strategy").query("name in @names")
    learners = with_known_gains(model, learners)
    totals = model.records.rounds.pipe(lambda rounds: rounds.tail(-(-len(rounds) // 10))).mean()
    row = {
        "late_gain": (learners["late_payoff"] - learners["truthful_payoff"]).mean(),
        **totals[["expected_welfare", "optimal_welfare", "expected_revenue"]],
        **best_round(model, with_gain(model), frozen.replay_spec),
    }
    return {"learners": learners, "runs": pd.DataFrame([row])}


def report(settings: StudyFile, tables: Tables) -> Report:
    swept, search = list(settings.swept()), tables["search"]
    largest = search.groupby("rule", sort=False)["gain"].max()
    gamed = [f"{rule} (by up to {number(gain, 3)})" for rule, gain in largest.items() if gain > 0]
    safe = ", ".join(largest.index[largest <= 0])
    parts = [f"a misreport beats the truth under {', '.join(gamed)}"] * bool(gamed)
    parts += [f"the search found no gain under {safe}"] * bool(safe)
    summary = estimate(search, ["rule", *swept], {"gain": NOT_NEGATIVE})
    bound = "exact" if search["exact"].all() else "exact where the table says so, else lower bounds"
    text = (
        f"The mean LSE's gain from its best misreport, against truthful rivals. Gains are {bound}."
    )
    sections = [_section("search", "The best misreport", text, summary, swept)]
    summaries, claims = {"summary": summary}, largest_gains(search, "rule")
    missed = ""

    if settings.strategies:
        measures = {
            "late_gain": ANY_AMOUNT,
            "expected_welfare": ANY_AMOUNT,
            "optimal_welfare": NOT_NEGATIVE,
            "expected_revenue": ANY_AMOUNT,
        }
        learning = summaries["summary_learning"] = estimate(
            tables["runs"], ["rule", "strategy", *swept], measures
        )
        gains = select(learning, measure="late_gain")
        best = gains.loc[[gains["mean"].idxmax()]]
        parts.append(
            f"the best that learners did was {quote(best)} a round, under {best['rule'].item()}"
        )
        text = "The mean learner's expected gain over the truth, in the last tenth of the rounds."
        learners = tables["learners"]
        if missed := warning(learners, "--set rounds=T"):
            notify(missed)
            doubt = f"inconclusive in {inconclusive(learners).sum():,} of {len(learners):,} cases"
            parts[-1] += f", but learning is {doubt}"
            text += f" It is {doubt}: the table of learners says which."
        sections.append(
            _section("learning", "What learners find", text, learning, ["strategy", *swept])
        )
        claims += largest_gains(tables["runs"], "rule", "strategy", gain="best_gain")
        if learners["fell_short"].any():
            sections.append(_missed_section(learners, swept))
    if settings.generator:
        amounts = {"gain": NOT_NEGATIVE, "buyers_lose": ANY_AMOUNT, "welfare_loss": ANY_AMOUNT}
        lies = summaries["summary_generator"] = estimate(
            tables["generator"], ["rule", *swept], amounts
        )
        text = "What a false announcement earns the generator at least, if the LSEs bid truthfully."
        sections.append(_section("generator", "The generator's lie", text, lies, swept))
        parts.append(
            "a false announcement gained the generator up to "
            f"{number(tables['generator']['gain'].max(), 3)}"
        )
    if settings.equilibrium:
        solved = tables["equilibria"].drop(columns=["replication", "question"])
        text = (
            "Private types from the prior. A blank is a setting in which no equilibrium was found."
        )
        sections.append(Section("equilibria", "At equilibrium", text, table=solved))
        found = select(solved, measure="expected_welfare")["converged"]
        parts.append(
            f"an equilibrium was found in {found.sum()} of {counted(len(found), 'setting')}"
        )
    answer = "; ".join(parts)
    sentences = f"{answer[0].upper()}{answer[1:]}.", missed, _scope(settings)
    return Report(" ".join(filter(None, sentences)), sections, summaries, claims)


def _scope(settings: StudyFile) -> str:
    def tried(key: str) -> list[Any]:
        return settings.swept().get(key, [getattr(settings, key)])

    drawn = f"{counted(settings.replications, 'drawn market')} for each setting"
    who = ", ".join(settings.learners or ["each LSE"])
    lies = " or ".join("v and c" if vary == "both" else f"only {vary}" for vary in tried("vary"))
    aversions = " or ".join(map(number, tried("risk_aversion")))
    return (
        "The search covers "
        f"{f'the LSEs in {settings.lses.file}' if settings.lses.file else drawn}; {who} alone; "
        f"misreporting {lies}; against truthful rivals; "
        f"{'risk-neutral' if aversions == '0' else f'risk aversion {aversions}'}; believing "
        f"{'the true output' if any(tried('output')) else 'the announced supply'}."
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
        return ", ".join(row[key] if key == "strategy" else f"{key} {row[key]}" for key in keys)

    figure, (ax,) = panels(width=9, height=2 + 0.25 * len(gains))
    y, hue = ("setting", "rule") if keys else ("rule", "setting")
    bars(
        ax,
        gains.assign(setting=gains.apply(setting, axis=1)),
        y,
        hue,
        heading,
        "gain over the truth",
    )
    return Section(name, heading, text, figure, summary)
