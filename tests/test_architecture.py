"""Who may import whom."""

import ast
import re
from pathlib import Path

import pytest

from tests.test_platforms import python

ROOT = Path(__file__).parent.parent


# From the bottom up. A part may import only from those before it.
LAYERS = {
    "lab": """moved errors limits tolerance text interrupts arrays intervals risk bids supply farms
        ledger market prior forecasting files examples plugins kernels threshold auction rules
        settlement outcome clearing backtesting objective tracing search equilibria proof auditing
        tuning plots""",
    "lab.files": "export cells formats tables markets series timed",
}


def imports_of(file):
    """Wherever they stand: also inside a function, or under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_no_import_runs_upward(package):
    folder, layers = ROOT.joinpath(*package.split(".")), LAYERS[package].split()
    parts = {
        file: file.relative_to(folder).with_suffix("").parts[0] for file in folder.rglob("*.py")
    }
    del parts[folder / "__init__.py"]
    assert set(parts.values()) == set(layers)
    for file, part in parts.items():
        allowed = layers[: layers.index(part) + 1]
        for name in imports_of(file):
            if f"{name}.".startswith(f"{package}."):
                assert name.removeprefix(f"{package}.").split(".")[0] in allowed, (file, name)


@pytest.mark.parametrize(
    ("sources", "forbidden"),
    [
        ("lab/**/*.py", "agents|experiments|mesa"),
        ("lab/rules/*.py", r"numba|lab\.kernels"),
        ("agents/**/*.py", r"experiments|lab\.objective"),
        ("experiments/[a-z]*.py", r"experiments\.cli"),
        ("experiments/engine/*.py", r"experiments\.(?!engine)\w+"),
    ],
)
def test_the_packages_import_one_way(sources, forbidden):
    files = list(ROOT.glob(sources))
    assert files
    for file in files:
        assert not [name for name in imports_of(file) if re.match(rf"({forbidden})\b", name)], file


def test_no_module_reaches_into_anothers_underscored_members():
    standard = {"_replace", "_asdict", "_make", "_fields", "_getframe"}
    standard |= {"_make_model_kwargs", "_model_run_func"}  # Mesa's; agents/batch_runs.py says why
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
