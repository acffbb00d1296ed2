"""A header of one row or several, and the column that a name asks for."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from lab.files.cells import labels
from lab.files.cells.numbers import Cell, is_count, is_missing, is_number
from lab.files.cells.sheets import Row, text_of
from lab.files.cells.times import is_date, is_timestamp

FORECAST = re.compile(
    r"forecast|fca?st|nowcast|predict|(hour|day|week).?ahead|intraday|progno|pr[eé]vis|vorhersag"
    r"|\bP[19]0\b|schedul",
    re.IGNORECASE,
)
_LATEST = {"current", "latest", "last", "most", "recent", "newest", "updated", "aktuell"}
MOST_LAYERS = 4


class Header:
    """`rows[index]`, with the rows of group names over it and any row of units under it."""

    def __init__(self, rows: Sequence[Row], index: int) -> None:
        self.cells = rows[index][1]
        own = [text_of(cell) for cell in self.cells]
        unique = _is_unique(own)
        self._layers = [own]
        for k in range(index - 1, max(index - MOST_LAYERS, -1), -1):
            number, cells = rows[k]
            grouping = filled(cells) >= 2 or (not unique and not text_of(cells[0]))
            if number != rows[k + 1][0] - 1 or not grouping or not _only_words(cells):
                break
            names = [text_of(cell) for cell in cells] + [""] * (len(own) - len(cells))
            self._layers.append(_spread_merged_cells(names, own))
        below: list[Cell] = rows[index + 1][1] if index + 1 < len(rows) else [""]
        self._units = [text_of(cell) for cell in below] if labels.is_unit_row(below) else []

    @cached_property
    def names(self) -> list[str]:
        """Each column's own name, or its whole one where that is needed to tell it apart."""
        own = self._layers[0] + [""] * (len(self.whole) - len(self._layers[0]))
        names = [
            name if name and own.count(name) == 1 else whole
            for name, whole in zip(own, self.whole, strict=True)
        ]
        while names and not names[-1]:
            names.pop()
        return names

    def find(self, name: str) -> list[int]:
        """The columns that fit: by their own names if any does, else by the rows above."""
        found = matches(self._layers[0], name)
        for layer in (*self._layers[1:], self.whole):
            found = found or matches(layer, name)
        return found

    def title(self, column: int, asked: str) -> str:
        """What to call a column that was asked for by this name."""
        for layer in self._layers:
            if matches(layer, asked) == [column] and _is_unique(layer):
                return layer[column]
        return self.whole[column]

    def is_forecast(self, column: int) -> bool:
        """By its name or its heading. Beside Wind Intraday, so is Wind Current."""
        own = _word_set(self.whole[column])
        forecasts = [name for name in self.whole if FORECAST.search(name)]
        is_latest = bool(own & _LATEST) and any(own - _LATEST <= _word_set(f) for f in forecasts)
        return is_latest or self.whole[column] in forecasts

    @cached_property
    def whole(self) -> list[str]:
        """Each column's name with its headings and its unit."""
        layers = [*reversed(self._layers), self._units]
        return [
            " ".join(layer[k] for layer in layers if k < len(layer) and layer[k])
            for k in range(max(map(len, self._layers)))
        ]


def matches(names: list[str], name: str) -> list[int]:
    key = labels.normalised(name)
    exact = [k for k, text in enumerate(names) if name and text == name]
    alike = [k for k, text in enumerate(names) if key and labels.normalised(text) == key]
    inside = [k for k, text in enumerate(names) if labels.is_part_of(name, text)]
    bare = [k for k in inside if is_whole_name(name, names[k])]
    return exact or alike or bare or inside


def is_whole_name(name: str, header: str) -> bool:
    """With or without its unit. But "(forecast)" is no unit."""
    bare = labels.without_unit(header)
    only_a_unit = not FORECAST.search(header) or FORECAST.search(bare)
    return labels.normalised(name) in (labels.normalised(header), bare if only_a_unit else None)


def filled(cells: Sequence[Cell]) -> int:
    return sum(bool(text_of(cell)) for cell in cells)


def is_word(cell: Cell) -> bool:
    return not (is_missing(cell) or is_number(cell) or is_timestamp(cell) or labels.is_error(cell))


def data_columns(cells: Sequence[Cell]) -> list[int]:
    """Those with timestamps, and then those with numbers."""
    timed = [k for k, cell in enumerate(cells) if is_timestamp(cell)]
    return timed + [k for k, cell in enumerate(cells) if is_number(cell) and k not in timed]


def words_over_data(cells: Sequence[Cell], below: Sequence[Cell]) -> list[int]:
    return [k for k in data_columns(below) if k < len(cells) and is_word(cells[k])]


def is_header_anyway(cells: list[Cell], below: list[Cell], above: list[Cell]) -> bool:
    """Whether a row that holds numerals, or a word like ND, is a header all the same."""
    data, words = data_columns(below), words_over_data(cells, below)
    numerals = [text_of(cell) for cell in cells if is_number(cell)]
    if not words or any(map(is_date, cells)) or not all(map(is_count, numerals)):
        return False
    if labels.is_labelled(labels.STATISTIC, cells[:1]) or labels.first_text(cells).endswith(":"):
        return False
    if above and _only_words(above) and words_over_data(above, below) == data:
        return False  # the first record, with a fault in it
    if data_columns(above) == data:
        return len(words) >= 2
    return data[0] in words or not numerals


def _spread_merged_cells(groups: list[str], own: list[str]) -> list[str]:
    """Each column's group. A merged cell has its text in the first of its columns."""
    if any(left and left == right for left, right in pairwise(groups)):
        return groups  # written over each of its columns, so a blank is no group
    last = max((k for k, name in enumerate(groups[: len(own)]) if name), default=0)
    stop = len(own)
    if own[last] in own[:last]:
        # The groups repeat their columns' names, so the last one ends where a new name comes.
        stop = next((k for k in range(last, stop) if own[k] not in own[:last]), stop)
    groups = groups.copy()
    for column in range(1, stop):
        if own[column] and not groups[column]:
            groups[column] = groups[column - 1]
    return groups


def _word_set(name: str) -> set[str]:
    return set(labels.words(name.casefold()))


def _only_words(cells: list[Cell]) -> bool:
    return not data_columns(cells) and not labels.is_comment(cells)


def _is_unique(names: list[str]) -> bool:
    given = [name for name in names if name]
    return len(set(given)) == len(given)
