"""Each lesson runs, its hidden solutions pass its checks, and it can be read without being run."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import agents
import lab
from experiments.exercises import EXERCISES, check
from tests.tiers import first_is_quick

LESSONS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def pictures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("path", first_is_quick(LESSONS), ids=lambda path: path.stem)
def test_lesson(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert set(re.findall(r"\blab\.(\w+)", code)) <= {*lab.__all__, "plots"}
    assert set(re.findall(r"\bagents\.(\w+)", code)) <= set(agents.__all__)
    stored, cells = pictures(notebook), []
    for cell in notebook.cells:
        solution = re.fullmatch(r"<details>.*```python\n(.*)```\s*</details>", cell.source, re.S)
        cells.append(nbformat.v4.new_code_cell(solution[1]) if solution else cell)
    notebook.cells = cells
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures(notebook) == stored > 0
    said = [
        cell.outputs[0]["text"][:6]
        for cell in cells
        if cell.cell_type == "code" and "check(" in cell.source
    ]
    assert said == ["Not an", "Right."] * 2


WRONG = {
    "1.1": 50, "1.2": 5, "2.1": [0.5, 0, 0, 0], "2.2": [1, 1], "3.1": (500, 0), "3.2": (50, 15),
    "4.1": 20, "4.2": 1, "5.1": 0.05, "5.2": 1, "6.1": [0.2, 0.3, 0.3, 0.2],
    "6.2": "pay-as-bid", "7.1": 0.4, "7.2": "pay-as-bid", "8.1": 19.2, "8.2": "exchange",
}  # fmt: skip


@pytest.mark.parametrize("exercise", EXERCISES)
def test_a_wrong_answer_is_not_accepted(exercise, capsys):
    check(exercise, WRONG[exercise])
    check(exercise, "nonsense")
    assert [line[:7] for line in capsys.readouterr().out.splitlines()] == ["Not qui", "That is"]


@pytest.mark.parametrize("name", ["Insured-SVCG", " insured svcg "])
def test_a_rules_name_may_be_written_as_in_a_sentence(name, capsys):
    check("7.2", name)
    assert capsys.readouterr().out == "Right.\n"
