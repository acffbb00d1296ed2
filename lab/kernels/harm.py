"""Svcg's payments: what `lab.rules.svcg` states for each w, with its expectation in one step.

Each gives the day-ahead payment and the expected transfer. The transfer at each w, from `first_w`
on, is added to `transfers`.
"""

from lab.arrays import Floats, Ints
from lab.kernels.jit import kernel
from lab.kernels.records import Records


@kernel
def table_one(
    i: int, n: int, queue: Records, ranked: Records, short: Floats, transfers: Floats, first_w: int
) -> tuple[float, float]:
    winner, end = ranked[i], first_w + len(transfers)
    if winner.theta <= 0:
        for w in range(max(i, first_w), min(n, end)):
            transfers[w - first_w] -= ranked[w + 1].gamma
        return 0.0, 0.0 - winner.first_curtailed_tail
    loser, r = queue[winner.replacement], winner.replacement_rank
    if r > i:
        for w in range(first_w, min(r, end)):
            transfers[w - first_w] += loser.gamma - ranked[w + 1].gamma * (w >= i)
        moved = ranked[r].first_curtailed_tail - winner.first_curtailed_tail
    else:
        for w in range(first_w, min(i, end)):
            transfers[w - first_w] += loser.gamma if w < r else ranked[w].gamma
        moved = ranked[r].last_served_tail - winner.last_served_tail
    return loser.v, loser.gamma * short[r] + moved


@kernel
def whole_presence(
    lse: int,
    bundle: Ints,
    queue: Records,
    without: Records,
    short: Floats,
    transfers: Floats,
    first_w: int,
) -> tuple[float, float]:
    """For an LSE with several units. Others that move by the same step are taken together."""
    day_ahead = expected = 0.0
    run = 0
    for position in range(len(queue)):
        other = queue[position]
        before, after = other.rank, without[position].rank
        if bundle[other.unit] == lse or before == after:
            continue
        day_ahead += other.v * (int(after > 0) - int(before > 0))
        expected += other.gamma * (short[after] - short[before])
        run += 1
        if position + 1 < len(queue):
            following = queue[position + 1]
            if (
                following.gamma == other.gamma
                and bundle[following.unit] != lse
                and following.rank == before + (before > 0)
                and without[position + 1].rank == after + (after > 0)
            ):
                continue
        # Of the run that ends here, min(run, rank − w) are curtailed.
        lowest = max(min(before, after) - run + 1, 0)
        for w in range(max(lowest, first_w), min(max(before, after), first_w + len(transfers))):
            more = min(max(after - w, 0), run) - min(max(before - w, 0), run)
            transfers[w - first_w] += other.gamma * more
        run = 0
    return day_ahead, expected
