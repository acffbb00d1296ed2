from lab.auction.allocation import Winner
from lab.rules.firm import Firm


class ProRata(Firm):
    """As firm, but all the winners share a shortfall equally."""

    name = "pro-rata"

    def served(self, winner: Winner, w: int) -> float:
        return min(w / len(winner.allocation.winners), 1.0)
