from itertools import accumulate

from lab.auction.allocation import Allocation, Winner
from lab.rules.base import Rule


class PriorityPrices(Rule):
    """Priority service: a price for each rank, which is what svcg would charge in expectation.

    That is what the unit costs the others: each winner behind it drops a rank, and its replacement
    stays out. Nothing moves in real time.
    """

    name = "priority-prices"

    def day_ahead(self, winner: Winner) -> float:
        keeps_out = winner.theta if winner.replacement else 0.0
        return keeps_out + winner.allocation.once(_costs_of_dropping)[winner.rank]


def _costs_of_dropping(allocation: Allocation) -> list[float]:
    """For each rank: what those behind it lose by standing one rank lower."""
    short = allocation.supply.chance_below
    losses = [x.gamma * (short(x.rank) - short(x.rank - 1)) for x in allocation.winners]
    return list(accumulate(reversed(losses), initial=0.0))[::-1]
