from lab.auction.allocation import Winner
from lab.rules.base import Rule
from lab.rules.svcg import SVCG


class InsuredSVCG(Rule):
    """Svcg's expected payment up front, plus a fair premium for getting γ̂ if curtailed."""

    name = "insured-svcg"

    def day_ahead(self, winner: Winner) -> float:
        svcg, supply = SVCG(), winner.allocation.supply
        transfer = sum(p * svcg.real_time(winner, w) for w, p in enumerate(supply.p.tolist()))
        premium = winner.gamma * supply.chance_below(winner.rank)
        return svcg.day_ahead(winner) - transfer + premium

    def real_time(self, winner: Winner, w: int) -> float:
        return winner.gamma if w < winner.rank else 0.0
