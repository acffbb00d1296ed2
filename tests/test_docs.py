"""The manual's examples run, its links lead somewhere, and it names all that is public.

In each page, in order: a block with a file's name after its language is written to that file,
`pycon` blocks are doctests, and the `bidlab` lines of `bash` blocks must succeed.
"""

import doctest
import re
from pathlib import Path

import matplotlib as mpl
import pytest
import typer

import agents
import experiments
import lab
from experiments.cli import app
from tests.tiers import first_is_quick

mpl.use("Agg")
ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", first_is_quick(PAGES), ids=lambda page: page.stem)
def test_examples(page, bidlab):
    text, names = page.read_text(encoding="utf-8"), {}
    for language, file, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "bash":
            for line in re.findall(r"^bidlab [^#\n]*", body, re.M):
                ran = bidlab(line)
                assert ran.status == 0, (line, ran.err)


def anchors_in(page):
    """The headings, as GitHub spells them in a link."""
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_in(target), f"{file}#{anchor}"


def test_the_reference_names_all_that_is_public():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    public = [*lab.__all__, *lab.plots.__all__, *agents.__all__, *experiments.__all__]
    assert [name for name in public if not re.search(rf"`{name}\b", reference)] == []
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"]
        assert [word for word in (f"`{name}", *flags) if word not in reference] == []
