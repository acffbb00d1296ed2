"""A whole column's cells at once: as numbers, or matched against a value."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lab.arrays import Floats, Ints
from lab.files.cells.numbers import STYLES, read_cell
from lab.files.cells.sheets import Column, buffers, text_of

NO_NUMBER = np.inf


def matching(text: pa.Array | pa.ChunkedArray, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(text, pattern))


def as_numbers(column: Column, percentages: bool = False) -> Floats:
    """Each cell with a decimal point, and with a comma: NaN if missing, or NO_NUMBER."""
    values = np.empty((2, len(column.text)))
    values[:] = np.nan if column.stored is None else column.stored
    for part, text in column.chunks():
        cells = np.diff(buffers(text)[0]) > 0
        if cells.all():
            values[:, part] = _numbers(text, percentages)
        elif cells.any():
            values[:, part][:, cells] = _numbers(text.filter(pa.array(cells)), percentages)
    return values


def _numbers(text: pa.Array, percentages: bool) -> Floats:
    """By the quickest of three ways that can read a cell."""
    values = np.full((2, len(text)), NO_NUMBER)
    rest = np.flatnonzero(~_read_plain(text, values))
    if len(rest):
        text = text.take(rest)
        for row, (pattern, to_plain) in zip(values, STYLES, strict=True):
            fits = matching(text, f"^(?:{pattern.pattern})$")
            row[rest[fits]] = _cast(text.filter(pa.array(fits)), to_plain)
        values[np.isinf(values)] = NO_NUMBER
        # What is left is currencies, fractions and words, which have few distinct values.
        odd = ~is_number_in(values[:, rest])
        coded = text.filter(pa.array(odd)).dictionary_encode()
        readings = [read_cell(cell, percentages) for cell in coded.dictionary.to_pylist()]
        marked = [[NO_NUMBER if value is None else value for value in pair] for pair in readings]
        values[:, rest[odd]] = np.reshape(marked, (-1, 2))[coded.indices.to_numpy()].T
    return values


def _read_plain(text: pa.Array, values: Floats) -> np.ndarray:
    """If all are digits with one kind of mark: fill them in, and say which are beyond doubt."""
    offsets, data = buffers(text)
    style, mark = (1, ",") if ord(",") in data else (0, ".")
    plain = np.zeros(len(text), bool)
    if data.min() < ord(",") or data.max() > ord("9") or (style and ord(".") in data):
        return plain
    try:
        read = _cast(text, {ord(mark): ord(".")}) if style else text.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return plain
    values[style] = read
    whole = np.flatnonzero(read == np.rint(read))
    whole = whole[~np.asarray(pc.match_substring(text.take(whole), mark))]
    plain = data.take(offsets[1:] - 4, mode="clip") != ord(mark)  # unlike 1.166
    values[1 - style, whole] = read[whole]  # with no mark, both conventions agree
    plain[whole] = True
    return plain & np.isfinite(read)


def _cast(text: pa.Array, to_plain: Mapping[int, int | None]) -> Floats:
    present = buffers(text)[1].tobytes()
    for code, stand_in in sorted(to_plain.items(), key=lambda entry: entry[1] is not None):
        if code in present:
            text = pc.replace_substring(text, chr(code), chr(stand_in) if stand_in else "")
    return text.cast(pa.float64()).to_numpy()


def with_percentages(column: Column) -> Floats:
    return as_numbers(column, percentages=True)


def is_number_in(values: Floats) -> np.ndarray:
    """Of what `as_numbers` gives."""
    return np.isfinite(values[0]) | np.isfinite(values[1])


def as_text(column: Column) -> pa.ChunkedArray:
    """With the stored numbers spelled out."""
    if column.stored is None:
        return column.text
    spelled = pa.array(column.stored).cast(column.text.type)
    return pc.if_else(np.isnan(column.stored), column.text, spelled)


def distinct(column: Column) -> tuple[Ints, list[str]]:
    """Each cell's place among the values that there are, and those values."""
    coded = as_text(column).combine_chunks().dictionary_encode()
    return coded.indices.to_numpy(), [text_of(text) for text in coded.dictionary.to_pylist()]


def equal_to(column: Column, wanted: str) -> tuple[np.ndarray, list[str]]:
    """Which cells are `wanted`, in any case; and the values that there are."""
    places, present = distinct(column)
    equal = np.array([text.casefold() == text_of(wanted).casefold() for text in present], bool)
    return equal[places], present
