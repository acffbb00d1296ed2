"""Whole processes, with their start-up."""

import subprocess
import sys
import tempfile
from functools import partial

from experiments.benchmarks.timing import Rng, in_fresh_process, race, ratio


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


def clear_command_cost(rng: Rng) -> float:
    commands = ["-m", "experiments", "clear", "four"], ["-c", "import numba"]
    ours, numba = (
        partial(subprocess.run, [sys.executable, *c], capture_output=True, check=True)
        for c in commands
    )
    return ratio(ours, numba, tries=5)
