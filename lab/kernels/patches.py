"""For tables of what every bid earns against many draws of rivals."""

import math

from numba import float64

from lab.arrays import Floats
from lab.kernels.jit import entry_point, reads, writes


@entry_point(
    reads(float64, 3), reads(float64, 3), float64, float64, reads(float64), writes(float64, 4)
)
def add_patches(
    sides: Floats, forms: Floats, first_v: float, step: float, c: Floats, changes: Floats
) -> None:
    """Add affine amounts over convex patches of a grid, as changes along each row of one ĉ.

    A patch is where a·v̂ + b·ĉ + k ≥ 0 for each of its `sides`; `forms` are (a, b, k) too. The last
    axis of `changes` has an amount's level, and its slope in v̂.
    """
    columns = changes.shape[1] - 1
    for patch in range(len(sides)):
        for row in range(len(c)):
            low, high = first_v, first_v + step * (columns - 0.5)
            for side in range(sides.shape[1]):
                a = sides[patch, side, 0]
                rest = sides[patch, side, 1] * c[row] + sides[patch, side, 2]
                if a > 0:
                    low = max(low, -rest / a)
                elif a < 0:
                    high = min(high, -rest / a)
                elif rest < 0:
                    high = -math.inf
            if low < high:
                start = math.ceil((low - first_v) / step)
                stop = math.ceil((high - first_v) / step)
                for k in range(forms.shape[1] if start < stop else 0):
                    level = forms[patch, k, 1] * c[row] + forms[patch, k, 2]
                    changes[row, start, k, 0] += level
                    changes[row, stop, k, 0] -= level
                    changes[row, start, k, 1] += forms[patch, k, 0]
                    changes[row, stop, k, 1] -= forms[patch, k, 0]
