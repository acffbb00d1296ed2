"""One selection in full, for the parts of the lab that are written in Python."""

import numpy as np
from numba import float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.jit import entry_point, reads
from lab.kernels.records import QUEUED, RANKED, Records, extend_shortfall
from lab.kernels.replacement import find_replacements
from lab.kernels.selection import line_up, list_winners, presort, select


def allocate(v: Floats, c: Floats, shortfall: Floats) -> tuple[Records, Records]:
    """The queue of all bids, and the winners in rank order with their replacements."""
    return _allocate(v, c, presort(v[None], c[None])[0], shortfall)


@entry_point(reads(float64), reads(float64), reads(int64), reads(float64))
def _allocate(v: Floats, c: Floats, order: Ints, shortfall: Floats) -> tuple[Records, Records]:
    size = len(v)
    queue, ranked = np.empty(size, QUEUED), np.empty(size + 2, RANKED)
    scratch, announced = np.empty(size + 2), np.empty(size + 2)
    extend_shortfall(shortfall, announced)
    line_up(v, c, order, scratch, queue)
    select(queue, announced, scratch)
    winners = list_winners(queue, ranked)
    find_replacements(queue, ranked, winners, announced)
    return queue, ranked[1 : winners + 1]
