from lab.auction.allocation import Winner
from lab.rules.base import Rule
from lab.rules.svcg import SVCG


class DayAheadOnly(Rule):
    """Svcg's day-ahead payment, with no real-time transfer."""

    name = "day-ahead-only"

    def day_ahead(self, winner: Winner) -> float:
        return SVCG().day_ahead(winner)
