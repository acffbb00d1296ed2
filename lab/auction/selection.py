"""The paper's day-ahead selection: the bids with the highest expected welfare, ranked by γ̂."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lab.auction.standin import Standin
from lab.supply import Supply
from lab.tolerance import TOLERANCE

# Beyond this many bids the work goes to the kernels, which are tested to give the same.
PLAIN_LIMIT = 64


class Queued(NamedTuple):
    position: int  # among the bids
    v: Any
    gamma: Any
    slack: float  # what is less than this is a tie


def line_up(bids: Sequence[Any], without: int = -1) -> list[Queued]:
    """By falling γ̂, and equal γ̂ by row."""
    entries = []
    for position, bid in enumerate(bids):
        if position != without:
            v, gamma = bid.v, bid.gamma
            rounded = type(v) is float and type(gamma) is float
            entries.append(Queued(position, v, gamma, TOLERANCE * max(v, gamma) if rounded else 0))
    entries.sort(key=lambda entry: entry.gamma, reverse=True)
    # v + c is rounded, so γ̂ that ought to be equal can come out of the sort in either order.
    for k in range(1, len(entries)):
        while k and entries[k - 1].position > entries[k].position:
            ahead, bid = entries[k - 1], entries[k]
            if ahead.gamma - bid.gamma > max(ahead.slack, bid.slack):
                break
            entries[k - 1], entries[k], k = bid, ahead, k - 1
    return entries


def select(bids: Sequence[Any], supply: Supply) -> list[int]:
    """The winners' positions, in rank order. Of equally good selections the smaller wins."""
    standin = find_standin(bids)
    if standin is not None:
        chosen = standin.select(bids, supply)
        return _best_set(line_up(bids), supply) if chosen is None else chosen
    if len(bids) <= PLAIN_LIMIT:
        return _best_set(line_up(bids), supply)
    from lab.kernels.allocation import allocate

    order, (count,) = allocate(*as_arrays(bids), supply.shortfall)
    return order[0, :count].tolist()


def _best_set(queue: list[Queued], supply: Supply) -> list[int]:
    """A dynamic programme down the queue.

    Let best(k) be the highest welfare of k bids among those seen so far. It is concave, and
    `marginal[k]` holds best(k) − best(k−1) while that is positive. The next bid has the lowest
    γ̂ yet, so it would stand last. It belongs to the best k exactly when k reaches its
    threshold, the first k at which v̂ − γ̂·P(W < k) beats `marginal[k]`.
    """
    short = [supply.chance_below(rank) for rank in range(len(queue) + 2)]
    marginal: list[Any] = [0] * (len(queue) + 2)
    selected, thresholds = 0, []
    for _, v, gamma, slack in queue:
        k = selected
        while k > 0 and v - gamma * short[k] - marginal[k] > slack:
            marginal[k + 1] = marginal[k] - gamma * (short[k + 1] - short[k])
            k -= 1
        marginal[k + 1] = v - gamma * short[k + 1]
        grows = bool(marginal[selected + 1] > slack)
        thresholds.append(k + 1 if grows or k < selected else len(queue) + 1)
        selected += grows
    winners = []
    for bid, threshold in zip(reversed(queue), reversed(thresholds), strict=True):
        if selected >= threshold:
            winners.append(bid.position)
            selected -= 1
    return winners[::-1]


def find_standin(bids: Sequence[Any]) -> Standin | None:
    for bid in bids:
        for price in (bid.v, bid.gamma):
            if type(price) is not float and isinstance(price, Standin):
                return price
    return None


def as_arrays(bids: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """v and c, as one profile for the kernels."""
    v = np.array([[bid.v for bid in bids]], float)
    return v, np.array([[bid.gamma for bid in bids]], float) - v
