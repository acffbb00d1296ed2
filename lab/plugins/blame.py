"""Tell users' code from installed code, and point to the line of theirs that failed."""

import linecache
import site
import sys
import sysconfig
import traceback
from functools import cache
from itertools import takewhile
from pathlib import Path
from types import FrameType

from lab.errors import InputError

OUR_PACKAGES = ("lab", "agents", "experiments")
_HOME = Path(__file__).resolve().parents[2]


@cache
def installed_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(Path(folder).resolve() for folder in folders)


@cache
def is_ours(filename: str) -> bool:
    ours = (_HOME / package for package in OUR_PACKAGES)
    # Code that was made on the fly, such as "<string>", would resolve into the working folder.
    return not filename.startswith("<") and any(map(Path(filename).resolve().is_relative_to, ours))


@cache
def is_users(filename: str) -> bool:
    if filename.startswith("<frozen") or is_ours(filename):
        return False
    return not any(map(Path(filename).resolve().is_relative_to, installed_folders()))


def is_users_module(name: str | None) -> bool:
    filename = getattr(sys.modules.get(name or ""), "__file__", None)
    return name == "__main__" or (filename is not None and is_users(filename))


def blame(what: str, error: BaseException) -> InputError:
    """A failure in a user's code as one message, with the line that raised it."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users(f.filename)]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return InputError(f"{what} failed{place}: {type(error).__name__}: {error}")


def place_text(filename: str, line: int) -> str:
    code = linecache.getline(filename, line).strip()
    place = f"{Path(filename).name}, line {line}"
    return f"{place} (`{code[:80]}`)" if code else place


def place_in_rule(frame: FrameType, top: FrameType) -> str:
    """The line of the rule that is running, between a frame and the one that called the rule."""
    stack = takewhile(lambda entry: entry[0] is not top, traceback.walk_stack(frame))
    return _innermost([(each.f_code.co_filename, line) for each, line in stack])


def place_of_error(error: BaseException) -> str:
    stack = traceback.walk_tb(error.__traceback__)
    return _innermost([(each.f_code.co_filename, line) for each, line in stack][::-1])


def _innermost(places: list[tuple[str, int]]) -> str:
    """The user's own line if there is one, or else a built-in rule's."""
    users = [place for place in places if is_users(place[0])]
    built_in = [place for place in places if Path(place[0]).parent.name == "rules"]
    candidates = users or built_in
    return place_text(*candidates[0]) if candidates else "in the rule"
