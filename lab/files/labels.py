"""What the words in a table mean: headers, totals and notes."""

import re
import unicodedata

from lab.files.numbers import Cell
from lab.files.sheets import text_of

_SUMS = (
    r"(grand |sub ?)?totals?|totale?|sum|summe|gesamt|somme|count"
    r"|mean|average|avg|mittelwert|moyenne"
)
TOTAL = re.compile(rf"({_SUMS})\b", re.IGNORECASE)
STATISTIC = re.compile(rf"({_SUMS}|min|max|minimum|maximum|median|std|stdev)\b", re.IGNORECASE)
# A mark, a telling word, or a sentence: two words in lower case are more than a name has.
_NOTE = re.compile(
    r"^[#*©(]|^//|^[-=`_]{3}|:|\d{4}|(\s[a-z]+\b.*){2}"
    r"|^(?i:sources?|notes?|end|page|generated|exported|created|copyright)\b"
)
_COMMENT = re.compile(r"\s*(#(?!\d|N/A|NV|VALUE|REF|DIV|NUM|NAME|##)|//)")
_UNIT = re.compile(r"\[\D*\]|\(\D*\)|[kMG]?Wh?|%|([$€£]|EUR|USD)(/\w+)?")
_BRACKETED = re.compile(r"\[[^\]]*\]|\([^)]*\)")


def squeezed(text: Cell) -> str:
    """Letters and digits only, in lower case: how headers are compared."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text_of(text)).casefold()))


def without_unit(text: Cell) -> str:
    """'Value (€/MWh)' is 'value'."""
    return squeezed(_BRACKETED.sub("", text_of(text)))


def first_text(cells: list[Cell]) -> str:
    return next(filter(None, map(text_of, cells)), "")


def is_labelled(words: re.Pattern[str], cells: list[Cell]) -> bool:
    """Whether a cell is one of the words, perhaps after a date or before a unit."""
    texts = (_BRACKETED.sub("", text_of(cell)).strip("0123456789-/.: ") for cell in cells)
    return any(map(words.fullmatch, texts))


def is_comment(cells: list[Cell]) -> bool:
    return bool(cells) and isinstance(cells[0], str) and bool(_COMMENT.match(cells[0]))


def reads_like_a_note(cells: list[Cell]) -> bool:
    return bool(_NOTE.search(first_text(cells)[:200]))


def is_unit_row(cells: list[Cell]) -> bool:
    """The second line of a header that has its units below its names."""
    texts = [text for text in map(text_of, cells) if text not in ("", "-")]
    rest = texts[text_of(cells[0]) in texts[:1] :]  # the first column may say anything, like UTC
    return any(map(_UNIT.fullmatch, texts)) and all(map(_UNIT.fullmatch, rest))
