"""The settings that may be tried, and the rule that each of them makes."""

import inspect
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from lab.arrays import Floats
from lab.errors import InputError
from lab.plugins.snapshot import take_snapshot
from lab.plugins.spec import parse_spec
from lab.rules import RULE_FAMILY, RuleLike
from lab.rules.base import Rule

_DIGITS = 3  # of a range's width, that a setting is rounded to


class Space:
    """A point has a share from 0 to 1 for each setting: of its range, or of its list of choices."""

    def __init__(self, rule: RuleLike, ranges: Mapping[str, Any]) -> None:
        if not isinstance(ranges, Mapping) or not ranges:
            raise InputError('Say which settings to tune, such as {"price": (0, 40)}.')
        self._ranges = {name: _checked(name, given) for name, given in ranges.items()}
        self._class, self._fixed = _class_and_settings(rule)
        for share in (0.0, 1.0):  # so that a wrong name or range is refused at once
            self.rule(self.settings(np.full(len(ranges), share)))

    @property
    def names(self) -> list[str]:
        return list(self._ranges)

    def settings(self, point: Floats) -> dict[str, Any]:
        shares = zip(self._ranges.items(), point.tolist(), strict=True)
        return {name: _value(given, share) for (name, given), share in shares}

    def rule(self, settings: Mapping[str, Any]) -> Rule:
        return RULE_FAMILY.create(self._class, {**self._fixed, **settings})

    def spread(self, count: int) -> Floats:
        """About `count` points for each setting, evenly over all of them."""
        if len(self._ranges) > 1:
            size = len(self._ranges)
            return qmc.Halton(size, scramble=False).random(count * size)
        (given,) = self._ranges.values()
        if isinstance(given, list) and len(given) <= 3 * count:
            return (np.arange(len(given))[:, None] + 0.5) / len(given)
        return np.linspace(0, 1, count)[:, None]


def _checked(name: str, given: Any) -> tuple[float, float] | list[Any]:
    """A pair of numbers is a range. Any other list, and a `range`, holds choices."""
    fix = "Give a range such as (0, 40), or choices such as range(1, 6)."
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str) or not len(given):
        raise InputError(f"The setting {name} is to be tuned over {given!r}. {fix}")
    values = given.tolist() if isinstance(given, np.ndarray) else list(given)
    are_numbers = all(isinstance(x, int | float) and not isinstance(x, bool) for x in values)
    if isinstance(given, range | Choices) or len(values) != 2 or not are_numbers:
        return values
    if not -math.inf < values[0] < values[1] < math.inf:
        raise InputError(f"The range of {name} must run from a number to a higher one. {fix}")
    return float(values[0]), float(values[1])


class Choices(list[Any]):
    """Choices, even if they are two numbers."""


def _value(given: tuple[float, float] | list[Any], share: float) -> Any:
    if isinstance(given, list):
        return given[min(int(share * len(given)), len(given) - 1)]
    low, high = given
    rounded = round(low + share * (high - low), _DIGITS - math.floor(math.log10(high - low)))
    return min(max(rounded, low), high)


def _class_and_settings(rule: RuleLike) -> tuple[Any, dict[str, Any]]:
    """An instance's other settings are read from its attributes of the same names."""
    fixed: dict[str, Any] = {}
    found: Any = rule
    if isinstance(rule, str):
        spec = parse_spec(rule)
        found, fixed = RULE_FAMILY.find(spec, take_snapshot(spec.source, Path())), spec.settings
    if not isinstance(found, Rule):
        return found, fixed
    names = inspect.signature(type(found)).parameters
    if hidden := [
        name for name in vars(found) if inspect.isfunction(getattr(type(found), name, 0))
    ]:
        raise InputError(f"The rule's {hidden[0]} was patched onto one instance. Write a subclass.")
    if lost := [name for name in names if not hasattr(found, name)]:
        raise InputError(
            f"The rule's setting {lost[0]} is not kept as an attribute of that name, so the rule "
            "cannot be made again. Pass its class instead."
        )
    return type(found), {name: getattr(found, name) for name in names}
