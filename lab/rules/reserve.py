from collections.abc import Sequence

from lab.auction.allocation import Offer, Winner
from lab.rules.base import setting
from lab.rules.svcg import SVCG
from lab.supply import Supply


class Reserve(SVCG):
    """Svcg with a price taken off each v̂, which every winner then pays on top."""

    name = "reserve"

    def __init__(self, price: float = 5.0) -> None:
        self.price = setting("price", price)

    def select(self, bids: Sequence[Offer], supply: Supply) -> Sequence[int]:
        return super().select([self.discounted(bid) for bid in bids], supply)

    def day_ahead(self, winner: Winner) -> float:
        return super().day_ahead(self.as_discounted(winner)) + self.price

    def real_time(self, winner: Winner, w: int) -> float:
        return super().real_time(self.as_discounted(winner), w)

    def discounted(self, bid: Offer) -> Offer:
        return bid._replace(v=bid.v - self.price, c=bid.c + self.price)

    def as_discounted(self, winner: Winner) -> Winner:
        return winner.allocation.rebid(self.discounted).winners[winner.rank - 1]
