"""Who would take a winner's place, had it stayed out (the paper's Lemma 2)."""

import math

from lab.arrays import Floats, Ints
from lab.kernels.jit import kernel
from lab.kernels.records import Records
from lab.kernels.selection import list_winners, select

_BLOCKS_A_SWEEP = 30  # that many steps of the selection cost as much as finding replacements


@kernel
def sum_tails(ranked: Records, winners: int, shortfall: Floats) -> None:
    """Fill in both tails. Summing from the low γ̂ up keeps a huge bid from blurring the rest."""
    last_served = first_curtailed = 0.0
    ranked[winners + 1].last_served_tail = ranked[winners + 1].first_curtailed_tail = 0.0
    for w in range(winners, -1, -1):
        probability = shortfall[w + 1] - shortfall[w]
        last_served += probability * ranked[w].gamma
        first_curtailed += probability * ranked[w + 1].gamma
        ranked[w].last_served_tail, ranked[w].first_curtailed_tail = last_served, first_curtailed


@kernel
def find_replacements(queue: Records, ranked: Records, winners: int, shortfall: Floats) -> None:
    """Each winner's θ̄, j(i) and r̄, in O(N). Of equal losers the earlier in the queue counts.

    Losers that stand ahead of a winner keep their order of merit as we walk down the queue,
    since passing a winner costs them all the same. So do those behind it as we walk up.
    """
    sum_tails(ranked, winners, shortfall)

    best, best_position, best_rank, best_slack = -math.inf, -1, 0, 0.0
    position = 0
    for rank in range(1, winners + 1):
        winner = ranked[rank]
        while position < winner.position:
            loser = queue[position]
            worth = loser.v - loser.gamma * shortfall[rank]
            if worth > best + max(loser.slack, best_slack):
                best, best_position, best_rank, best_slack = worth, position, rank, loser.slack
            position += 1
        position += 1
        winner.theta = best - winner.first_curtailed_tail
        winner.replacement, winner.replacement_rank = best_position, best_rank
        best -= (shortfall[rank + 1] - shortfall[rank]) * winner.gamma

    best, best_position, best_rank, best_slack = -math.inf, -1, 0, 0.0
    position = len(queue) - 1
    for rank in range(winners, 0, -1):
        winner = ranked[rank]
        while position > winner.position:
            loser = queue[position]
            worth = loser.v - loser.gamma * shortfall[rank] - winner.first_curtailed_tail
            if worth >= best - max(loser.slack, best_slack):
                best, best_position, best_rank, best_slack = worth, position, rank, loser.slack
            position -= 1
        position -= 1
        slack = queue[winner.replacement].slack if winner.replacement >= 0 else 0.0
        if best > winner.theta + max(slack, best_slack):
            winner.theta, slack = best, best_slack
            winner.replacement, winner.replacement_rank = best_position, best_rank
        if abs(winner.theta) <= slack:
            winner.theta = 0.0


@kernel
def select_without(
    lse: int,
    bundle: Ints,
    queue: Records,
    shortfall: Floats,
    scratch: Floats,
    without: Records,
    ranked: Records,
) -> None:
    """Fill `without` with the best selection that leaves out all of one LSE's units.

    Its winners leave one by one, and each lets in at most one loser. Where the bids come in few
    blocks, it is quicker to select afresh.
    """
    blocks = leaving_units = 0
    for position in range(len(queue)):
        without[position] = queue[position]
        blocks += (
            position == 0
            or queue[position].v != queue[position - 1].v
            or queue[position].gamma != queue[position - 1].gamma
        )
        if bundle[queue[position].unit] == lse:
            without[position].v = 0.0  # so that it never comes back as a replacement
            leaving_units += queue[position].rank > 0
    if blocks < _BLOCKS_A_SWEEP * leaving_units:
        select(without, shortfall, scratch)
        return
    winners = list_winners(without, ranked)
    for position in range(len(queue)):
        leaving = without[position]
        if leaving.rank > 0 and bundle[leaving.unit] == lse:
            find_replacements(without, ranked, winners, shortfall)
            vacancy = ranked[leaving.rank]
            leaving.rank = 0
            if vacancy.theta > 0:
                without[vacancy.replacement].rank = 1
            winners = list_winners(without, ranked)
