from lab.auction.allocation import Winner
from lab.rules.base import Rule


class PayAsBid(Rule):
    """A winner pays its v̂, and gets its γ̂ if it is curtailed."""

    name = "pay-as-bid"

    def day_ahead(self, winner: Winner) -> float:
        return winner.v

    def real_time(self, winner: Winner, w: int) -> float:
        return winner.gamma if w < winner.rank else 0.0
