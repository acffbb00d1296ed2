"""A stand-in for one price in each of many profiles, which a rule then handles all at once."""

import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from lab.auction.standin import Standin


class Diverged(BaseException):
    """The profiles part ways. No `except Exception` in a rule should stop this."""


class Convoy:
    """The profiles that have gone the same way so far."""

    def __init__(self) -> None:
        self.stopped = False
        self.ways: np.ndarray | None = None  # each one's, if they stopped because they differ

    def stop(self, ways: np.ndarray | None = None) -> NoReturn:
        if not self.stopped:
            self.stopped, self.ways = True, ways
        raise Diverged

    def agreed(self, values: np.ndarray) -> Any:
        """The one value that they all have."""
        if np.count_nonzero(values != values[0]):
            self.stop(values)
        return values[0].item()


def _arithmetic(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Lanes", other: Any) -> Any:
        other = self.plain(other)
        values = ufunc(other, self.values) if reflected else ufunc(self.values, other)
        return self.convoy.agreed(values) if values.dtype == bool else Lanes(values, self.convoy)

    return method


def _whole(function: Callable[[float], int]) -> Callable[..., Any]:
    return lambda self: self.convoy.agreed(self.each(function))


class Lanes(Standin):
    """Its arithmetic is a float's, to the last bit. Anything else is left to be done one by one."""

    __slots__ = ("checked", "convoy", "values")

    def __init__(self, values: np.ndarray, convoy: Convoy) -> None:
        self.values, self.convoy, self.checked = values, convoy, False

    def escape(self, why: str) -> float:
        self.convoy.stop()

    def plain(self, other: Any) -> Any:
        if type(other) is Lanes and other.convoy is self.convoy:
            return other.values
        if isinstance(other, Standin) or not isinstance(other, int | float | np.number | np.bool_):
            self.convoy.stop()
        return other

    def each(self, function: Callable[[float], Any]) -> np.ndarray:
        return np.array(list(map(function, self.values.tolist())))

    __add__ = __radd__ = _arithmetic(np.add)
    __mul__ = __rmul__ = _arithmetic(np.multiply)
    __sub__, __rsub__ = _arithmetic(np.subtract), _arithmetic(np.subtract, True)
    __truediv__, __rtruediv__ = _arithmetic(np.divide), _arithmetic(np.divide, True)
    __floordiv__, __mod__ = _arithmetic(np.floor_divide), _arithmetic(np.remainder)
    __rfloordiv__, __rmod__ = _arithmetic(np.floor_divide, True), _arithmetic(np.remainder, True)
    __lt__, __le__ = _arithmetic(np.less), _arithmetic(np.less_equal)
    __gt__, __ge__ = _arithmetic(np.greater), _arithmetic(np.greater_equal)
    __eq__, __hash__ = _arithmetic(np.equal), Standin.__hash__
    __floor__, __ceil__ = _whole(math.floor), _whole(math.ceil)

    def __round__(self, digits: int | None = None) -> Any:
        rounded = self.each(lambda price: round(price, digits))
        return self.convoy.agreed(rounded) if digits is None else Lanes(rounded, self.convoy)

    def __pow__(self, other: Any) -> Any:
        if isinstance(other, Standin) or (self.values < 0).any():
            self.convoy.stop()
        return Lanes(self.each(lambda price: operator.pow(price, other)), self.convoy)
