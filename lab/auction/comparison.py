"""Run a rule on floats and on stand-ins for the same prices, and find the line where they part.

Payoffs can agree at the bids that were tried while the rule has gone another way, and has skipped
a comparison that matters elsewhere. So this compares each instruction, each local variable and
what each call to a library returns.
"""

import math
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from types import CodeType, FrameType
from typing import Any, NamedTuple

import numpy as np

from lab.auction.standin import Standin
from lab.plugins.blame import is_ours, place_text

_MOST_STEPS, _MOST_ITEMS = 20_000, 24
_PARTS = "it runs differently on floats than on the stand-ins that are used to follow it"


class _Step(NamedTuple):
    event: str
    code: CodeType
    instruction: int
    line: int
    values: dict[str, list[float]]


def first_difference(
    codes: Collection[CodeType],
    on_floats: Callable[[], object],
    on_standins: Callable[[], object],
    scale: float,
) -> str | None:
    """The line of the rule's `codes` and what is wrong there, or None if the runs are alike."""
    real = _record(codes, on_floats)
    traced = _record(codes, on_standins)
    if _parting(real, traced, scale) is None:
        return None
    # What differs between two runs on floats, such as a timing, says nothing about stand-ins.
    for step, again in zip(real, _record(codes, on_floats), strict=False):
        for name in _differing(step, again, scale):
            del step.values[name]
    k = _parting(real, traced, scale)
    if k is None:
        return None
    last = (real or traced)[max(k - 1, 0)]
    return f"{place_text(last.code.co_filename, last.line)}: {_PARTS}"


def _parting(real: list[_Step], traced: list[_Step], scale: float) -> int | None:
    for k, (one, other) in enumerate(zip(real, traced, strict=False)):
        if one[:3] != other[:3] or _differing(one, other, scale):
            return k
    return None if len(real) == len(traced) else min(len(real), len(traced))


def _differing(one: _Step, other: _Step, scale: float) -> list[str]:
    def same(x: float, y: float) -> bool:
        return math.isclose(x, y, rel_tol=1e-7, abs_tol=1e-11 * scale) or (x != x and y != y)

    return [
        name
        for name, ours in one.values.items()
        if (theirs := other.values.get(name, ours)) != ours
        and (len(ours) != len(theirs) or not all(map(same, ours, theirs)))
    ]


def _record(codes: Collection[CodeType], run: Callable[[], object]) -> list[_Step]:
    steps: list[_Step] = []

    returned: dict[str, Any] = {}  # by libraries, since the last step

    def on_call(frame: FrameType, event: str, argument: Any) -> Any:
        if len(steps) >= _MOST_STEPS:
            return None
        if frame.f_code in codes:
            frame.f_trace, frame.f_trace_opcodes = on_step, True
            return on_step
        is_direct = frame.f_back is not None and frame.f_back.f_code in codes
        return in_library if is_direct and not is_ours(frame.f_code.co_filename) else None

    def in_library(frame: FrameType, event: str, argument: Any) -> Any:
        if event == "return":
            returned[f"{frame.f_code.co_name}()"] = argument
        return in_library

    def on_step(frame: FrameType, event: str, argument: Any) -> Any:
        if len(steps) < _MOST_STEPS:
            named = {**frame.f_locals, "return": argument} if event in ("line", "return") else {}
            values = {name: _numbers(value) for name, value in (named | returned).items()}
            known = {name: numbers for name, numbers in values.items() if numbers is not None}
            steps.append(_Step(event, frame.f_code, frame.f_lasti, frame.f_lineno or 0, known))
            returned.clear()
        return on_step

    before = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 reports none unless a frame asks first
    sys.settrace(on_call)
    try:
        with suppress(Exception):  # the steps that led to it are the record
            run()
    finally:
        sys.settrace(before)
    return steps


def _numbers(value: Any) -> list[float] | None:
    """None for what is neither a number nor a collection of them."""
    if isinstance(value, Standin | int | float | np.integer | np.floating | np.bool_):
        with suppress(OverflowError):
            return [float(value)]
    if hasattr(type(value), "__array__"):  # NumPy's or pandas's
        value = np.ravel(np.asarray(value))[:_MOST_ITEMS].tolist()
    if type(value) not in (list, tuple):
        return None
    return [number for item in value[:_MOST_ITEMS] for number in _numbers(item) or ()]
