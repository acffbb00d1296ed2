"""A stand-in takes a price's place in a rule's own code, and stands for many prices at once."""

import math
import numbers
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lab.supply import Supply

_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "negative": operator.neg,
    "absolute": abs,
    "maximum": max,
    "minimum": min,
    "floor": math.floor,
    "ceil": math.ceil,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}


class Standin:
    """Subclasses add, multiply, compare and take floors. The rest is built on that.

    A comparison gives a plain bool. If it could go either way, the stand-in's owner follows one
    way, and runs the rule again for the other. What cannot be followed goes through `escape`.
    """

    __slots__ = ()

    def escape(self, why: str) -> float:
        """Note that the rule has left what this stands for. Gives one price to carry on with."""
        raise NotImplementedError

    def select(self, bids: Sequence[Any], supply: Supply) -> list[int] | None:
        """The paper's selection among bids that hold this stand-in, if it knows a shorter way."""
        return None

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return float  # for a rule that asks isinstance(price, float)

    def __neg__(self: Any) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self

    def __abs__(self: Any) -> Any:
        return -self if self < 0 else self

    def __rsub__(self: Any, other: Any) -> Any:
        return -self + other

    def __rtruediv__(self, other: Any) -> Any:
        return other / self.escape("it divides by an amount that moves with the bid")

    def __floordiv__(self: Any, other: Any) -> Any:
        return float(math.floor(self / other))

    def __rfloordiv__(self, other: Any) -> Any:
        return float(math.floor(other / self))

    def __mod__(self: Any, other: Any) -> Any:
        return self - other * (self // other)

    def __rmod__(self: Any, other: Any) -> Any:
        return other - self * (other // self)

    def __divmod__(self, other: Any) -> Any:
        return self // other, self % other

    def __pow__(self, other: Any) -> Any:
        return self if other == 1 else self.escape("it takes a power of the bid") ** other

    def __rpow__(self, other: Any) -> Any:
        return other ** self.escape("it has the bid in an exponent")

    def __eq__(self: Any, other: object) -> bool:
        return isinstance(other, numbers.Real) and self <= other and self >= other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __bool__(self) -> bool:
        return self != 0

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __trunc__(self: Any) -> int:
        return math.ceil(self) if self < 0 else math.floor(self)

    __int__ = __trunc__

    def __round__(self: Any, digits: int | None = None) -> Any:
        scaled = self * 10.0 ** (digits or 0)
        nearest = math.floor(scaled + 0.5)
        if nearest % 2 and not scaled + 0.5 > nearest:  # a half goes to the even neighbour
            nearest -= 1
        return nearest if digits is None else round(nearest / 10.0**digits, digits)

    def is_integer(self: Any) -> bool:
        return self == math.floor(self)

    def __float__(self) -> float:
        return self.escape("it hands the bid to float(), math or NumPy")

    def __hash__(self) -> int:
        return hash(self.escape("it uses the bid as a key"))

    def __repr__(self) -> str:
        return repr(self.escape("it turns the bid into text"))

    def __format__(self, style: str) -> str:
        return format(self.escape("it turns the bid into text"), style)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return float, (self.escape("it pickles the bid"),)

    def __copy__(self) -> Any:
        return self

    def __deepcopy__(self, memo: object) -> Any:
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(float, name):
            if isinstance(ufunc := vars(np).get(name), np.ufunc):  # NumPy's way with an object
                return lambda *others: ufunc(float(self), *others)
            raise AttributeError(f"'float' object has no attribute {name!r}")
        return getattr(self.escape(f"it asks the bid for .{name}"), name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        plain = _UFUNCS.get(ufunc.__name__)
        if plain is None or method != "__call__" or options:
            prices = [float(x) if isinstance(x, Standin) else x for x in inputs]
            return getattr(ufunc, method)(*prices, **options)
        if not any(isinstance(x, np.ndarray) and x.ndim for x in inputs):
            return plain(
                *(x.item() if isinstance(x, np.generic | np.ndarray) else x for x in inputs)
            )
        boxed = [np.array([x], object) if isinstance(x, Standin) else x for x in inputs]
        return ufunc(*boxed)
