"""The working arrays that the kernels share."""

from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.kernels.jit import kernel

Records = Any


def _record(fields: list[tuple[str, str]]) -> np.dtype:
    """Its fields are attributes, in plain Python (NUMBA_DISABLE_JIT=1) as in compiled code."""
    return np.dtype((np.record, fields))


# The queue holds every bid, highest γ̂ first.
QUEUED = _record(
    [
        ("v", "f8"),
        ("gamma", "f8"),
        ("slack", "f8"),  # the tie tolerance for this bid
        ("unit", "i8"),
        ("rank", "i8"),  # 0 if not selected
        ("threshold", "i8"),  # see `select`
    ]
)

# Winners are indexed by rank, from 1. Entries 0 and n + 1 have γ̂ = 0.
RANKED = _record(
    [
        ("gamma", "f8"),
        ("position", "i8"),  # in the queue
        ("theta", "f8"),  # θ̄; −∞ if there is no loser
        ("replacement", "i8"),  # the position of j(i) in the queue; −1 if there is no loser
        ("replacement_rank", "i8"),  # r̄
        ("last_served_tail", "f8"),  # at index k: Σ over w ≥ k of p_w · γ̂_(w)
        ("first_curtailed_tail", "f8"),  # at index k: Σ over w ≥ k of p_w · γ̂_(w+1)
    ]
)


@kernel
def extend_shortfall(shortfall: Floats, extended: Floats) -> None:
    """P(W < r) for every rank, since more units can be selected than can ever be served."""
    for rank in range(len(extended)):
        extended[rank] = shortfall[rank] if rank < len(shortfall) else 1.0
