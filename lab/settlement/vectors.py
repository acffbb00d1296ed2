"""A stand-in for one price in each of many profiles, which a rule then handles all at once."""

import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from lab.auction.standin import Standin

# Python's own functions take one price at a time: this many of them cost an operation on a vector.
_PRICES_AN_OPERATION = 10


class Diverged(BaseException):
    """The profiles cannot go on together. No `except Exception` in a rule should stop this."""


class Group:
    """The profiles that have taken the same branches so far, and the operations they may spend."""

    def __init__(self, budget: int) -> None:
        self.budget, self.stopped = budget, False
        self.branches: np.ndarray | None = None  # each one's, if they stopped because they differ

    def stop(self, branches: np.ndarray | None = None) -> NoReturn:
        if not self.stopped:
            self.stopped, self.branches = True, branches
        raise Diverged

    def spend(self, operations: int = 1) -> None:
        self.budget -= operations
        if self.budget < 0:
            self.stop()

    def agreed(self, values: np.ndarray) -> Any:
        """The one value that they all have."""
        self.spend(2)
        if np.count_nonzero(values != values[0]):
            self.stop(values)
        return values[0].item()


def _arithmetic(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "PriceVector", other: Any) -> Any:
        other = self.plain(other)
        values = ufunc(other, self.values) if reflected else ufunc(self.values, other)
        return (
            self.group.agreed(values) if values.dtype == bool else PriceVector(values, self.group)
        )

    return method


def _whole(function: Callable[[float], int]) -> Callable[..., Any]:
    return lambda self: self.group.agreed(self.each(function))


class PriceVector(Standin):
    """Its arithmetic is a float's, to the last bit. Anything else is left to be done one by one."""

    __slots__ = ("checked", "group", "values")

    def __init__(self, values: np.ndarray, group: Group) -> None:
        self.values, self.group, self.checked = values, group, False
        group.spend()

    def escape(self, why: str) -> float:
        self.group.stop()

    def plain(self, other: Any) -> Any:
        if type(other) is PriceVector and other.group is self.group:
            return other.values
        if isinstance(other, Standin) or not isinstance(other, int | float | np.number | np.bool_):
            self.group.stop()
        return other

    def each(self, function: Callable[[float], Any]) -> np.ndarray:
        self.group.spend(len(self.values) // _PRICES_AN_OPERATION)
        return np.array(list(map(function, self.values.tolist())))

    __add__ = __radd__ = _arithmetic(np.add)
    __mul__ = __rmul__ = _arithmetic(np.multiply)
    __sub__ = _arithmetic(np.subtract)
    __rsub__ = _arithmetic(np.subtract, True)
    __truediv__ = _arithmetic(np.divide)
    __rtruediv__ = _arithmetic(np.divide, True)
    __floordiv__ = _arithmetic(np.floor_divide)
    __mod__ = _arithmetic(np.remainder)
    __rfloordiv__ = _arithmetic(np.floor_divide, True)
    __rmod__ = _arithmetic(np.remainder, True)
    __lt__ = _arithmetic(np.less)
    __le__ = _arithmetic(np.less_equal)
    __gt__ = _arithmetic(np.greater)
    __ge__ = _arithmetic(np.greater_equal)
    __eq__, __hash__ = _arithmetic(np.equal), Standin.__hash__
    __floor__, __ceil__ = _whole(math.floor), _whole(math.ceil)

    def __round__(self, digits: int | None = None) -> Any:
        rounded = self.each(lambda price: round(price, digits))
        return self.group.agreed(rounded) if digits is None else PriceVector(rounded, self.group)

    def __pow__(self, other: Any) -> Any:
        if isinstance(other, Standin) or (self.values < 0).any():
            self.group.stop()
        return PriceVector(self.each(lambda price: operator.pow(price, other)), self.group)
