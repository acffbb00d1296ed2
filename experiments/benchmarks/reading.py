"""Reading a long series."""

import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

import lab
from experiments.benchmarks.timing import Rng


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
