"""A study runs the user's code as it stood at its start, and records it."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import lab
from experiments import load_results, run_study
from tests.lab.test_plugins import flat, write
from tests.test_platforms import python

STUDY = (
    'rules = "course (1)/rule.py:Flat"\nsupply = "0,1"\nreplications = 8\n[lses]\ncount = 1\nv = 50'
)
RULE = flat("", "import helper; return helper.SHARE * winner.v")


@pytest.fixture(autouse=True)
def files(bidlab):
    write({"s.toml": STUDY, "course (1)/rule.py": RULE, "course (1)/helper.py": "SHARE = 0.5"})


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_edit_during_a_study_changes_nothing(bidlab, jobs):
    def edit(done, total):
        write({"course (1)/helper.py": "SHARE = 0.1", "course (1)/rule.py": RULE + "1 / 0"})

    results = run_study("s.toml", "out", jobs=jobs, progress=edit)
    assert results["search"]["truthful_payoff"].tolist() == [25] * 8
    (copy,) = Path("out/code").iterdir()
    assert {file.name: file.read_text() for file in copy.iterdir()} == {
        "rule.py": RULE,
        "helper.py": "SHARE = 0.5",
    }
    assert results.manifest["code"] == {"course (1)/rule.py:Flat": f"code/{copy.name}/rule.py:Flat"}
    shutil.move("out", "moved out")
    command = load_results("moved out").replay("search", 0, "again")
    assert bidlab(command + " --json").json["gain"] == approx(25)


@pytest.mark.parametrize("file", ["rule.py", "helper.py"])
@pytest.mark.parametrize(
    "command",
    [
        "run s.toml --jobs 1",
        'simulate four --strategy ucb --rounds 5 --rule "course (1)/rule.py:Flat"',
    ],
)
def test_an_edit_never_gets_the_old_answer(bidlab, command, file):
    assert bidlab(f"{command} --out out").status == 0
    write({"course (1)/unrelated.py": "x = 1"})
    assert bidlab(f"{command} --out out").status == 0
    with Path("course (1)", file).open("a") as code:
        code.write("\nSHARE = 0.1")
    ran = bidlab(f"{command} --out out")
    assert (ran.status, "have changed" in ran.err, file in ran.err) == (2, True, True)


NOTEBOOK = """
import agents, experiments, lab, fees
SHARE = {share}
class Part(lab.Rule):
    def __init__(self, times=1): self.times = times
    def day_ahead(self, winner): return self.times * SHARE * winner.v + fees.fee()
class Shade(agents.Strategy):
    def bid(self, v, c): return v / 2, c
settings = dict(rules=[Part, Part(2), "__main__:Part(times=0)"], strategies=Shade)
settings |= dict(rounds=5, replications=2)
try:
    found = experiments.run_study("s.toml", "out", settings=settings, jobs=2)
    print(found["search"].groupby("rule")["truthful_payoff"].mean().to_dict(), found.failures)
except lab.InputError as error:
    print(error)
"""


@pytest.mark.slow
def test_classes_from_a_notebook(bidlab):
    write({"fees.py": "def fee(): return 1"})
    payoffs = "{'Part': 44.0, 'Part 2': 39.0, '__main__:Part(times=0)': 49.0} []"
    for _ in range(2):  # after a restart it is still the same study
        assert python(NOTEBOOK.format(share=0.1)).stdout.strip() == payoffs
    assert "have changed" in python(NOTEBOOK.format(share=0.2)).stdout
    write({"fees.py": "def fee(): return 20"})
    assert "have changed" in python(NOTEBOOK.format(share=0.1)).stdout
    command = load_results("out").replay("search", 0, "again")
    assert bidlab(command + " --json").json["gain"] == approx(5)


def test_what_is_no_rule_is_refused():
    with pytest.raises(lab.InputError, match="rules"):
        run_study("s.toml", "out", settings={"rules": [int]})


def test_a_notebooks_study_is_not_mistaken_for_edited_on_another_python(monkeypatch):
    def study(share):
        class Part(lab.Rule):
            def day_ahead(self, winner):
                return share * winner.v

        run_study("s.toml", "out", settings={"rules": [Part], "replications": 1}, jobs=1)

    study(0.5)
    monkeypatch.setattr("experiments.engine.folder.PYTHON", "3.99")
    with pytest.raises(lab.InputError, match=r"saved by Python 3\.\d+, and this is 3\.99"):
        study(0.6)  # other bytecode gives another digest, as this does


def test_a_worker_with_another_python_stops_the_study(monkeypatch):
    class Part(lab.PayAsBid):
        pass

    def become_another_python(done, total):
        monkeypatch.setattr("lab.plugins.bytecode.PYTHON", "3.99")

    with pytest.raises(lab.InputError, match="Part was saved by Python"):
        run_study(
            "s.toml", "out", settings={"rules": [Part]}, jobs=1, progress=become_another_python
        )
