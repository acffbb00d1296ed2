"""Who may import whom."""

import ast
import re
from pathlib import Path

import pytest

from tests.test_platforms import python

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("sources", "forbidden"),
    [
        ("lab/**/*.py", "agents|experiments|mesa"),
        ("lab/rules/*.py", r"numba|lab\.(kernels|search|settlement|tracing)"),
        ("agents/**/*.py", r"experiments|lab\.search\.objective"),
        ("experiments/[a-z]*.py", r"experiments\.cli"),
        ("experiments/engine/*.py", r"experiments( import|\.cli|$)"),
    ],
)
def test_imports_run_one_way(sources, forbidden):
    files = list(ROOT.glob(sources))
    assert files
    for file in files:
        assert not re.search(
            rf"^\s*(from|import) ({forbidden})\b", file.read_text("utf-8"), re.M
        ), file


def test_no_module_reaches_into_anothers_underscored_members():
    standard = {"_replace", "_asdict", "_make", "_fields", "_getframe"}
    for file in (
        f for package in ("lab", "agents", "experiments") for f in (ROOT / package).rglob("*.py")
    ):
        code = file.read_text("utf-8")
        own = {*re.findall(r"(?:self\.|def |^ +)(_\w+)", code, re.M), *standard}
        for node in ast.walk(ast.parse(code)):
            names = [alias.name for alias in node.names] if isinstance(node, ast.ImportFrom) else []
            names += [node.attr] if isinstance(node, ast.Attribute) else []
            assert not [n for n in names if re.match("_[a-zA-Z]", n) and n not in own], file


def test_clearing_a_small_market_loads_nothing_heavy():
    code = (
        "import contextlib, sys\nfrom experiments.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['clear', 'wind', '--w', '1'])\n"
        "print({'numba', 'pandas', 'pyarrow', 'scipy'} & set(sys.modules))"
    )
    assert python(code).stdout.endswith("set()\n")


@pytest.mark.slow
def test_a_study_runs_as_a_script(tmp_path):
    code = (
        "import runpy, sys; sys.argv = ['', '--set=markets=2', '--jobs=1']\n"
        "runpy.run_module('experiments.risk', run_name='__main__')"
    )
    assert "results/risk/report.html" in python(code, cwd=tmp_path).stdout
