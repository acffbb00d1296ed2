"""How work is timed, here and in a fresh process."""

import os
import subprocess
import sys
import timeit
from collections.abc import Callable

import numpy as np

import lab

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


def in_fresh_process(code: str, **environment: str) -> list[float]:
    """The numbers that the code prints."""
    command = [sys.executable, "-c", code]
    variables = {**os.environ, **environment}
    done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8", check=True)
    return [float(word) for word in done.stdout.split()]


def timed_with_peak(setup: str, work: str) -> list[float]:
    clock = f"start = time.perf_counter()\n{work}\nprint(time.perf_counter() - start)"
    return in_fresh_process(f"import time, numpy as np, lab\n{setup}\n{clock}{PRINT_PEAK_MB}")


def ratio(work: Callable[[], object], yardstick: Callable[[], object], tries: int = 7) -> float:
    ours, theirs = race(work, yardstick, tries=tries)
    return ours / theirs
