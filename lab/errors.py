"""How the lab tells its users about their input."""

import difflib
import numbers
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_heard = ContextVar[list[str] | None]("heard", default=None)


class InputError(ValueError):
    """Input that the lab refuses. The message names the cause and the fix."""


class Notice(UserWarning):
    """The lab accepted the input, and adjusted or skipped a part of it."""


def notify(message: str) -> None:
    if (heard := _heard.get()) is not None and message not in heard:
        heard.append(message)
    warnings.warn(message, Notice, stacklevel=3)


@contextmanager
def heard_notices() -> Iterator[list[str]]:
    """Those that are given within the block, each once. They are still shown as usual."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def listing(names: Iterable[str], most: int = 20) -> str:
    quoted = [repr(name) for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def suggestion(given: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' if one of the known names is close, else nothing."""
    by_lowercase = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(given.casefold(), by_lowercase, n=1)
    return f" Did you mean {by_lowercase[close[0]]!r}?" if close else ""


def unknown(kind: str, given: object, known: Iterable[str], hint: str = "") -> InputError:
    names = list(known)
    return InputError(
        f"Unknown {kind} {given!r}.{suggestion(str(given), names)} "
        f"Choose from {listing(names)}{hint}."
    )


def whole_number(name: str, value: object, least: int, most: float = float("inf")) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < least:
        raise InputError(f"{name} must be at least {least:,}, not {number:,}.")
    if number > most:
        raise InputError(f"{name} must be at most {most:,}, not {number:,}.")
    return number
