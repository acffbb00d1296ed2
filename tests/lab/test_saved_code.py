"""Saved bytecode runs on the Python that wrote it. Any other refuses it, and does not crash.

unversioned/ holds what release 0.2.0 saved: a rule in memory on three Pythons, and one in files.
"""

import argparse
import json
import pickle
from pathlib import Path

import pytest

import lab
from lab.plugins import bytecode
from lab.plugins.bytecode import PYTHON, code_objects, is_native
from lab.plugins.frozen import freeze
from lab.rules import RULE_FAMILY
from tests.lab.test_plugins import write
from tests.test_platforms import python

UNVERSIONED = Path(__file__).parent / "unversioned"
VERSIONS = ["3.11", "3.12", "3.13"]


@pytest.fixture
def part():
    class Part(lab.Rule):
        def day_ahead(self, winner):
            return winner.v / 2

    return Part()


def test_a_pickled_result_opens_only_on_its_own_python(part, monkeypatch):
    saved = pickle.dumps(lab.clear(lab.example("four"), part))
    assert pickle.loads(saved).expected_revenue == 75
    monkeypatch.setattr(bytecode, "PYTHON", "3.99")
    with pytest.raises(lab.InputError, match=f"Part was saved by Python {PYTHON}"):
        pickle.loads(saved)


def test_damaged_bytecode_is_not_run(part):
    saved, code = pickle.dumps(part), type(part).day_ahead.__code__.co_code
    with pytest.raises(lab.InputError, match="Part is damaged"):
        pickle.loads(saved.replace(code, code[::-1]))


@pytest.mark.parametrize(("reader", "status"), [(PYTHON, 0), ("3.99", 2)])
def test_a_recorded_class_runs_only_on_its_own_python(bidlab, part, monkeypatch, reader, status):
    frozen = freeze(RULE_FAMILY, part)
    frozen.save(Path())
    monkeypatch.setattr(bytecode, "PYTHON", reader)
    ran = bidlab(f"clear four --rule {frozen.saved_spec}")
    assert (ran.status, f"Use Python {PYTHON}" in ran.err) == (status, status == 2)


def test_this_pythons_bytecode_is_known_as_its_own():
    module = compile(Path(argparse.__file__).read_bytes(), "argparse", "exec")
    assert all(is_native(code.co_code) for code in code_objects(module))


@pytest.mark.parametrize(
    ("load", "with_manifest"),
    [
        ("pickle.loads(pathlib.Path(f'{version}/rule.pickle').read_bytes())", False),
        ("f'{version}/code/0/rebuilt.py:Part'", False),
        ("f'{version}/code/0/rebuilt.py:Part'", True),
    ],
    ids=["a pickle", "a copy alone", "a copy in its folder"],
)
def test_what_an_earlier_release_saved(bidlab, load, with_manifest):
    for version in VERSIONS:
        copy = (UNVERSIONED / f"rebuilt-{version}.txt").read_text(encoding="utf-8")
        write({f"{version}/code/0/rebuilt.py": copy})
        Path(version, "rule.pickle").write_bytes(
            (UNVERSIONED / f"rule-{version}.pickle").read_bytes()
        )
        if with_manifest:
            write(
                {f"{version}/manifest.json": json.dumps({"packages": {"python": f"{version}.1"}})}
            )
    # In a process of its own, which a failure would crash.
    printed = python(
        f"import lab, pathlib, pickle\nfor version in {VERSIONS}:\n"
        f"    try: print(lab.clear(lab.example('four'), {load}).expected_revenue)\n"
        "    except lab.InputError as error: print(error)"
    )
    for version, line in zip(VERSIONS, printed.stdout.splitlines(), strict=True):
        refusal = f"saved by Python {version}" if with_manifest else "another version of Python"
        assert line == "75.0" if version == PYTHON else refusal in line


def test_an_earlier_releases_result_with_a_rule_from_files_opens_on_any_python():
    # In a process of its own, since the check for foreign bytecode stays once it is set.
    printed = python(
        f"import pathlib, pickle\npath = pathlib.Path({str(UNVERSIONED / 'from-files.pickle')!r})\n"
        "print(pickle.loads(path.read_bytes()).at(1)['day_ahead'].tolist())"
    )
    assert printed.stdout.strip() == "[4.0, 4.0, 0.0, 4.0]"
