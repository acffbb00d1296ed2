"""Measurements for the speed study. The two sides of each ratio are timed in the same call."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

import agents
import lab
from experiments.engine.baseline import baseline
from experiments.engine.markets import PRIOR

Rng = np.random.Generator

# Linux and Windows keep a process's peak. Elsewhere its size at the end has to do.
PRINT_PEAK_MB = """
import pathlib, re, sys
if sys.platform == "linux":
    status = pathlib.Path("/proc/self/status").read_bytes()
    print(int(re.search(rb"VmHWM:\\s+(\\d+)", status)[1]) * 1024 / 1e6)
else:
    import psutil
    memory = psutil.Process().memory_info()
    print(getattr(memory, "peak_wset", memory.rss) / 1e6)
"""


def seconds(work: Callable[[], object]) -> float:
    return timeit.timeit(work, number=1)


def race(*works: Callable[[], object], calls: int = 1, tries: int = 7) -> list[float]:
    """Each one's seconds for a call. They take turns, so that a busy spell slows them alike."""
    laps = [[timeit.timeit(work, number=calls) / calls for work in works] for _ in range(tries)]
    return np.min(laps, axis=0).tolist()


def uniform_supply(units: int) -> lab.Supply:
    levels = int(0.8 * units) + 1
    return lab.Supply(np.full(levels, 1 / levels))


def batch_and_baseline(rng: Rng, lses: int) -> tuple[float, float]:
    """Seconds for each market."""
    supply, (v, c) = uniform_supply(lses), PRIOR.sample((max(100_000 // lses, 1), lses), rng)
    batch = partial(lab.clear_batch, v, c, supply)
    if lses > 200:
        return race(batch, tries=2)[0] / len(v), np.nan
    np.testing.assert_allclose(
        batch().expected_payoff[0], baseline(v[0], c[0], supply)[1], atol=1e-8
    )
    few = max(10_000 // lses**2, 1)
    ours, theirs = race(
        batch, lambda: [baseline(v[k], c[k], supply) for k in range(few)], tries=7 if few > 1 else 2
    )
    return ours / len(v), theirs / few


def batch_speedup(rng: Rng, lses: int) -> float:
    ours, theirs = batch_and_baseline(rng, lses)
    return theirs / ours


def single_call_speedup(rng: Rng) -> float:
    markets = [PRIOR.market(10, uniform_supply(10), rng) for _ in range(300)]
    ours, theirs = race(
        lambda: [lab.clear(market).expected_payoff for market in markets],
        lambda: [baseline(market.v, market.c, market.supply) for market in markets],
    )
    return theirs / ours


def best_response_speedup(rng: Rng) -> float:
    market = PRIOR.market(20, uniform_supply(20), rng)
    v, c = np.tile(market.v, (101**2, 1)), np.tile(market.c, (101**2, 1))
    bid_v, gamma = np.meshgrid(np.linspace(0, 160, 101), np.linspace(0, 280, 101))
    v[:, 0], c[:, 0] = bid_v.ravel(), (gamma - bid_v).ravel()
    searches = (partial(lab.best_response, market, 0, rule) for rule in lab.RULES)
    on_grid, *exact = race(partial(lab.clear_batch, v, c, market.supply), *searches, calls=5)
    return on_grid / max(exact)


def many_units_seconds(rng: Rng) -> float:
    names = [f"LSE {k % 50}" for k in range(5_000)]
    market = lab.Market(*PRIOR.sample(5_000, rng), uniform_supply(5_000), names)
    return seconds(lambda: lab.clear(market).real_time)


def scan_seconds(rng: Rng) -> float:
    return seconds(lambda: lab.scan_coalitions(PRIOR.market(12, uniform_supply(12), rng)))


class _Idle(mesa.Agent):
    def act(self) -> None:
        """Nothing: the cost of the call is what is measured."""


def _ucb_model(rng: Rng) -> agents.AuctionModel:
    return agents.AuctionModel(PRIOR.market(20, uniform_supply(20), rng), "ucb", seed=0)


def round_cost(rng: Rng) -> float:
    empty, model = mesa.Model(rng=0), _ucb_model(rng)
    _Idle.create_agents(empty, 20)
    model.run(200)  # past the first pass through the menu, which is cheaper
    idle, busy = race(
        lambda: (empty.agents.do("act"), empty.agents.do("act")), model.step, calls=200
    )
    return busy / idle


def late_round_cost(rng: Rng) -> float:
    """A round after 8,000 others, over one after 200: 1 if time is linear in the rounds."""
    young, old = _ucb_model(rng), _ucb_model(rng)
    young.run(200)
    old.run(8_000)
    early, late = race(young.step, old.step, calls=40)
    return late / early


def in_fresh_process(code: str, **environment: str) -> list[float]:
    """The numbers that the code prints."""
    command, variables = [sys.executable, "-c", code], {**os.environ, **environment}
    done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8", check=True)
    return [float(word) for word in done.stdout.split()]


def _timed_with_peak(setup: str, work: str) -> list[float]:
    clock = f"start = time.perf_counter()\n{work}\nprint(time.perf_counter() - start)"
    return in_fresh_process(f"import time, numpy as np, lab\n{setup}\n{clock}{PRINT_PEAK_MB}")


def huge_market(rng: Rng) -> list[float]:
    supply = "lab.Supply(np.full(80_001, 1 / 80_001))"
    setup = f"market = lab.Prior().market(100_000, {supply}, {rng.integers(2**32)})"
    return _timed_with_peak(setup, "lab.clear(market).day_ahead")


def million_rounds(rng: Rng) -> list[float]:
    market = f"lab.Prior().market(20, lab.Supply(np.full(17, 1 / 17)), {rng.integers(2**32)})"
    setup = f"import agents\nmodel = agents.AuctionModel({market}, 'ucb', seed=0, record_every=10)"
    return _timed_with_peak(setup, "model.run(1_000_000)\nframe = model.records.lses")


def _readings(rng: Rng, years: int) -> pd.DataFrame:
    moments = pd.date_range("2015-01-01", periods=years * 105_120, freq="5min")
    return pd.DataFrame({"time": moments, "power": rng.uniform(0, 8200, len(moments)).round(2)})


def _cpu_ratio(ours: Callable[[], object], theirs: Callable[[], object], tries: int) -> float:
    """By processor time, so that a second thread hides nothing."""
    laps = [
        [timeit.timeit(work, timer=time.process_time, number=1) for work in (ours, theirs)]
        for _ in range(tries)
    ]
    return float(np.divide(*np.min(laps, axis=0)))


def csv_cost(rng: Rng, years: int) -> list[float]:
    """Reading all of it, and reading some hours of it, over pandas.read_csv."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.csv")
        _readings(rng, years).to_csv(path, index=False)
        readers = (partial(lab.read_series, path, "power", hours=h) for h in (None, "10-14"))
        return [_cpu_ratio(read, partial(pd.read_csv, path), 9) for read in readers]


def xlsx_cost(rng: Rng, years: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.xlsx")
        lab.write_table(_readings(rng, years), path)
        return _cpu_ratio(
            partial(lab.read_series, path, "power"),
            lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(),
            2,
        )


def compile_seconds(rng: Rng) -> list[float]:
    """All the kernels, with an empty cache and then with the cache that this leaves."""
    code = (
        "import time, lab\nmarket, start = lab.example('four'), time.perf_counter()\n"
        "lab.clear(market).winners, lab.best_response(market, 0)\nprint(time.perf_counter() - "
        "start)"
    )
    with tempfile.TemporaryDirectory() as cache:
        return [in_fresh_process(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(2)]


def heavy_imports_in_help(rng: Rng) -> float:
    return in_fresh_process(
        "import contextlib, io, sys\nfrom experiments.cli import main\n"
        "with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):\n"
        "    main(['--help'])\n"
        "print(len({'mesa', 'numba', 'matplotlib'} & set(sys.modules)))"
    )[0]


def two_core_speedup(rng: Rng) -> float:
    """Of the whole command, with its start-up and its report."""

    def truthfulness(jobs: int) -> None:
        with tempfile.TemporaryDirectory() as out:
            options = f"--out={out}", f"--jobs={jobs}"
            command = [sys.executable, "-m", "experiments.truthfulness", *options]
            subprocess.run(command, capture_output=True, check=True)

    one, two = race(partial(truthfulness, 1), partial(truthfulness, 2), tries=2)
    return one / two
