"""Run tasks in local processes or on a Dask cluster. Either way a task is the same call."""

import traceback
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from experiments.engine.journal import encode
from experiments.engine.study import Settings, Tables, Task
from lab.errors import InputError, Notice
from lab.plugins.bytecode import OtherPython

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60  # to wait for a cluster's first worker
_IN_FLIGHT = 1_000  # tasks that the scheduler holds at once


class Finished(NamedTuple):
    number: int
    tables: dict[str, bytes]
    error: str | None = None


def perform(run: Callable[..., Tables], settings: Settings, number: int, task: Task) -> Finished:
    seed = np.random.SeedSequence(settings.seed, spawn_key=(task["replication"],))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)  # shown once, when the settings were checked
            tables = run(settings, np.random.default_rng(seed), **task)
        encoded = {}
        for name, frame in tables.items():
            keys = [key for key in task if key not in frame]
            labelled = frame.assign(**{key: task[key] for key in keys})[[*keys, *frame.columns]]
            if len(frame):
                encoded[name] = encode(labelled)
    except OtherPython:  # the worker's fault, not the task's
        raise
    except InputError as error:
        return Finished(number, {}, str(error))
    except Exception as error:
        return Finished(number, {}, "".join(traceback.format_exception_only(error)).strip())
    return Finished(number, encoded)


def run_locally(
    run: Callable[..., Tables], settings: Settings, tasks: Mapping[int, Task], jobs: int
) -> Generator[Finished, None, None]:
    from joblib import Parallel, delayed

    workers = Parallel(min(jobs, len(tasks)), return_as="generator_unordered", batch_size=1)
    try:
        yield from workers(delayed(perform)(run, settings, *item) for item in tasks.items())
    except BrokenProcessPool:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Finished tasks are saved: "
            "run the same command to resume, with fewer --jobs."
        ) from None


def run_on_cluster(
    run: Callable[..., Tables], settings: Settings, tasks: Mapping[int, Task], address: str
) -> Generator[Finished, None, None]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the bidlab folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The cluster has no workers. Start one with `dask worker {address}`."
            ) from None
        waiting = iter(tasks.items())
        running = as_completed(loop=client.loop)
        numbers = {}  # of the running tasks, by their futures' keys

        def submit(count: int) -> None:
            for number, task in islice(waiting, count):
                future = client.submit(partial(perform, run, settings, number, task), pure=False)
                numbers[future.key] = number
                running.add(future)

        submit(_IN_FLIGHT)
        for future in running:
            number = numbers.pop(future.key)
            try:
                finished = future.result()
            except KilledWorker:
                finished = Finished(number, {}, "It killed every worker that tried it.")
            except OtherPython as error:
                raise InputError(
                    f"A worker has another Python. {error} Finished tasks are saved."
                ) from None
            except Exception as error:
                raise InputError(
                    f"The cluster failed ({type(error).__name__}: {error}). Check that it is up "
                    "and that every worker has this bidlab, then run the same command to resume."
                ) from error
            yield finished
            submit(1)
