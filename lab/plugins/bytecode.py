"""Pickles that hold bytecode, which only the version of Python that wrote it can run."""

import pickle
import sys
import zlib
from dataclasses import dataclass
from typing import Any

from lab.errors import InputError

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


class OtherPython(InputError):
    """Saved code that would crash this Python."""

    def __init__(self, message: str, python: str | None = None) -> None:
        super().__init__(message)
        self.python = python  # the one that saved it, if that is known


@dataclass(frozen=True)
class Stamped:
    """Pickled, it opens as what `pickled` holds, unless that is damaged or from another Python."""

    name: str
    pickled: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (self.name, PYTHON, zlib.crc32(self.pickled), self.pickled)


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


def _open(name: str, python: str, checksum: int, pickled: bytes) -> Any:
    """Saved files call this by its name."""
    require_python(name, python)
    if zlib.crc32(pickled) != checksum:
        raise InputError(f"The saved code of {name} is damaged. Use a copy, or save it again.")
    return pickle.loads(pickled)
