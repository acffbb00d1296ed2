"""The stochastic VCG payments of Dahlin and Jain: their Table I, and its form for many units."""

from lab.arrays import Floats, Ints
from lab.kernels.jit import kernel
from lab.kernels.records import Records
from lab.kernels.terms import NOTHING, Span, Terms


@kernel
def table_one(
    i: int, n: int, theta_bar: float, v_bar: float, gamma_bar: float, r_bar: int
) -> Terms:
    """The payments of the winner of rank i among n. A bar marks the loser who would replace it."""
    if theta_bar <= 0:  # Case 1: nobody would take its place.
        return Terms(
            day_ahead=0.0,
            low=NOTHING,
            high=Span(first=i, last=n - 1, amount=0.0, gamma_w=0.0, gamma_next=-1.0),
        )
    if r_bar > i:  # Case 2: the replacement would rank below it.
        return Terms(
            day_ahead=v_bar,
            low=Span(first=0, last=i - 1, amount=gamma_bar, gamma_w=0.0, gamma_next=0.0),
            high=Span(first=i, last=r_bar - 1, amount=gamma_bar, gamma_w=0.0, gamma_next=-1.0),
        )
    return Terms(  # Case 3: the replacement would rank as high, or higher.
        day_ahead=v_bar,
        low=Span(first=0, last=r_bar - 1, amount=gamma_bar, gamma_w=0.0, gamma_next=0.0),
        high=Span(first=r_bar, last=i - 1, amount=0.0, gamma_w=1.0, gamma_next=0.0),
    )


@kernel
def whole_presence(
    lse: int,
    bundle: Ints,
    queue: Records,
    without: Records,
    shortfall: Floats,
    transfers: Floats,
    first_w: int,
) -> tuple[float, float]:
    """The day-ahead payment and expected transfer of an LSE with several units.

    It pays the others' Σv̂ without it less that with it, and gets their curtailed Σγ̂ without it
    less that with it. The transfer at each w, from `first_w` on, is added to `transfers`.
    """
    day_ahead = expected = 0.0
    for position in range(len(queue)):
        other = queue[position]
        if bundle[other.unit] == lse:
            continue
        rank_with, rank_without = other.rank, without[position].rank
        day_ahead += other.v * (int(rank_without > 0) - int(rank_with > 0))
        expected += other.gamma * (shortfall[rank_without] - shortfall[rank_with])
        change = other.gamma if rank_without > rank_with else -other.gamma
        low, high = min(rank_with, rank_without), max(rank_with, rank_without)
        for w in range(max(low, first_w), min(high, first_w + len(transfers))):
            transfers[w - first_w] += change
    return day_ahead, expected
