"""The text that names a rule or a strategy: `ucb`, `fixed(v=0.9)`, `course (1)/my.py:Rule(a=2)`."""

import ast
import re
from typing import Any, NamedTuple

from lab.errors import InputError

_NAMED = re.compile(r"(?:(.+):)?\s*([\w-]+)\s*", re.DOTALL)


class Spec(NamedTuple):
    source: str  # a module or a file; empty for a built-in
    name: str
    settings: dict[str, Any]

    def __str__(self) -> str:
        text = f"{self.source}:{self.name}" if self.source else self.name
        settings = ", ".join(f"{key}={value!r}" for key, value in self.settings.items())
        return f"{text}({settings})" if settings else text

    def in_file(self, path: str) -> str:
        """The text for the same class and settings, in another file."""
        return str(self._replace(source=path))


def parse_spec(text: str) -> Spec:
    """Paths and settings may both hold brackets and colons, so each bracket is tried in turn."""
    text = text.strip()
    if not text.endswith(")"):
        source, _, name = text.rpartition(":")
        if "(" not in name:
            return Spec(source, name, {})
    for bracket in re.finditer(r"\(", text):
        named = _NAMED.fullmatch(text, 0, bracket.start())
        if named and (settings := _settings(text[bracket.start() :])) is not None:
            return Spec(named[1] or "", named[2], settings)
    raise InputError(f"Cannot read the settings in {text!r}. Write them like name(a=0.9, b=2).")


def _settings(brackets: str) -> dict[str, Any] | None:
    try:
        call = ast.parse("f" + brackets, mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
            return None
        return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, TypeError):
        return None
