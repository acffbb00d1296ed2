"""What one farm expects from an announcement, while the LSEs and the other farms are honest."""

from collections.abc import Callable

from lab.farms import Farm, Farms, farms_of
from lab.market import Market
from lab.rules.base import Rule
from lab.settlement.sale import Sale
from lab.supply import Supply


class FarmPayoffs:
    """`on_clearing` is called for each clearing, to count it or to report it."""

    def __init__(
        self,
        market: Market,
        farm: Farm,
        rule: Rule,
        on_clearing: Callable[[], object] = lambda: None,
    ) -> None:
        self.truth = farms_of(market.supply)
        self.farm = self.truth.index(farm)
        self.outputs = self.truth.outputs[:, self.farm]
        self.others = self.truth.totals - self.outputs
        self._rule, self._profile, self._on_clearing = rule, market.truthful_profile(), on_clearing

    def sale(self, announced: Supply) -> Sale:
        self._on_clearing()
        return Sale(self._rule, self._profile, announced, self.truth)

    def delivering_all(self, announced: Supply) -> float:
        paid = self.sale(announced).gets(self.farm, self.outputs, self.others)
        return float(paid @ self.truth.chances)

    def spilling(self, announced: Supply) -> float:
        """With the best delivery in each scenario."""
        _, paid = self.sale(announced).best_deliveries(self.farm, self.outputs, self.others)
        return float(paid @ self.truth.chances)

    def best_deliveries(self, announced: Supply) -> Farms:
        best, _ = self.sale(announced).best_deliveries(self.farm, self.outputs, self.others)
        is_possible = self.truth.chances > 0
        return self.truth.with_outputs(self.farm, best * is_possible + self.outputs * ~is_possible)
