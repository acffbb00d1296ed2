"""What a search covered, in the words that go with its verdict."""

from dataclasses import dataclass

import lab
from lab.market import price_scale
from lab.text import counted, number

_DIMENSIONS = {
    "both": "misreporting v, c or both",
    "v": "misreporting only v, or staying out",
    "c": "misreporting only c, or staying out",
}


@dataclass(frozen=True)
class Scope:
    market: lab.Market
    vary: str = "both"
    risk_aversion: float = 0.0
    own_belief: bool = False
    rivals: str = "truthful rivals"
    no_extra_units: bool = False

    @property
    def scale(self) -> float:
        return price_scale(self.market)

    def alone(self, names: list[str]) -> str:
        if len(self.market) == 1:
            return self.of(f"{names[0]} alone")
        if len(names) == len(self.market):
            return self.of(f"each of its {len(names):,} LSEs alone")
        others = counted(len(self.market) - len(names), "other LSE")
        return self.of(f"{', '.join(names)} alone, and not the {others}")

    def of(self, who: str) -> str:
        attitude = f"risk aversion {number(self.risk_aversion)}"
        belief = "the supply in --belief" if self.own_belief else "the announced supply"
        if self.no_extra_units:
            who += ", bidding for no more units than it has"
        return (
            f"Scope: this market; {who}; {_DIMENSIONS[self.vary]}; against {self.rivals}; "
            f"{attitude if self.risk_aversion else 'risk-neutral'}; believing {belief}."
        )
