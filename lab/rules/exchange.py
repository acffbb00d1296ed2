"""A two-sided VCG: each farm gets what it adds to the LSEs' welfare."""

from itertools import accumulate

from lab.auction.allocation import Allocation
from lab.auction.seller import Seller
from lab.rules.svcg import SVCG


class Exchange(SVCG):
    """Svcg for the LSEs, while each farm gets the welfare that it adds. The operator pays the gap.

    A farm expects the true welfare of the selection, less an amount that it cannot move. So if the
    other farms are honest, it does best to announce the truth and to deliver all that it has.
    """

    name = "exchange"

    def farm_gets(self, farm: Seller, w: int) -> float:
        return welfare(farm.allocation, w) - welfare(farm.allocation_without, w - farm.delivered)


def welfare(allocation: Allocation, w: int) -> float:
    """By the bids: Σv̂ over the selection, less the γ̂ of those curtailed when W = w."""
    by_output = allocation.once(_welfare_by_output)
    return by_output[min(w, len(by_output) - 1)]


def _welfare_by_output(allocation: Allocation) -> list[float]:
    all_curtailed = sum(winner.v - winner.gamma for winner in allocation.winners)
    return list(accumulate((winner.gamma for winner in allocation.winners), initial=all_curtailed))
