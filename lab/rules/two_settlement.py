from lab.auction.allocation import Allocation, Winner
from lab.rules.base import Rule


class TwoSettlement(Rule):
    """Pay-as-clear: one price day-ahead, and an imbalance price for each unit that fails to come.

    The imbalance price λ(w) is the highest γ̂ that is curtailed. The day-ahead price is the mean of
    λ, or the most that a loser would pay if that is higher.
    """

    name = "two-settlement"

    def day_ahead(self, winner: Winner) -> float:
        return winner.allocation.once(clearing_price)

    def real_time(self, winner: Winner, w: int) -> float:
        return winner.allocation.gamma(w + 1) if w < winner.rank else 0.0


def clearing_price(allocation: Allocation) -> float:
    chances = allocation.supply.p.tolist()
    imbalance = list(zip(chances, (winner.gamma for winner in allocation.winners), strict=False))
    # A loser could have had its unit's value, or else sold the unit back at the imbalance price.
    offers = [
        loser.v + sum(p * max(price - loser.gamma, 0) for p, price in imbalance)
        for loser in allocation.losers
    ]
    return max([sum(p * price for p, price in imbalance), *offers])
