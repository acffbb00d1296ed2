"""Array types, and the conversion of users' numbers to them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lab.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def as_floats(name: str, values: ArrayLike, dimensions: int = 1) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold only numbers: {error}.") from None
    if array.ndim != dimensions:
        wanted = "a flat list" if dimensions == 1 else "a table of shape (markets, LSEs)"
        raise InputError(f"{name} must be {wanted} of numbers, but its shape is {array.shape}.")
    return array


def frozen(array: NDArray) -> NDArray:
    array.setflags(write=False)
    return array
