"""How slow a rule is, by the lines of Python that it runs: a count, and no reading of the clock."""

import sys
from contextlib import suppress
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

from lab.clearing import outcome_of
from lab.errors import InputError
from lab.market import Market
from lab.prior import Prior
from lab.rules import SVCG, is_built_in
from lab.rules.base import Rule
from lab.supply import Supply

_SIZES = (3, 4, 5, 6, 8, 11, 16)  # the hunt makes no larger market
_ORDINARY = 4  # a rule that takes up to this many times svcg's lines counts as no slower
_GROWTH = 4  # times its own smallest market's lines, or an ordinary rule's, that one may take


class _TooLong(BaseException):
    """No `except Exception` in a rule should stop this."""


class Cost:
    """`most_units` is the size of the largest market that it can afford, if any is too large."""

    def __init__(self, rule: Rule) -> None:
        self.most_units: int | None = None
        self._weights = dict.fromkeys(_SIZES, 1)
        if is_built_in(rule):
            return
        _lines(rule, _SIZES[0])  # its first clearing may import a library
        allowed = _GROWTH * max(_lines(rule, _SIZES[0]), _svcgs_lines(8))
        for smaller, size in zip((None, *_SIZES), _SIZES, strict=False):
            limit = max(allowed, _ORDINARY * _svcgs_lines(size))
            if (lines := _lines(rule, size, limit)) > limit:
                self.most_units = smaller
                return
            # In powers of two, so that another version of a library seldom changes it.
            self._weights[size] = 2 ** (lines // (_ORDINARY * _svcgs_lines(size))).bit_length()

    def weight(self, units: int) -> int:
        """How many ordinary clearings one of this size counts as."""
        reaches = next((size for size in _SIZES if size >= units), _SIZES[-1])
        return max(weight for size, weight in self._weights.items() if size <= reaches)


@cache
def _svcgs_lines(size: int) -> int:
    _lines(SVCG(), size)
    return _lines(SVCG(), size)


def _lines(rule: Rule, size: int, limit: int = 10_000_000) -> int:
    """In one clearing of a made-up market. It gives up just past the `limit`."""
    market = Market(*Prior().sample(size, seed=0), Supply(np.full(size + 1, 1 / (size + 1))))
    count, before = 0, sys.gettrace()

    def on_event(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal count
        count += event == "line"
        if count > limit:
            raise _TooLong
        return on_event

    sys.settrace(on_event)
    try:
        with suppress(_TooLong, InputError):  # a failure is for the hunt to report
            outcome_of(market, rule, None, None, compiled=False)
    finally:
        sys.settrace(before)
    return count
