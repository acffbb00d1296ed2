"""The lab's messages advise options of the command line, which a page does not have."""

import re

_ON_A_PAGE = {
    "--decimal": "Write all numbers with one decimal mark, and no mark for thousands.",
    "--columns": "Call the columns name, v and c.",
    "--encoding": "Save the file as UTF-8.",
    "--sheet": "To use another sheet, save that one alone.",
    "--table": "To use another table, save that one alone.",
    "--unit": "Count whole units, 0 or more.",
    "--repeats": "Keep one answer for each sender.",
    "--cumulative": "Give each row's own amount, and not a running total.",
}
_SENTENCES = re.compile(r"(?<=[.?])\s+")
_OPTION = re.compile(r"(?<![\w'\"-])--[a-z][a-z-]+")


def for_a_page(message: str) -> str:
    """A sentence that names an option gives way to what can be done on the page, if anything."""
    kept: list[str] = []
    for sentence in _SENTENCES.split(message):
        option = _OPTION.search(sentence)
        if option and not kept:  # the first names the cause, so only its advice may go
            kept.append(re.sub(r"[,;:]? (?:with |by )?--[a-z].*", ".", sentence))
        kept.append(_ON_A_PAGE.get(option[0], "") if option else sentence)
    return " ".join(filter(None, dict.fromkeys(kept)))
