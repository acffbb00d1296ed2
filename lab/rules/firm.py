from collections.abc import Sequence

from lab.auction.allocation import Offer
from lab.rules.base import setting
from lab.rules.second_price import SecondPrice
from lab.supply import Supply
from lab.tolerance import TOLERANCE


class Firm(SecondPrice):
    """Sells only the units that come with a given reliability, to the highest v̂ at the next v̂."""

    name = "firm"

    def __init__(self, reliability: float = 0.5) -> None:
        self.reliability = setting("reliability", reliability, 1e-9, 1)

    def select(self, bids: Sequence[Offer], supply: Supply) -> Sequence[int]:
        by_value = sorted(range(len(bids)), key=lambda k: -bids[k].v)
        return by_value[: self.units_on_sale(supply)]

    def units_on_sale(self, supply: Supply) -> int:
        """The most k with P(W ≥ k) ≥ reliability."""
        return int((1 - supply.shortfall[1:] >= self.reliability - TOLERANCE).sum())
