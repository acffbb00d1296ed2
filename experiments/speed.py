"""The benchmark: each speed and memory target, and how cost grows. It runs one task at a time."""

import os
import platform
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from experiments.benchmarks import backtests, classroom, clearing, commands, reading, rounds
from experiments.engine import study
from experiments.engine.estimates import (
    NOT_NEGATIVE,
    estimate,
    lines,
    panels,
    quote,
)
from experiments.engine.report import Report, Section
from experiments.engine.study import Study, Tables, Task, grid

# Each benchmark, and for each number that it gives: a label, and the least and most on target.
Benchmarks = dict[str, tuple[Callable[..., Any], list[tuple[str, float, float]]]]
QUICK: Benchmarks = {
    **{
        f"batch {n}": (
            partial(clearing.batch_speedup, lses=n),
            [(f"clear_batch, N = {n}: times the baseline", least, inf)],
        )
        for n, least in ((10, 100), (50, 400), (200, 5_000))
    },
    "clear": (clearing.single_call_speedup, [("clear, N = 10: times the baseline", 5, inf)]),
    "search": (
        clearing.best_response_speedup,
        [("best_response, N = 20: times a 101² grid", 100, inf)],
    ),
    "traced": (clearing.users_search_cost, [("searching a user's rule: times svcg", 0, 300)]),
    "pair": (clearing.exact_pair_cost, [("a pair among 6 LSEs, exactly: times sampled", 0, 300)]),
    "simple": (clearing.users_batch_cost, [("clear_batch of a simple rule: times svcg", 0, 10)]),
    "users": (
        clearing.users_batches_over_loops,
        [
            ("clear_batch of users' rules, the median: times a loop over clear", 0, 1),
            ("… the worst", 0, 1),
        ],
    ),
    "exchange": (
        clearing.exchange_cost,
        [("exchange, 10 farms and 50 LSEs: times a subclass of svcg", 0, 15)],
    ),
    "tune": (clearing.tuning_cost, [("tuning one setting, the audit aside: batches", 0, 100)]),
    "blocks": (clearing.finer_units_cost, [("120 blocks, 30,000 units: times 3,000", 0, 20)]),
    "threads": (clearing.batch_on_two_cores, [("clear_batch on two cores: times one", 1.7, inf)]),
    "start": (commands.clear_command_cost, [("bidlab clear four: times import numba", 0, 2)]),
    "huge": (
        clearing.huge_market,
        [("100,000 LSEs: seconds", 0, 10), ("100,000 LSEs: MB", 0, 500)],
    ),
    "units": (clearing.many_units_seconds, [("50 LSEs with 5,000 units: seconds", 0, 1)]),
    "scan": (clearing.scan_seconds, [("all pairs of 12 LSEs: seconds", 0, 10)]),
    "round": (
        partial(rounds.slowest_round_cost, sees="payoff"),
        [("a round of 20 agents, slowest menu learner on payoffs: empty Mesa rounds", 0, 30)],
    ),
    "redrawn": (
        partial(rounds.slowest_round_cost, sees="payoff", redrawn=True),
        [("… with types redrawn", 0, 60)],
    ),
    "counterfactuals": (
        partial(rounds.slowest_round_cost, sees="counterfactuals"),
        [("… slowest on counterfactuals", 0, 120)],
    ),
    "forecasts": (
        backtests.round_costs,
        [
            ("a round with its own forecast, worst of five strategies: times a fixed supply", 0, 3),
            ("… with fictitious-play", 0, 3),
        ],
    ),
    "replay": (
        backtests.replay_cost,
        [("replaying a year: times a loop over clear", 0, 1), ("… worst user's rule", 0, 1)],
    ),
    "linear": (rounds.late_round_cost, [("round 8,000: times round 200", 0, 1.5)]),
    "class": (
        classroom.full_class,
        [
            ("300 students bid: seconds", 0, 2),
            ("… bids lost", 0, 0),
            ("… all have their result: seconds", 0, 2),
        ],
    ),
    "page": (classroom.slowest_change, [("the app's slowest answer, 12 LSEs: seconds", 0, 0.2)]),
    "help": (commands.heavy_imports_in_help, [("heavy imports in --help", 0, 0)]),
    "compile": (
        commands.compile_seconds,
        [("first-run compile: seconds", 0, inf), ("loading the cache: seconds", 0, inf)],
    ),
}
LONG: Benchmarks = {
    "csv": (
        partial(reading.csv_cost, years=10),
        [("ten years of readings: times pandas", 0, 3), ("… with --hours: times pandas", 0, 3)],
    ),
    # A tenth year would not fit in one sheet.
    "xlsx": (partial(reading.xlsx_cost, years=9), [("nine years as xlsx: times calamine", 0, 2)]),
    "decade": (
        backtests.ten_years_cost,
        [("ten years, forecasts included: times one", 0, 15), ("… in memory", 0, 15)],
    ),
    "audit": (clearing.users_audit_cost, [("auditing a subclass of svcg: times svcg", 0, 3)]),
    "million": (
        rounds.million_rounds,
        [("a million rounds of 20 LSEs: seconds", 0, inf), ("a million rounds: MB", 0, 1_000)],
    ),
    "cores": (commands.two_core_speedup, [("a study on two cores: times one", 1.6, inf)]),
}


class Settings(study.Settings):
    replications: int = Field(3, ge=2)
    long: bool = False  # adds the LONG benchmarks, once each


def tasks(settings: Settings) -> list[Task]:
    possible = [name for name in QUICK if name not in ("class", "page") or find_spec("uvicorn")]
    quick = grid(settings.replications, benchmark=["growth", *possible])
    return quick + grid(int(settings.long), benchmark=LONG)


def run(settings: Settings, rng: np.random.Generator, replication: int, benchmark: str) -> Tables:
    if benchmark == "growth":
        costs = [(n, *clearing.batch_and_baseline(rng, n)) for n in (3, 10, 30, 100, 1_000, 10_000)]
        return {"growth": pd.DataFrame(costs, columns=["lses", "bidlab", "SciPy baseline"])}
    measure, targets = (QUICK | LONG)[benchmark]
    frame = pd.DataFrame(targets, columns=["what", "least", "most"]).astype(
        {"least": float, "most": float}
    )
    return {"measurements": frame.assign(value=np.atleast_1d(measure(rng)))}


def report(settings: Settings, tables: Tables) -> Report:
    summary = estimate(
        tables["measurements"], ["what", "least", "most"], {"value": NOT_NEGATIVE}
    ).drop(columns="measure")
    least, most = summary.pop("least"), summary.pop("most")
    summary["target"] = np.where(least > 0, least.map("≥ {:,g}".format), most.map("≤ {:,g}".format))
    summary["met"] = np.where(summary["mean"].between(least, most), "yes", "NO")
    summary.loc[(least == 0) & (most == inf), ["target", "met"]] = ""
    growth = estimate(
        tables["growth"], ["lses"], {"bidlab": NOT_NEGATIVE, "SciPy baseline": NOT_NEGATIVE}
    )
    figure, (ax,) = panels(width=7, height=4.4)
    lines(
        ax,
        growth,
        "lses",
        "measure",
        "Clearing under svcg, with payments",
        "LSEs",
        "seconds for each market",
    )
    ax.set(xscale="log", yscale="log")
    at = {n: quote(summary, ",.0f", what=QUICK[f"batch {n}"][1][0][0]) for n in (10, 200)}
    return Report(
        f"{(summary['met'] == 'yes').sum()} of {(summary['met'] != '').sum()} targets are met "
        f"here; clearing is {at[10]} times as fast as the SciPy baseline with 10 LSEs, and "
        f"{at[200]} times with 200.",
        [
            Section(
                "targets",
                "Targets",
                f"On one core of {os.cpu_count()} unless a row says two, {platform.machine()}, "
                f"{platform.system()}. The baseline is SciPy's assignment solver, run again "
                "without each winner. W is uniform on 0 to 0.8 N. Memory is a fresh process's "
                "peak, interpreter included.",
                table=summary,
            ),
            Section("growth", "How cost grows", "Both axes are logarithmic.", figure, growth),
        ],
        {"summary": summary, "summary_growth": growth},
    )


STUDY = Study("speed", "How fast is it?", Settings, tasks, run, report, parallel=False)

if __name__ == "__main__":
    STUDY.run_as_script()
