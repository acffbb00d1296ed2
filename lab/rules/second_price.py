from lab.auction.allocation import Allocation, Winner
from lab.rules.base import Rule


class SecondPrice(Rule):
    """A winner pays the highest losing v̂, and gets it back if it is curtailed."""

    name = "second-price"

    def day_ahead(self, winner: Winner) -> float:
        return winner.allocation.once(highest_losing)

    def real_time(self, winner: Winner, w: int) -> float:
        return winner.allocation.once(highest_losing) * (1 - self.served(winner, w))


def highest_losing(allocation: Allocation) -> float:
    return max((loser.v for loser in allocation.losers), default=0.0)
