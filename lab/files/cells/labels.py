"""What the words in a table mean: headers, totals and notes."""

import re
import unicodedata
from itertools import accumulate

from lab.files.cells.numbers import Cell
from lab.files.cells.sheets import text_of

_SUMS = (
    r"(grand |sub ?)?totals?|totale?|sum|summe|gesamt|somme|count"
    r"|mean|average|avg|mittelwert|moyenne"
)
TOTAL = re.compile(rf"({_SUMS})\b", re.IGNORECASE)
STATISTIC = re.compile(rf"({_SUMS}|min|max|minimum|maximum|median|std|stdev)\b", re.IGNORECASE)
CUMULATIVE = re.compile(
    r"(?<!non)(?<!non[-_ ])(?<!not )([ck]umm?ul|(?<![a-z])[ck]um(?![a-z])|cum(sum|vol|qty)"
    r"|running.?(total|sum)|累计|累積)",
    re.IGNORECASE,
)
# A mark, a telling word, or a sentence: two words in lower case are more than a name has.
_NOTE = re.compile(
    r"^[#*©(]|^//|^[-=`_]{3}|:|\d{4}|(\s[a-z]+\b.*){2}"
    r"|^(?i:sources?|notes?|end|page|generated|exported|created|copyright)\b"
)
# A spreadsheet's error, in any language, such as #VALUE! or #BEZUG!
_ERROR = re.compile(
    r"#((N/A|NV|VALUE|REF|DIV|NUM|NAME)\b|##|[^\W\da-z]/[^\W\da-z]$|[¡¿]?[^\W\da-z]+(/0)?[!?]$)"
    r"|Err:\d+$"
)
_COMMENT = re.compile(r"#(?!\d)|//")
_TRAILER = re.compile(
    r"\(?\d+ (data )?(lines?|rows?|records?)\b.*|end of (report|file|data)|trailer|eof|ftr",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\[\D*\]|\(\D*\)|[kMG]?Wh?|%|([$€£]|EUR|USD)(/\w+)?")
_BRACKETED = re.compile(r"\[[^\]]*\]|\([^)]*\)")
_WORD = re.compile(r"[^\W_]+")
_INNER_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?=[A-Z][a-z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)")
_LONGEST_ABBREVIATION = 3


def normalised(text: Cell) -> str:
    """Letters and digits only, in lower case: how headers are compared."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text_of(text)).casefold()))


def words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", text))


def is_part_of(part: str, name: str) -> bool:
    """Whether a reader would see it there: PV is in PVpower, but not in Heat WP Volts."""
    key, whole = normalised(part), normalised(name)
    if not key or key not in whole:
        return False
    gaps, own_gaps = _boundaries(words(name)), _boundaries(words(part))
    starts = _boundaries([piece for word in words(name) for piece in _INNER_START.split(word)])
    for found in re.finditer(f"(?={re.escape(key)})", whole):
        start, stop = found.start(), found.start() + len(key)
        if any(k not in starts and whole[k - 1 : k + 1].isdecimal() for k in (start, stop)):
            continue  # turbine 1 is no part of turbine 12
        inside = set(range(start + 1, stop))
        if start in starts:
            fits = stop in starts or {gap - start for gap in gaps & inside} <= own_gaps
        else:  # within a compound such as Photovoltaik, or in a script that has no spaces
            is_abbreviation = len(key) <= _LONGEST_ABBREVIATION and key.isascii()
            fits = not starts & inside and (stop in starts or not is_abbreviation)
        if fits:
            return True
    return False


def _boundaries(pieces: list[str]) -> set[int]:
    """Where they begin and end, once normalised and joined."""
    return {0, *accumulate(len(normalised(piece)) for piece in pieces)}


def without_unit(text: Cell) -> str:
    """'Value (€/MWh)' is 'value'."""
    return normalised(_BRACKETED.sub("", text_of(text)))


def first_text(cells: list[Cell]) -> str:
    return next(filter(None, map(text_of, cells)), "")


def is_labelled(label: re.Pattern[str], cells: list[Cell]) -> bool:
    """Whether a cell is such a label, perhaps after a date or before a unit."""
    texts = (_BRACKETED.sub("", text_of(cell)).strip("0123456789-/.: ") for cell in cells)
    return any(map(label.fullmatch, texts))


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.match(cell.strip()))


def is_comment(cells: list[Cell]) -> bool:
    if not cells or not isinstance(cells[0], str):
        return False
    return bool(_COMMENT.match(cells[0].lstrip())) and not is_error(cells[0])


def reads_like_a_note(cells: list[Cell]) -> bool:
    return bool(_NOTE.search(first_text(cells)[:200])) or is_trailer(cells)


def is_trailer(cells: list[Cell]) -> bool:
    """A last record that counts the others, or marks the end."""
    return any(_TRAILER.fullmatch(text_of(cell)) for cell in cells)


def is_unit_row(cells: list[Cell]) -> bool:
    """The second line of a header that has its units below its names."""
    texts = [text for text in map(text_of, cells) if text not in ("", "-")]
    # The first column may say anything, like UTC.
    rest = texts[1:] if text_of(cells[0]) in texts[:1] else texts
    return any(map(_UNIT.fullmatch, texts)) and all(map(_UNIT.fullmatch, rest))
