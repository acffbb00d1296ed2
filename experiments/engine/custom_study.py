"""The study that a user's file describes: the exact search, and any learners, in each setting."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lab
from experiments.engine.custom_report import report
from experiments.engine.farm_runs import judged_farms
from experiments.engine.known_gains import with_known_gains
from experiments.engine.late_rounds import JudgedModel
from experiments.engine.replay import pack_replay
from experiments.engine.result_rows import announcement_row, equilibrium_rows, farm_row
from experiments.engine.simulations import best_round, with_gain
from experiments.engine.study import Study, Tables, Task, grid
from experiments.engine.study_file import StudyFile, read_study_file
from lab.farms import delivering, farms_of
from lab.plugins.frozen import FrozenPlugin

_MOST_RECORDS = 100_000


def load_study(path: Path, changes: Mapping[str, Any]) -> tuple[Study, StudyFile]:
    settings = read_study_file(path, changes)
    return Study("custom", settings.title, StudyFile, tasks, run, report), settings


def tasks(settings: StudyFile) -> list[Task]:
    axes = {"rule": dict.fromkeys(settings.rules), **settings.swept()}
    nothing_is_random = settings.lses.file and not settings.forecasts
    searches = grid(1 if nothing_is_random else settings.replications, **axes)
    questions = [name for name in ("generator", "farms") if getattr(settings, name)]
    searches += [task | {"question": name} for name in questions for task in searches]
    if settings.equilibrium:
        searches += grid(1, **axes, question=["equilibrium"])
    runs = grid(settings.replications, **axes, strategy=dict.fromkeys(settings.strategies))
    farm_strategies = dict.fromkeys(settings.farm_strategies or ())
    return searches + runs + grid(settings.replications, **axes, farm_strategy=farm_strategies)


def run(settings: StudyFile, rng: np.random.Generator, **task: Any) -> Tables:
    case = {**dict(settings), "count": settings.lses.count, **task}  # a sweep overrules the file
    supply = settings.supply_named(case["supply"])
    output = settings.supply_named(case["output"]) if case["output"] else None
    seed = int(rng.integers(2**32))
    market = settings.market(case["count"], supply, rng)
    rule = settings.code[task["rule"]]
    names = settings.learners or market.names
    options = {"risk_aversion": case["risk_aversion"], "vary": case["vary"], "seed": seed}

    forecasts, day = settings.forecasts.made if settings.forecasts else None, {}
    if forecasts:  # each replication searches one of the rounds
        place = int(rng.integers(len(forecasts)))
        supply, day = forecasts.supplies[place], {"round": place + 1}
        market = market.with_supply(supply)

    if task.get("question") == "equilibrium":
        solved = lab.equilibrium(settings.prior, case["count"], supply, rule.create(), **options)
        return {"equilibria": equilibrium_rows(solved)}
    if task.get("question") == "generator":
        lie = lab.best_announcement(market.with_supply(output or supply), rule.create(), seed=seed)
        return {"generator": pd.DataFrame([day | announcement_row(lie)])}
    farms = settings.farm_learners or farms_of(supply).names
    if task.get("question") == "farms":
        market = market.with_supply(delivering(supply, output) if output else supply)
        found = [lab.farm_response(market, farm, rule.create(), seed=seed) for farm in farms]
        return {"farms": pd.DataFrame([day | farm_row(each, rule.replay_spec) for each in found])}
    if not {"strategy", "farm_strategy"} & task.keys():
        return {"search": _search(market, names, rule, output, options).assign(**day)}

    def playing(key: str, who: Sequence[str]) -> dict[str, Any]:
        return dict.fromkeys(who, settings.code[task[key]].create()) if key in task else {}

    rounds = case["rounds"]
    model = JudgedModel(
        market,
        playing("strategy", names),
        rule.create(),
        prior=settings.redrawn(market),
        output=output,
        forecasts=forecasts,
        record_every=min(math.ceil(rounds * len(market.v) / _MOST_RECORDS), rounds),
        farm_strategies=playing("farm_strategy", farms) or None,
        **options,
    )
    if "strategy" in task:
        return _learn(model, rounds, names, rule)
    model.run(rounds)
    return {"farm_learners": judged_farms(model).query("name in @farms").drop(columns="strategy")}


def _search(
    market: lab.Market,
    names: Sequence[str],
    rule: FrozenPlugin,
    belief: lab.Supply | None,
    options: dict[str, Any],
) -> pd.DataFrame:
    rows, instance = [], rule.create()
    for name in names:
        found = lab.best_response(market, name, instance, belief=belief, **options)
        replay = ""
        if found.gain > 0:
            lie = {name: found.best_bid}
            replay = pack_replay(market, rule.replay_spec, lie, belief, options["risk_aversion"])
        rows.append((name, found.truthful_payoff, found.gain, found.exact, replay))
    return pd.DataFrame(rows, columns=["name", "truthful_payoff", "gain", "exact", "replay"])


def _learn(model: JudgedModel, rounds: int, names: Sequence[str], rule: FrozenPlugin) -> Tables:
    summary = model.run(rounds).drop(columns="strategy")
    learners = with_known_gains(model, summary[summary["name"].isin(names)])
    recorded = model.records.rounds
    last_tenth = recorded.tail(math.ceil(len(recorded) / 10)).mean()
    row = {
        "late_gain": (learners["late_payoff"] - learners["truthful_payoff"]).mean(),
        **last_tenth[["expected_welfare", "optimal_welfare", "expected_revenue"]],
        **best_round(model, with_gain(model), rule.replay_spec),
    }
    return {"learners": learners, "runs": pd.DataFrame([row])}
