"""A kind of table with known fields, and which of a header's columns hold them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lab.files.cells import labels
from lab.files.cells.numbers import Cell
from lab.files.cells.sheets import text_of
from lab.files.tables.header import matches


@dataclass(frozen=True)
class Layout:
    """A field's `headers` are in order of preference. Failing those, it may have a `question`.

    `given` has the user's word on some fields: a column's name, or "" for none. With
    `rest_are_numbers`, the columns that are no field hold the records' numbers.
    """

    headers: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]  # of each group, one field must be there
    most_rows: int
    questions: Mapping[str, str] = field(default_factory=dict)
    given: Mapping[str, str] = field(default_factory=dict)
    rest_are_numbers: bool = False

    def match(self, cells: Sequence[Cell]) -> dict[str, list[int]]:
        """For each field, the columns that fit it best."""
        names = [text_of(cell) for cell in cells]
        found = {key: matches(names, name) for key, name in self.given.items()}
        for fits in (self._by_header, _by_symbol, self._by_question):
            taken = {k for columns in found.values() for k in columns}
            free = ["" if k in taken else name for k, name in enumerate(names)]
            for key in self.headers:
                if key not in found and (columns := fits(key, free)):
                    found[key] = columns
                    free = ["" if k in columns else name for k, name in enumerate(free)]
        return {key: columns for key, columns in found.items() if columns}

    def lacking(self, cells: Sequence[Cell]) -> list[str]:
        found = self.match(cells)
        return [group[0] for group in self.required if not any(f in found for f in group)]

    def is_guess(self, key: str, name: str) -> bool:
        return not (key in self.given or self._by_header(key, [name]) or _by_symbol(key, [name]))

    def _by_header(self, key: str, names: list[str]) -> list[int]:
        keys = [labels.without_unit(name) for name in names]
        best = next((header for header in self.headers[key] if header in keys), None)
        return [k for k, each in enumerate(keys) if each == best]

    def _by_question(self, key: str, names: list[str]) -> list[int]:
        if key not in self.questions:
            return []
        question = re.compile(self.questions[key], re.IGNORECASE)
        return [k for k, name in enumerate(names) if question.search(name)]


def _by_symbol(key: str, names: list[str]) -> list[int]:
    """As in "What is a unit worth to you? (v)"."""
    return [k for k, name in enumerate(names) if f"({key})" in name or f"[{key}]" in name]
