"""Which of a rule's lines have run, and which numbers it is written with."""

import linecache
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

from lab.plugins.bytecode import code_objects
from lab.rules import is_built_in
from lab.rules.base import Rule
from lab.settlement.reading import numbers_in
from lab.settlement.traits import traits_of


class Line(NamedTuple):
    file: str
    line: int
    code: str


class Coverage:
    def __init__(self, rule: Rule) -> None:
        own = vars(type(rule)).values() if is_built_in(rule) else traits_of(rule).functions
        functions = [f for f in own if isinstance(f, FunctionType)]
        self._codes = {
            c
            for f in functions
            if not f.__name__.startswith("__")
            for c in code_objects(f.__code__)
        }
        self._waiting = {(code.co_filename, line) for code in self._codes for line in _lines(code)}
        self._never_by_types = set(self._waiting)
        self.constants = numbers_in(rule, functions)

    @property
    def left(self) -> int:
        return len(self._waiting)

    @property
    def unreached(self) -> tuple[Line, ...]:
        return tuple(
            Line(Path(file).name, line, linecache.getline(file, line).strip())
            for file, line in sorted(self._waiting)
        )

    @contextmanager
    def watching(self) -> Iterator[None]:
        """It slows the rule down, so it stops once every line has run."""
        before = sys.gettrace()
        if self._waiting:
            sys.settrace(self._on_call)
        try:
            yield
        finally:
            sys.settrace(before)

    def is_first_to_run_a_line(self, clear: Callable[[], object]) -> bool:
        """Among the calls made through here. A search may have reached the line by a mere bid."""
        waiting, self._waiting = self._waiting, self._never_by_types
        left = len(self._waiting)
        try:
            with self.watching():
                clear()
        finally:
            self._waiting = waiting
        return len(self._never_by_types) < left

    def _on_call(self, frame: FrameType, event: str, argument: object) -> Any:
        return self._on_line(frame, event, argument) if frame.f_code in self._codes else None

    def _on_line(self, frame: FrameType, event: str, argument: object) -> Any:
        self._waiting.discard((frame.f_code.co_filename, frame.f_lineno))
        return self._on_line


def _lines(code: CodeType) -> set[int]:
    return {line for _, _, line in code.co_lines() if line}
