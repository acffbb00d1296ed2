"""Users' rules and strategies: named, loaded and pickled."""

import pickle
import sys
from pathlib import Path

import pytest

import lab
from lab.plugins.spec import Spec, parse_spec
from tests.test_platforms import python

FLAT = """import lab
{imports}
class Flat(lab.Rule):
    def day_ahead(self, winner):
        {body}
"""


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def flat(imports="import helper", body="return helper.FEE"):
    return FLAT.format(imports=imports, body=body)


def fee(spec):
    return lab.clear(lab.example("four"), spec).day_ahead[0]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        ("ucb", ("", "ucb", {})),
        (" fixed (v=0.9, c=-1) ", ("", "fixed", {"v": 0.9, "c": -1})),
        ("course (1)/r.py:R", ("course (1)/r.py", "R", {})),
        ("a=b (x)/r.py:R(ends=(1, 2))", ("a=b (x)/r.py", "R", {"ends": (1, 2)})),
        (
            r"C:\my (2)\r.py:R(file='D:/a(b).csv')",
            (r"C:\my (2)\r.py", "R", {"file": "D:/a(b).csv"}),
        ),
        ("best-response(belief='x:y(z=1)')", ("", "best-response", {"belief": "x:y(z=1)"})),
    ],
)
def test_specs(text, spec):
    assert parse_spec(text) == Spec(*spec) == parse_spec(str(Spec(*spec)))


@pytest.mark.parametrize("text", ["fixed(0.9)", "fixed(v=", "fixed(v=open('x'))", "a(b=1)(c=2)"])
def test_unreadable_settings(text):
    with pytest.raises(lab.InputError, match="Cannot read the settings"):
        parse_spec(text)


@pytest.mark.parametrize(
    "rule",
    [
        flat(),
        flat("from helper import FEE", "return FEE"),
        flat("", "import helper; return helper.FEE"),
        flat("import importlib", "return importlib.import_module('hel' + 'per').FEE"),
        flat("import shelf.inner", "return shelf.inner.helper.FEE"),
    ],
)
def test_each_folder_has_its_own_helper_and_an_edit_counts(rule):
    before = list(sys.path)
    for k, folder in enumerate(("ann", "course (1)"), start=1):
        write({f"{folder}/rule.py": rule, f"{folder}/helper.py": f"FEE = {k}"})
        write({f"{folder}/shelf/inner.py": "import helper"})
    assert [fee("ann/rule.py:Flat"), fee("course (1)/rule.py:Flat")] == [1, 2]
    write({"ann/helper.py": "FEE = 3"})
    assert fee("ann/rule.py:Flat") == 3
    assert (sys.path, "helper" in sys.modules) == (before, False)


@pytest.mark.parametrize(
    "spec", ["pkg:Flat", "pkg.sub.rule:Flat", "pkg/sub/rule.py:Flat", "pkg/__init__.py:Flat"]
)
def test_a_local_package(spec):
    imports = "from .. import fees\nfrom pkg.fees import FEE\nimport pkg.fees"
    write(
        {
            "pkg/__init__.py": "from .sub.rule import Flat",
            "pkg/fees.py": "FEE = 2",
            "pkg/sub/__init__.py": "",
            "pkg/sub/rule.py": flat(imports, "return fees.FEE + FEE + pkg.fees.FEE"),
        }
    )
    assert fee(spec) == 6


def test_a_folder_that_is_no_package_keeps_its_neighbours():
    write({"work/rule.py": flat(), "work/helper.py": "FEE = 4"})
    assert fee("work.rule:Flat") == 4


def test_a_neighbour_hides_no_installed_module():
    write({"rule.py": flat("import math", "return math.floor(2.5)"), "math.py": "", "lab.py": ""})
    assert fee("rule:Flat") == 2


def test_a_helper_that_the_user_imported_is_shared_until_she_edits_it():
    write({"rule.py": flat(), "helper.py": "FEE = 1"})
    code = (
        "import helper, lab, pathlib\nhelper.FEE = 7\n"
        "show = lambda: print(lab.clear(lab.example('four'), 'rule:Flat').day_ahead[0])\n"
        "show()\npathlib.Path('helper.py').write_bytes(b'FEE = 2')\nshow()"
    )
    assert python(code).stdout.split() == ["7.0", "2.0"]


def test_settings_and_instances():
    start = "    def __init__(self, fee=1): self.fee = fee\nfive = Flat(5)\n"
    write({"rule.py": flat("", "return self.fee") + start})
    assert [fee("rule:Flat(fee=3)"), fee("rule:five")] == [3, 5]
    with pytest.raises(lab.InputError, match="Did you mean 'fee'"):
        fee("rule:Flat(fees=3)")


def test_a_fault_names_the_helpers_line():
    write({"rule.py": flat(), "helper.py": "\nFEE = 1 / 0"})
    with pytest.raises(lab.InputError, match=r"helper.py, line 2\): ZeroDivisionError"):
        fee("rule:Flat")


@pytest.mark.parametrize("rule", ["'rule:Flat'", "Mine()"])
def test_a_pickled_outcome_reopens_without_its_files(rule):
    write({"rule.py": flat(), "helper.py": "FEE = 4"})
    python(
        "import lab, pathlib, pickle\nFEE = 4\n"
        "class Mine(lab.Rule):\n    def day_ahead(self, winner): return FEE\n"
        f"outcome = lab.clear(lab.example('four'), {rule})\noutcome.winners\n"
        "pathlib.Path('saved').write_bytes(pickle.dumps(outcome))"
    )
    Path("rule.py").unlink()
    write({"helper.py": "FEE = 9"})
    assert pickle.loads(Path("saved").read_bytes()).at(1)["day_ahead"].tolist() == [4, 4, 0, 4]
