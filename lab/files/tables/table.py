"""A Table: one header in a sheet and the rows under it, to filter or to read as numbers."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError, listing, notify, suggestion
from lab.files.cells import columns
from lab.files.cells.labels import is_error, normalised
from lab.files.cells.numbers import Cell, is_missing, is_number, read_cell
from lab.files.cells.sheets import Row, Sheet, as_slice, text_of
from lab.files.tables.header import Header
from lab.text import number

Where = Mapping[str, object]  # for each column a value, or a list of them
Absent = dict[tuple[str, str], InputError]  # by column and value, the complaint that no row has it

_POINT, _COMMA = 0, 1
_SETTLE_IT = "Say which mark is the decimal one: --decimal point or --decimal comma."
_SAMPLE_ROWS = 200


def check_decimal(decimal: str | None) -> int | None:
    styles = {None: None, ".": _POINT, "point": _POINT, ",": _COMMA, "comma": _COMMA}
    if decimal not in styles:
        raise InputError(f"The decimal mark must be 'point' or 'comma', not {decimal!r}.")
    return styles[decimal]


def as_texts(option: str, given: object) -> list[str]:
    """An option that takes one value or several."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [str(given)]
    if texts := [str(each) for each in given]:
        return texts
    raise InputError(f"{option} is an empty list. Give a value, or leave it out.")


def shown(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def error_cell(place: str, cell: Cell) -> InputError:
    return InputError(
        f"{place}: {shown(cell)} is a spreadsheet's error. Mend its formula, type the value in, "
        "or delete the row."
    )


@dataclass(eq=False)
class Table:
    """The sheet's rows from `start` up to `stop`, less the `repeats` of its header."""

    sheet: Sheet
    heading: Header
    start: int
    stop: int
    decimal: str | None = None
    repeats: Sequence[int] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.sheet.label

    @property
    def header(self) -> list[str]:
        return self.heading.names

    @cached_property
    def indices(self) -> Ints:
        every = np.arange(self.start, self.stop)
        return np.setdiff1d(every, self.repeats, assume_unique=True) if self.repeats else every

    def place(self, index: int, column: int) -> str:
        return f"{self.label}, row {self.sheet.row(index)[0]}, column {self.header[column]!r}"

    def row(self, index: int) -> Row:
        return self._padded(self.sheet.row(index))

    def body(self, most: int | None = None) -> Iterator[tuple[int, Row]]:
        """Each row with its index. None is shorter than the header."""
        stop = min(self.stop, self.start + most) if most else self.stop
        repeats = set(self.repeats)
        for index, row in enumerate(self.sheet.rows(self.start, stop), self.start):
            if index not in repeats:
                yield index, self._padded(row)

    @cached_property
    def sample(self) -> list[list[Cell]]:
        return [cells for _, (_, cells) in self.body(_SAMPLE_ROWS)]

    def choose(self, name: str) -> int:
        """The column with this name, or the only one with this in its name."""
        found = self.heading.find(name)
        if not found:
            raise InputError(
                f"{self.label} has no column {name!r}.{suggestion(name, self.header)} "
                f"Its columns are {listing(self.header, 40)}."
            )
        if len(found) > 1:
            names = [self.header[k] for k in found]
            fix = "Give more of the name." if len(set(names)) > 1 else "Rename one of them."
            raise InputError(
                f"{self.label}: {name!r} fits {len(found)} columns: {listing(names)}. {fix}"
            )
        return found[0]

    def where(self, indices: Ints, conditions: Where) -> tuple[np.ndarray, Absent]:
        """Which of these rows have, in each column that is named, one of the given values."""
        by_column: dict[int, np.ndarray] = {}
        errors: dict[int, list[str]] = {}
        absent: Absent = {}
        for name, values in conditions.items():
            for wanted in as_texts(f"where[{name!r}]", values):
                column, equal, present = self._search(indices, name, wanted)
                by_column[column] = equal | by_column.get(column, False)
                errors[column] = [x for x in present if is_error(x) and not is_missing(x)]
                if not equal.any():
                    absent[name, wanted] = InputError(
                        f"{self.label}: no row has {wanted!r} in column {self.header[column]!r}."
                        f"{suggestion(wanted, present[:1000])} It holds {listing(present)}."
                    )
        keep = np.ones(len(indices), bool)
        for equal in by_column.values():
            keep &= equal
        if any(errors.values()):
            self._refuse_undecided(indices, by_column, errors)
        return keep, absent

    def _refuse_undecided(
        self, indices: Ints, fitting: dict[int, np.ndarray], errors: dict[int, list[str]]
    ) -> None:
        """A row that only a spreadsheet's error keeps out may be one that was asked for."""
        possible = np.ones(len(indices), bool)
        for column, fits in fitting.items():
            places, present = columns.distinct(self.sheet.column(column).take(indices))
            possible &= fits | np.isin(present, errors[column])[places]
        for column, fits in fitting.items():
            for index in indices[possible & ~fits][:1]:
                raise error_cell(self.place(index, column), self.row(index)[1][column])

    def _search(self, indices: Ints, name: str, wanted: str) -> tuple[int, np.ndarray, list[str]]:
        fitting = {
            k: columns.equal_to(self.sheet.column(k).take(indices), wanted)
            for k in self.heading.find(name)
        }
        # Of two columns with one name, it is the one that holds the value.
        holding = [k for k, (equal, _) in fitting.items() if equal.any()]
        column = holding[0] if len(holding) == 1 else self.choose(name)
        equal, present = fitting[column]
        if equal.any() and (others := _other_spellings(wanted, present[:1000])):
            notify(
                f"{self.label}: the rows with {listing(others)} in column {self.header[column]!r} "
                f"are not {wanted!r}. To keep them too, repeat --where with that spelling."
            )
        return column, equal, present

    def check_width(self, indices: Ints) -> None:
        """A number past the last column means that the cells have slipped."""
        beyond = range(len(self.heading.cells), self.sheet.width)
        for column in beyond[:_SAMPLE_ROWS]:
            for index in indices[self.sheet.column(column).filled[indices]].tolist():
                row, cells = self.sheet.row(index)
                if any(map(is_number, cells[len(self.header) :])):
                    raise InputError(
                        f"{self.label}, row {row}: there are more cells than the header's "
                        f"{len(self.header)}. Put quotes around a number or name that holds the "
                        "separator, or give every column a header."
                    )

    def numbers(
        self,
        chosen: Sequence[int],
        indices: Ints,
        keep: np.ndarray,
        percentages: bool = False,
        may_be_missing: bool = False,
    ) -> Floats:
        """The `chosen` columns in the rows to `keep`, all with one decimal mark. Missing is NaN."""
        parse = columns.with_percentages if percentages else columns.as_numbers
        parts = [self.sheet.parsed(k, parse)[:, as_slice(indices), None] for k in chosen]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        fits = values != columns.NO_NUMBER

        def first(faulty: np.ndarray) -> tuple[str, Cell]:
            row, k = divmod(int(faulty.argmax()), len(chosen))
            return self.place(indices[row], chosen[k]), self.row(indices[row])[1][chosen[k]]

        def refuse(faulty: np.ndarray, complaint: str) -> None:
            if (faulty := faulty & keep[:, None]).any():
                place, cell = first(faulty)
                raise InputError(f"{place}: {shown(cell)} {complaint}")

        if (words := ~(fits[_POINT] | fits[_COMMA]) & keep[:, None]).any():
            fix = "Write one, such as 12.5 or 13/32"
            if may_be_missing:
                mark = shlex.quote(text_of(first(words)[1])[:40])
                fix += f", or count it as a missing reading with --missing {mark}"
            refuse(words, f"is not a number. {fix}.")
        style = check_decimal(self.decimal)
        if style is None:
            points, commas = map(np.count_nonzero, fits)
            style = _COMMA if commas > points else _POINT
            # Unlike !=, this leaves out the missing ones, which are NaN.
            differ = (values[_POINT] < values[_COMMA]) | (values[_POINT] > values[_COMMA])
            ambiguous = differ & keep[:, None]
            if (fits[_POINT] == fits[_COMMA]).all() and ambiguous.any():
                style = self._style_from_context(*first(ambiguous))
                if style is None:
                    both = sorted(values[:, ambiguous][:, 0], key=abs)
                    low, high = (number(value, grouped=False) for value in both)
                    refuse(ambiguous, f"is ambiguous: {low} or {high}? {_SETTLE_IT}")
        mark = "comma" if style == _COMMA else "point"
        refuse(
            ~fits[style],
            f"does not fit a column that is read with a decimal {mark}. Write all one way.",
        )
        return values[style] if keep.all() else values[style][keep]

    def _style_from_context(self, place: str, example: Cell) -> int | None:
        """For a column of nothing but 1,166 or 1.166: what the rest of the table says."""
        separator = self.sheet.separator if len(self.header) > 1 else None
        dotted = "." in text_of(example)
        if dotted and separator == ",":
            return _POINT
        readings = (read_cell(cell, True) for cells in self.sample for cell in cells)
        ruled_out = {reading.index(None) for reading in readings if reading.count(None) == 1}
        if len(ruled_out) == 1:
            style = _COMMA if _POINT in ruled_out else _POINT
        elif dotted and not ruled_out and separator != ";":
            style = _POINT
        else:
            return None
        if not (dotted and style == _POINT and separator is None):
            value = number(read_cell(example, True)[style] or 0.0, grouped=False)
            notify(
                f"{place}: {shown(example)} was read as {value}. If that is wrong, set --decimal."
            )
        return style

    def _padded(self, row: Row) -> Row:
        return row[0], row[1] + [""] * (len(self.header) - len(row[1]))


def _other_spellings(word: str, present: list[str]) -> list[str]:
    if is_number(word) or not (key := normalised(word)):
        return []
    same = text_of(word).casefold()
    return [text for text in present if normalised(text) == key and text.casefold() != same]


def report_skipped(label: str, rows: Sequence[Row]) -> None:
    if rows:
        row, cells = rows[0]
        start = shown(next((cell for cell in cells if text_of(cell)), ""))
        more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        notify(f"{label}: skipped row {row} ({start}){more}, as notes or totals.")
