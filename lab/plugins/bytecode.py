"""Saved bytecode runs only on the Python that wrote it. Any other must refuse it, or it crashes.

It is saved with its Python's version. Release 0.2.0 left that out, so the bytecode which it saved
is told by its instructions.
"""

import dis
import json
import pickle
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from lab.errors import InputError

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

_UNVERSIONED_COPY = b"\nimport base64, pickle\n"  # only release 0.2.0 wrote them on one line
# It has each instruction that Python 3.11 and 3.12 number alike, but lay out differently.
_SAMPLE = "def f(a):\n    for b in a:\n        yield from g(b.c[0] < 1)"


class OtherPython(InputError):
    """Saved code that would crash this Python."""

    def __init__(self, message: str, python: str | None = None) -> None:
        super().__init__(message)
        self.python = python  # the one that saved it, if that is known


@dataclass(frozen=True)
class VersionedPickle:
    """Pickled, it opens as what `pickled` holds, unless that is damaged or from another Python."""

    name: str
    pickled: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (self.name, PYTHON, zlib.crc32(self.pickled), self.pickled)


def _open(name: str, python: str, checksum: int, pickled: bytes) -> Any:
    """Saved files call this by its name."""
    require_python(name, python)
    if zlib.crc32(pickled) != checksum:
        raise InputError(f"The saved code of {name} is damaged. Use a copy, or save it again.")
    return pickle.loads(pickled)


def require_python(name: str, version: str) -> None:
    """Refuse what was saved by another `version`, such as 3.11 or 3.11.7."""
    python = minor_version(version)
    if python != PYTHON:
        raise OtherPython(
            f"{name} was saved by Python {python}, and cannot run on Python {PYTHON}. Use Python "
            f"{python}, or put the class in a file and name it as file.py:Name.",
            python,
        )


def minor_version(version: str) -> str:
    return ".".join(version.split(".")[:2])


def check_unversioned_copy(path: Path, text: bytes) -> None:
    """Call it before a file runs, in case it is a code/DIGEST/rebuilt.py of release 0.2.0."""
    if path.name != "rebuilt.py" or _UNVERSIONED_COPY not in text:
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


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function, class and comprehension within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)
