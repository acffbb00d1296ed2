from lab.auction.allocation import Allocation, Winner
from lab.rules.base import Rule


class UniformPrice(Rule):
    """A winner pays the lowest selected v̂, and gets it back if it is curtailed."""

    name = "uniform-price"

    def day_ahead(self, winner: Winner) -> float:
        return winner.allocation.once(lowest_winning)

    def real_time(self, winner: Winner, w: int) -> float:
        return winner.allocation.once(lowest_winning) if w < winner.rank else 0.0


def lowest_winning(allocation: Allocation) -> float:
    return min(winner.v for winner in allocation.winners)
