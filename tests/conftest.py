import json
import shlex
import signal
import socket
import warnings
from typing import NamedTuple

import pytest

import lab
from experiments.cli import main
from tests.tiers import SLICES


def pytest_addoption(parser):
    parser.addoption(
        "--slice", type=int, help=f"run one of {SLICES} slices of the exhaustive tests"
    )


def pytest_collection_modifyitems(config, items):
    """The exhaustive tests are dealt out in turn, so the slices together hold each one once."""
    if (number := config.getoption("--slice")) is None:
        return
    exhaustive = [item for item in items if item.get_closest_marker("exhaustive")]
    kept = exhaustive[number % SLICES :: SLICES]
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = kept


@pytest.fixture(scope="session", autouse=True)
def signals_as_in_a_terminal():
    """A run in the background ignores SIGINT, and one under nohup SIGHUP. Some tests send both."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        # A child process inherits an ignored signal, but not a handler that does nothing.
        signal.signal(signal.SIGHUP, lambda number, frame: None)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def bidlab(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        capsys.readouterr()
        with (
            pytest.raises(SystemExit) as stopped,
            warnings.catch_warnings(action="always", category=lab.Notice),
        ):
            main(shlex.split(line.removeprefix("bidlab ")))
        return Ran(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def free_port():
    def find():
        with socket.create_server(("127.0.0.1", 0)) as server:
            return server.getsockname()[1]

    return find
