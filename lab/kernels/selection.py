"""Day-ahead selection: the compiled twin of `lab.auction.selection`, and firm's."""

import numpy as np

from lab.arrays import Floats, Ints
from lab.kernels.jit import kernel
from lab.kernels.records import Records
from lab.tolerance import TOLERANCE

# Up to here, counting each bid's betters (no branches, vectorised) beats a real sort.
_COUNTING_LIMIT = 256
_NO_ORDER = np.empty((1, 0), dtype=np.int64)


def presort(v: Floats, c: Floats) -> Ints:
    """The order of each profile's bids for `line_up`; empty where counting is faster."""
    if v.shape[1] <= _COUNTING_LIMIT:
        return _NO_ORDER
    return np.argsort(-(v + c), axis=1, kind="stable")


@kernel
def line_up(
    v: Floats, c: Floats, order: Ints, discount: float, gamma: Floats, queue: Records
) -> None:
    """Queue the bids by falling γ̂, and equal γ̂ by row, with `discount` off each v̂.

    `order` need only be nearly right. `gamma` is scratch space.
    """
    size = len(v)
    for unit in range(size):
        gamma[unit] = v[unit] + c[unit]
    if len(order):
        for position in range(size):
            queue[position].unit = order[position]
    else:
        for unit in range(size):
            own, ahead = gamma[unit], 0
            for other in range(size):
                ahead += (gamma[other] > own) | ((gamma[other] == own) & (other < unit))
            queue[ahead].unit = unit
    for position in range(size):
        unit = queue[position].unit
        slack = TOLERANCE * max(v[unit] - discount, gamma[unit])
        # v + c is rounded, so γ̂ that ought to be equal can come out of the sort in either order.
        while position > 0:
            before = queue[position - 1]
            lead = before.gamma - gamma[unit]
            tie = max(slack, before.slack)
            if lead > tie or (lead >= -tie and before.unit < unit):
                break
            queue[position] = before
            position -= 1
        bid = queue[position]
        bid.v, bid.gamma, bid.slack, bid.unit = v[unit] - discount, gamma[unit], slack, unit


@kernel
def select(queue: Records, shortfall: Floats, marginal: Floats) -> int:
    """Give every bid its rank, 0 for a loser, and count the winners.

    The programme is explained in its twin. Here a block of equal bids is one step, so that it
    takes O(blocks·n) time, and O(N) memory.
    """
    selected = position = 0
    while position < len(queue):
        bid = queue[position]
        v, gamma, slack = bid.v, bid.gamma, bid.slack
        position += 1
        if position < len(queue) and queue[position].gamma == gamma and queue[position].v == v:
            position, selected = _add_block(queue, position - 1, selected, shortfall, marginal)
            continue
        k = selected
        while k > 0 and v - gamma * shortfall[k] > marginal[k] + slack:
            marginal[k + 1] = marginal[k] - gamma * (shortfall[k + 1] - shortfall[k])
            k -= 1
        marginal[k + 1] = v - gamma * shortfall[k + 1]
        grows = marginal[selected + 1] > slack
        bid.threshold = k + 1 if grows | (k < selected) else len(queue) + 1
        selected += grows
    winners = selected
    for position in range(len(queue) - 1, -1, -1):
        taken = selected >= queue[position].threshold
        queue[position].rank = selected * taken
        selected -= taken
    return winners


@kernel
def _add_block(
    queue: Records, start: int, selected: int, shortfall: Floats, marginal: Floats
) -> tuple[int, int]:
    """The equal bids from `start` on take successive thresholds. Returns their end, and n."""
    v, gamma, slack = queue[start].v, queue[start].gamma, queue[start].slack
    stop = start + 1
    while stop < len(queue) and queue[stop].gamma == gamma and queue[stop].v == v:
        stop += 1
    size, k = stop - start, selected
    while k > 0 and v - gamma * shortfall[k] > marginal[k] + slack:
        marginal[k + size] = marginal[k] - gamma * (shortfall[k + size] - shortfall[k])
        k -= 1
    for rank in range(k + 1, k + size + 1):
        marginal[rank] = v - gamma * shortfall[rank]
    most = selected + size
    while selected < most and marginal[selected + 1] > slack:
        selected += 1
    for j in range(size):
        queue[start + j].threshold = k + j + 1 if k + j < selected else len(queue) + 1
    return stop, selected


@kernel
def list_winners(queue: Records, ranked: Records) -> int:
    """Number the selected bids 1..n in queue order, index them by rank, and return n."""
    count = 0
    for position in range(len(queue)):
        bid = queue[position]
        wins = bid.rank > 0
        # Written for losers too and then overwritten, which is cheaper than a branch.
        ranked[count + 1].gamma, ranked[count + 1].position = bid.gamma, position
        count += wins
        bid.rank = count * wins
    ranked[0].gamma = ranked[count + 1].gamma = 0.0
    return count


@kernel
def by_welfare(
    v: Floats, c: Floats, order: Ints, discount: float,
    shortfall: Floats, scratch: Floats, queue: Records, ranked: Records,
) -> int:  # fmt: skip
    line_up(v, c, order, discount, scratch, queue)
    select(queue, shortfall, scratch)
    return list_winners(queue, ranked)


@kernel
def by_value(
    v: Floats, c: Floats, order: Ints, units: float,
    shortfall: Floats, scratch: Floats, queue: Records, ranked: Records,
) -> int:  # fmt: skip
    """The highest v̂ win, up to a number of units. A Shell sort, since a kernel cannot allocate."""
    for unit in range(len(v)):
        queue[unit].unit = unit
    gap = len(v)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 12 else 1
        for position in range(gap, len(v)):
            unit = queue[position].unit
            while position >= gap:
                other = queue[position - gap].unit
                if v[other] > v[unit] or (v[other] == v[unit] and other < unit):
                    break
                queue[position].unit, position = other, position - gap
            queue[position].unit = unit
    for position in range(len(v)):
        bid = queue[position]
        bid.v, bid.gamma = v[bid.unit], v[bid.unit] + c[bid.unit]
        bid.rank = units > 0 and (bid.v > 0 or bid.gamma > 0)
        units -= bid.rank
    return list_winners(queue, ranked)
