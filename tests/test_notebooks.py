"""Each lesson runs, with its solutions' checks, and can be read without being run."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import agents
import lab

LESSONS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def pictures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_lesson(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert set(re.findall(r"\blab\.(\w+)", code)) <= {*lab.__all__, "plots"}
    assert set(re.findall(r"\bagents\.(\w+)", code)) <= set(agents.__all__)
    stored = pictures(notebook)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures(notebook) == stored > 0
