from lab.auction.allocation import Loser, Winner
from lab.rules.base import Rule


class AllPay(Rule):
    """Every bid pays its v̂, win or lose."""

    name = "all-pay"

    def day_ahead(self, winner: Winner) -> float:
        return winner.v

    def loser_pays(self, loser: Loser) -> float:
        return loser.v
