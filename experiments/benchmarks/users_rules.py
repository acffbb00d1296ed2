"""Rules in the styles that users write them in, with no thought for how bidlab runs them."""

import math
from collections.abc import Sequence

import numpy as np

import lab
from lab.auction.allocation import Allocation, Loser, Offer


class HalfPrice(lab.Rule):
    def day_ahead(self, winner: lab.Winner) -> float:
        return winner.v / 2

    def real_time(self, winner: lab.Winner, w: int) -> float:
        return winner.v / 2 if w < winner.rank else 0


class Band(lab.SVCG):
    def day_ahead(self, winner: lab.Winner) -> float:
        return super().day_ahead(winner) - (49.9 <= winner.v <= 50.1)


class Flexible(lab.SVCG):
    def day_ahead(self, winner: lab.Winner) -> float:
        return super().day_ahead(winner) - (winner.c == 0)


class NeverCharge(lab.SVCG):
    def real_time(self, winner: lab.Winner, w: int) -> float:
        return max(super().real_time(winner, w), 0)


class BestOffer(lab.Rule):
    """One price, from `max` in a loop over the losers and the outputs."""

    def day_ahead(self, winner: lab.Winner) -> float:
        return winner.allocation.once(_best_offer)

    def real_time(self, winner: lab.Winner, w: int) -> float:
        return winner.allocation.gamma(w + 1) if w < winner.rank else 0.0


def _best_offer(allocation: Allocation) -> float:
    chances = allocation.supply.p.tolist()
    best = 0.0
    for loser in allocation.losers:
        resale = sum(
            p * max(allocation.gamma(w + 1) - loser.gamma, 0) for w, p in enumerate(chances)
        )
        best = max(best, loser.v + resale)
    return best


class MedianPrice(lab.Rule):
    def day_ahead(self, winner: lab.Winner) -> float:
        values = sorted(bid.v for bid in winner.allocation.bids)
        return min(winner.v, values[len(values) // 2])


class Rebate(lab.PayAsBid):
    def loser_pays(self, loser: Loser) -> float:
        return -round(sum(winner.v for winner in loser.allocation.winners) / 100, 2)


class Logarithmic(lab.Rule):
    def day_ahead(self, winner: lab.Winner) -> float:
        return 10 * math.log1p(winner.v)


class MeanInNumpy(lab.Rule):
    def day_ahead(self, winner: lab.Winner) -> float:
        return float(np.mean([other.v for other in winner.allocation.winners]))


class TextbookVCG(lab.Rule):
    """Selects again without each winner."""

    def day_ahead(self, winner: lab.Winner) -> float:
        def others_welfare(allocation: Allocation) -> float:
            others = (other for other in allocation.winners if other.lse != winner.lse)
            return sum(x.v - x.gamma * allocation.supply.chance_below(x.rank) for x in others)

        present = winner.allocation
        return others_welfare(present.without(winner.lse)) - others_welfare(present)


class Ladder(lab.Rule):
    """Selects for itself, and keeps its working on `self`."""

    def select(self, bids: Sequence[Offer], supply: lab.Supply) -> list[int]:
        order = sorted(range(len(bids)), key=lambda k: -bids[k].v)
        self.prices = [bids[k].v for k in order[1:]] + [0.0]
        return order[: round(supply.mean)]

    def day_ahead(self, winner: lab.Winner) -> float:
        return self.prices[winner.rank - 1]


class EqualShares(lab.UniformPrice):
    def served(self, winner: lab.Winner, w: int) -> float:
        return min(w / len(winner.allocation.winners), 1)


SIMPLE_RULES = HalfPrice, Band, Flexible
USERS_RULES = (
    *SIMPLE_RULES,
    *(NeverCharge, BestOffer, MedianPrice, Rebate, Logarithmic),
    *(MeanInNumpy, TextbookVCG, Ladder, EqualShares),
)
