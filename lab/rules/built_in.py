"""The four built-in rules. Their payments are stated in `lab.kernels.svcg` and `.controls`."""

import numpy as np

from lab.kernels import settle as kernels
from lab.kernels.settlement import Detail, Profiles, settle_compiled
from lab.rules.allocation import Winner
from lab.rules.base import Rule


class CompiledRule(Rule):
    """A rule with a kernel. Its methods read that kernel's answers, for subclasses to build on."""

    _kernel: int
    _flat_cells: bool  # whether a bidder's payments are constant within each cell

    def day_ahead(self, winner: Winner) -> float:
        return self._payments(winner)[0]

    def real_time(self, winner: Winner, w: int) -> float:
        transfers = self._payments(winner)[1]
        return transfers[w] if w < len(transfers) else 0.0

    def _payments(self, winner: Winner) -> tuple[float, list[float]]:
        allocation = winner.allocation
        key = (self._kernel, winner.unit)
        if key not in allocation._payments:
            v, c, bundle = allocation._v[None], allocation._c[None], allocation._bundle
            accounts = np.where(allocation._owner == winner.lse, 1, -1)
            accounts[winner.unit] = 0
            profile = Profiles(v, c, v, c, allocation._owner, bundle, accounts[None], 2)
            supply, outputs = allocation.supply, range(len(allocation._ranked))
            paid = settle_compiled(self._kernel, profile, supply, supply, Detail.EACH_W, outputs)
            allocation._payments[key] = float(paid.day_ahead[0, 0]), paid.real_time[0, 0].tolist()
        return allocation._payments[key]


class SVCG(CompiledRule):
    """Dahlin and Jain's stochastic VCG: each LSE pays for the harm that it does to the others."""

    name = "svcg"
    _kernel, _flat_cells = kernels.SVCG, True


class PayAsBid(CompiledRule):
    """A winner pays its v̂, and gets its γ̂ if it is curtailed."""

    name = "pay-as-bid"
    _kernel, _flat_cells = kernels.PAY_AS_BID, False


class UniformPrice(CompiledRule):
    """A winner pays the lowest selected v̂, and gets it back if it is curtailed."""

    name = "uniform-price"
    _kernel, _flat_cells = kernels.UNIFORM_PRICE, False


class DayAheadOnly(CompiledRule):
    """Svcg's day-ahead payment, with no real-time transfer."""

    name = "day-ahead-only"
    _kernel, _flat_cells = kernels.DAY_AHEAD_ONLY, True
