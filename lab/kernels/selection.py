"""Day-ahead selection: the set of bids with the highest expected welfare."""

import numpy as np

from lab.arrays import Floats, Ints
from lab.kernels.jit import kernel
from lab.kernels.records import TOLERANCE, Records

# Up to here, counting each bid's betters (no branches, vectorised) beats a real sort.
_COUNTING_LIMIT = 256
_NO_ORDER = np.empty((1, 0), dtype=np.int64)


def presort(v: Floats, c: Floats) -> Ints:
    """The order of each profile's bids for `line_up`; empty where counting is faster."""
    if v.shape[1] <= _COUNTING_LIMIT:
        return _NO_ORDER
    return np.argsort(-(v + c), axis=1, kind="stable")


@kernel
def line_up(v: Floats, c: Floats, order: Ints, gamma: Floats, queue: Records) -> None:
    """Queue the bids by falling γ̂, and equal γ̂ by row. `gamma` is scratch space."""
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
        slack = TOLERANCE * max(v[unit], gamma[unit])
        # v + c is rounded, so γ̂ that ought to be equal can come out of the sort in either order.
        while position > 0:
            before = queue[position - 1]
            if before.gamma - gamma[unit] > max(slack, before.slack) or before.unit < unit:
                break
            queue[position] = before
            position -= 1
        bid = queue[position]
        bid.v, bid.gamma, bid.slack, bid.unit = v[unit], gamma[unit], slack, unit


@kernel
def select(queue: Records, shortfall: Floats, marginal: Floats) -> None:
    """Give every bid its rank, 0 for a loser, in O(N·n) time and O(N) memory.

    Let best(k) be the highest welfare of k bids among those seen so far. It is concave, and
    `marginal[k]` holds best(k) − best(k−1) while that is positive. The next bid has the lowest
    γ̂ yet, so it would stand last. It belongs to the best k exactly when k reaches its
    threshold, the first k at which v̂ − γ̂·P(W < k) beats `marginal[k]`. A tie leaves it out.
    """
    selected = 0
    for position in range(len(queue)):
        bid = queue[position]
        v, gamma, slack = bid.v, bid.gamma, bid.slack
        marginal[selected + 1] = 0.0
        k = selected
        while k > 0 and v - gamma * shortfall[k] > marginal[k] + slack:
            marginal[k + 1] = marginal[k] - gamma * (shortfall[k + 1] - shortfall[k])
            k -= 1
        marginal[k + 1] = v - gamma * shortfall[k + 1]
        grows = marginal[selected + 1] > slack
        bid.threshold = k + 1 if grows | (k < selected) else len(queue) + 1
        selected += grows
    for position in range(len(queue) - 1, -1, -1):
        taken = selected >= queue[position].threshold
        queue[position].rank = selected * taken
        selected -= taken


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
