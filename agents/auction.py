"""A round's day-ahead auction, once the bids are in."""

from typing import NamedTuple

import lab
from lab.arrays import Floats, Ints
from lab.settlement import Detail, Ledger, Profiles, settle


class Auction(NamedTuple):
    """Who wins follows from these alone, but is worked out with the payments, in one pass."""

    market: lab.Market  # the true types, and the announced supply
    rule: lab.Rule
    bids: Floats  # valid v̂ and ĉ, by unit
    tie_order: Ints | None  # the units in the order in which they win ties, if not the market's

    def settle(self, profiles: Profiles, w: int, true_supply: lab.Supply) -> Ledger:
        """Clear rows of bids as this auction would, and settle them at the output w."""
        order, profiles = self.tie_order, self.in_tie_order(profiles)
        ledger = settle(self.rule, profiles, self.market.supply, true_supply, Detail.EACH_W, w)
        if order is not None:
            ledger.ranks[:, order] = ledger.ranks.copy()
        return ledger

    def own_profile(self) -> Profiles:
        """Its own bids, in the market's order."""
        market, bids = self.market, self.bids
        return market.profiles(bids[:1], bids[1:], market.owner[None], len(market.names))

    def in_tie_order(self, profiles: Profiles) -> Profiles:
        """A tie goes to the unit that is listed first."""
        if (order := self.tie_order) is None:
            return profiles
        *by_unit, count = profiles
        return Profiles._make([*(each.take(order, axis=-1) for each in by_unit), count])
