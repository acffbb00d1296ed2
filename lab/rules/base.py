"""The interface of a rule."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from lab.auction import selection
from lab.auction.allocation import Loser, Offer, Winner
from lab.auction.seller import Seller
from lab.errors import InputError
from lab.plugins.pickling import CarriesItsCode
from lab.supply import Supply


class Rule(CarriesItsCode, ABC):
    """Who wins, who is served, and who pays what. Only `day_ahead` has to be written.

    An LSE settles the sum over its units. A withheld unit, (0, 0), neither wins nor pays. A rule
    must give the same answer whenever it is shown the same bids.
    """

    name: str = ""  # the class's name, unless it sets another

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.name = vars(cls).get("name", cls.__name__)

    def select(self, bids: Sequence[Offer], supply: Supply) -> Sequence[int]:
        """The positions in `bids` of the winners, the first to be served first.

        By default the paper's: the highest expected welfare, ranked by γ̂.
        """
        return selection.select(bids, supply)

    def served(self, winner: Winner, w: int) -> float:
        """The share of its unit that is delivered when W = w. It loses γ on the rest."""
        return 1.0 if w >= winner.rank else 0.0

    @abstractmethod
    def day_ahead(self, winner: Winner) -> float:
        """What the winner pays the generator before W is known."""

    def real_time(self, winner: Winner, w: int) -> float:
        """What the generator pays the winner when W = w. Negative if the winner pays."""
        return 0.0

    def loser_pays(self, loser: Loser) -> float:
        """What a bid that was not selected pays day-ahead. Negative for a rebate."""
        return 0.0

    def farm_gets(self, farm: Seller, w: int) -> float:
        """What a farm gets in all, when it has `farm.delivered` of the total W = w.

        By default the farms share the LSEs' net payments. What they don't get is the operator's.
        """
        return farm.share(w) * farm.revenue(w)

    def __repr__(self) -> str:
        return f"<rule {self.name}>"


_DEFAULTS = dict(vars(Rule))  # a copy, since `Rule` itself can be patched


def overrides(rule: Rule, method: str) -> bool:
    return getattr(getattr(rule, method), "__func__", None) is not _DEFAULTS[method]


def setting(name: str, value: float, low: float = 0.0, high: float = math.inf) -> float:
    """A rule's or a strategy's setting, checked."""
    if not (isinstance(value, int | float) and low <= value <= high and math.isfinite(value)):
        span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"{low:g} or more"
        raise InputError(f"The setting {name} must be a number, {span}, not {value!r}.")
    return float(value)
