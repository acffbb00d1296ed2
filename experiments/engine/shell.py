"""Commands for users to paste, written so that sh, cmd and PowerShell read them alike."""

import os
import re
import shlex
from collections.abc import Iterable

_BARE = re.compile(r"[\w./:=+-]+")
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'[$`"\\!]')


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if os.name != "nt" and _LIVE_IN_DOUBLE_QUOTES.search(word):
        return shlex.quote(word)  # no spelling suits every shell, so take this system's
    return '"' + word.replace('"', '\\"') + '"'
