"""The same tables whatever runs them and whatever interrupts them."""

import os
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pytest

import lab
from experiments import load_results, run_study

STUDY = """
rules = ["svcg", "pay-as-bid"]
strategies = ["own:Slow"]
rounds = 40
replications = 12
[lses]
count = 4
"""
STRATEGY = """
import os, time, agents
class Slow(agents.Strategy):
    def start(self):
        time.sleep(float(os.environ.get("PAUSE", 0)))
        if os.environ.get("BREAK") == self.context.rule.name:
            raise RuntimeError("out of order")
    def bid(self, v, c):
        return self.context.rng.uniform(0.5, 1) * v, c
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "own.py").write_text(STRATEGY)
    (folder / "s.toml").write_text(STUDY)
    return folder / "s.toml"


@pytest.fixture(scope="module")
def reference(study):
    return run_study(study, study.parent / "reference", jobs=1)


@pytest.fixture
def launch():
    """Starts Python in a process group of its own, with slow tasks, and ends it afterwards."""
    started = []

    def start(*arguments, **options):
        command, environment = (
            [sys.executable, *map(str, arguments)],
            {**os.environ, "PAUSE": "0.08"},
        )
        started.append(
            subprocess.Popen(command, env=environment, start_new_session=True, text=True, **options)
        )
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def command(study, out, *options):
    start = "from experiments.cli import main; main()"
    return "-c", start, "run", study, "--out", out, *options


def saved_tasks(out):
    uri = (out / "unfinished.sqlite").as_uri() + "?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as journal:
        return journal.execute("SELECT count(*) FROM done").fetchone()[0]
    return 0


def wait_for_tasks(out, count):
    deadline = time.monotonic() + 120
    while saved_tasks(out) < count:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def assert_same(results, reference):
    assert list(results) == list(reference)
    for name in reference:
        assert results[name].equals(reference[name]), name
    assert not (results.folder / "unfinished.sqlite").exists()


@pytest.mark.slow
def test_two_jobs_equal_one_and_another_seed_does_not(study, reference, tmp_path):
    assert_same(run_study(study, tmp_path / "two", jobs=2), reference)
    assert not run_study(study, tmp_path / "other", jobs=1, seed=1)["runs"].equals(
        reference["runs"]
    )
    assert reference["runs"]["late_gain"].nunique() > 12
    assert set(reference.manifest["inputs"]) == {"own", "wind-2014", "wind-2015"}


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_resumes_after_a_signal(study, reference, tmp_path, launch, blow):
    process = launch(*command(study, tmp_path, "--jobs", 2), stderr=subprocess.PIPE)
    wait_for_tasks(tmp_path, 27)
    with pytest.raises(lab.InputError, match="in progress"):
        run_study(study, tmp_path)
    os.killpg(process.pid, blow)
    messages = process.communicate(timeout=60)[1]
    if blow == signal.SIGINT:
        assert (process.returncode, "Traceback" in messages) == (130, False), messages
    with pytest.raises(lab.InputError, match="has not finished"):
        load_results(tmp_path)
    steps = []
    assert_same(
        run_study(study, tmp_path, jobs=1, progress=lambda *step: steps.append(step)), reference
    )
    assert 27 <= steps[0][0] < 48


@pytest.mark.slow
def test_resumes_after_a_full_disk(study, reference, tmp_path, launch):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    process = launch(
        *command(study, tmp_path, "--jobs", 1), stderr=subprocess.PIPE, preexec_fn=small_disk
    )
    messages = process.communicate(timeout=120)[1]
    assert (process.returncode, "Free some space" in messages) == (2, True), messages
    assert_same(run_study(study, tmp_path, jobs=1), reference)


def test_failed_tasks_are_reported_and_retried(study, reference, bidlab, monkeypatch, tmp_path):
    monkeypatch.setenv("BREAK", "pay-as-bid")
    ran = bidlab(f"run '{study}' --out out --jobs 1")
    assert (ran.status, "12 task(s) failed" in ran.err) == (1, True)
    failure = load_results("out").failures[3]
    assert failure["task"] == {"replication": 3, "rule": "pay-as-bid", "strategy": "own:Slow"}
    assert "out of order" in failure["error"]
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("out of order") == 12
    monkeypatch.delenv("BREAK")
    assert_same(run_study(study, "out", jobs=1), reference)


def test_other_peoples_folders_are_left_alone(study, reference, tmp_path):
    before = {path: path.read_bytes() for path in reference.folder.rglob("*.*")}
    for other, settings in ((study, {"seed": 9}), (study, {"lses.count": 5}), ("risk", {})):
        with pytest.raises(lab.InputError, match="different study"):
            run_study(other, reference.folder, settings=settings)
    assert {path: path.read_bytes() for path in reference.folder.rglob("*.*")} == before
    for name in ("thesis.tex", "manifest.json"):
        folder = tmp_path / name[0]
        folder.mkdir()
        (folder / name).write_text("{}")
        with pytest.raises(lab.InputError, match=r"other files|not bidlab's"):
            run_study(study, folder)
        assert [path.name for path in folder.iterdir()] == [name]


@pytest.mark.slow
def test_dask_gives_the_same_tables_though_a_worker_dies(
    study, reference, tmp_path, launch, free_port
):
    port, quiet = free_port(), {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    address, out = f"tcp://127.0.0.1:{port}", tmp_path / "out"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    launch("-m", "distributed.cli.dask_scheduler", "--port", port, *local, **quiet)
    worker = "-m", "distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local
    doomed, _ = launch(*worker, **quiet), launch(*worker, **quiet)
    from distributed import Client

    with Client(address, timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
    process = launch(*command(study, out, "--scheduler", address))
    wait_for_tasks(out, 27)
    doomed.kill()
    assert saved_tasks(out) < 48
    assert process.wait(timeout=180) == 0
    assert_same(load_results(out), reference)


def test_a_scheduler_that_is_not_there(study, tmp_path, free_port, monkeypatch):
    monkeypatch.setattr("experiments.engine.workers._CONNECT_SECONDS", 0.5)
    with pytest.raises(lab.InputError, match="No Dask scheduler answers"):
        run_study(study, tmp_path, scheduler=f"tcp://127.0.0.1:{free_port()}")
