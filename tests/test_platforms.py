"""Places other than a developer's Linux: no cache, no compiler, Windows' shells and encodings."""

import json
import os
import shlex
import subprocess
import sys

import pytest
from pytest import approx

from experiments.benchmarks import timing
from experiments.engine.shell import command_line

SEARCH = """
import json, lab
market = lab.example("four")
print(json.dumps([
    lab.best_response(market, "A", "pay-as-bid").gain,
    lab.clear_batch([market.v] * 500, [market.c] * 500, market.supply).expected_welfare[-1],
    lab.clear(lab.example("blocks")).payoff.sum(),
]))
"""
# Root can write anywhere, so the folders refuse as they would for anybody else.
READ_ONLY = """
import tempfile
def refuse(*arguments, **options):
    raise PermissionError(13, "Read-only file system")
tempfile.TemporaryFile = refuse
"""


def python(code, *flags, cwd=None, **environment):
    command, variables = [sys.executable, *flags, "-c", code], {**os.environ, **environment}
    done = subprocess.run(command, env=variables, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    ("start", "environment"),
    [(READ_ONLY, {}), ("", {"NUMBA_DISABLE_JIT": "1"})],
    ids=["no cache", "no compiler"],
)
@pytest.mark.slow
def test_the_answers_need_no_cache_and_no_compiler(start, environment):
    found = json.loads(python(start + SEARCH, **environment).stdout)
    assert found == approx([6.1, 59.1, json.loads(python(SEARCH).stdout)[2]])


def test_nothing_relies_on_the_default_encoding(tmp_path):
    (tmp_path / "l.csv").write_text("name,v,c\nŁódź γ,60,40\nB,50,15\n", encoding="utf-8")
    (tmp_path / "mine.py").write_text("from lab import PayAsBid as Mine  # γ̂\n", encoding="utf-8")
    study = 'title = "γ̂"\nrules = "mine:Mine"\n[lses]\nfile = "l.csv"'
    (tmp_path / "s.toml").write_text(study, encoding="utf-8")
    lines = ["search l.csv --supply 0,1 --save found", "run s.toml --jobs 1 --csv"]
    code = (
        "import contextlib, warnings\n"
        "warnings.filterwarnings('error', '', EncodingWarning, r'(lab|agents|experiments)\\b')\n"
        "from experiments.cli import main\n"
        f"for line in {lines}:\n    with contextlib.suppress(SystemExit): main(line.split())"
    )
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = python(code, "-X", "warn_default_encoding", cwd=tmp_path, **ascii_only)
    assert "Łódź γ" in done.stdout
    assert "Łódź γ" in (tmp_path / "results/s/search.csv").read_text(encoding="utf-8")


def test_commands_use_quotes_that_every_shell_reads():
    words = ["clear", "my course (1)/Ann's.csv", "--rule", "r.py:R(a=1, b='x')", "a,b", "C:/x.csv"]
    line = command_line(words)
    assert line == """clear "my course (1)/Ann's.csv" --rule "r.py:R(a=1, b='x')" "a,b" C:/x.csv"""
    assert shlex.split(line) == words
    assert shlex.split(command_line(["$HOME `x`"])) == ["$HOME `x`"]


def test_memory_is_measured_without_unix():
    elsewhere = "import psutil, sys\nsys.platform, sys.modules['resource'] = 'win32', None\n"
    (megabytes,) = timing.in_fresh_process(elsewhere + timing.PRINT_PEAK_MB)
    assert 1 < megabytes < 200
