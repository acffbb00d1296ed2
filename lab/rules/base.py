"""The interface of a payment rule."""

from abc import ABC, abstractmethod
from typing import Any

from lab.plugins.pickling import CarriesItsCode
from lab.rules.allocation import Winner


class Rule(CarriesItsCode, ABC):
    """What each selected unit pays day-ahead and gets in real time. Losers pay nothing.

    Selection and curtailment are the paper's under every rule, and an LSE settles the sum over
    its units. A rule must give the same answer whenever it is shown the same bids.
    """

    name: str = ""  # the class's name, unless it sets another

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.name = vars(cls).get("name", cls.__name__)

    @abstractmethod
    def day_ahead(self, winner: Winner) -> float:
        """What the winner pays the generator before W is known."""

    def real_time(self, winner: Winner, w: int) -> float:
        """What the generator pays the winner when W = w. Negative if the winner pays."""
        return 0.0

    def __repr__(self) -> str:
        return f"<rule {self.name}>"
