"""Bytecode saved by the releases that did not stamp it with its Python."""

import dis
import json
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

from lab.plugins.bytecode import PYTHON, OtherPython, require_python
from lab.plugins.inspection import code_objects
from lab.plugins.snapshot import Source

_IN_UNSTAMPED_COPIES = b"\nimport base64, pickle\n"
# It has each instruction that Python 3.11 and 3.12 number alike, but lay out differently.
_SAMPLE = "def f(a):\n    for b in a:\n        yield from g(b.c[0] < 1)"


def guard_copy(source: Source) -> None:
    """Call it before a file runs, in case it is an output folder's code/DIGEST/rebuilt.py."""
    path = Path(source.path)
    if path.name != "rebuilt.py" or _IN_UNSTAMPED_COPIES not in source.text:
        return
    refuse_foreign_bytecode()
    try:
        manifest = json.loads((path.parents[2] / "manifest.json").read_bytes())
        version = manifest["packages"]["python"]
    except (OSError, ValueError, LookupError, TypeError):  # it was taken out of its folder
        return
    require_python(f"The class in {path}", str(version))


@cache
def refuse_foreign_bytecode() -> None:
    """From now on, check bytecode before Python makes a function of it.

    The user's own `pickle.load` calls nothing else of ours in time. A hook cannot be removed, and
    slows Python a little, so it is set only once such a pickle is met.
    """
    _sample_instructions()
    sys.addaudithook(_check_new_code)


def _check_new_code(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "code.__new__" and not is_native(arguments[0]):
        raise OtherPython(
            f"This code was saved by another version of Python, and cannot run on Python {PYTHON}. "
            "Use the Python that saved it, or put the class in a file and name it as file.py:Name."
        )


def is_native(bytecode: bytes) -> bool:
    """Whether its instructions are numbered and laid out as this Python's are."""
    found, sample = _instructions(bytecode), _sample_instructions()
    opcodes = {instruction[0] for instruction in found}
    return (
        dis.opmap["RESUME"] in opcodes
        and opcodes <= set(dis.opmap.values())
        and all(sample.get(instruction[0], instruction) == instruction for instruction in found)
    )


@cache
def _sample_instructions() -> dict[int, bytes]:
    codes = code_objects(compile(_SAMPLE, "<sample>", "exec"))
    return {each[0]: each for code in codes for each in _instructions(code.co_code)}


def _instructions(bytecode: bytes) -> list[bytes]:
    """Each opcode, with the zeros that follow it as room for the interpreter's caches."""
    return re.findall(rb"[^\0]\0*", bytecode[::2])
