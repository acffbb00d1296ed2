"""Compiled twins of the built-in rules. `lab.rules` states them, and the tests hold these to it.

A rule needs no twin: without one it runs as a user's does.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from lab import rules
from lab.arrays import Ints
from lab.kernels import charges
from lab.kernels.clearing import Parts, clear_profiles
from lab.kernels.selection import by_value, presort
from lab.ledger import Ledger, Profiles
from lab.supply import Supply

_UNITS_A_THREAD = 20_000  # fewer are cleared sooner than a thread starts
_SHARES_A_THREAD = 4  # so that one that is held up is not waited for


@dataclass
class CompiledTwin:
    """A built-in rule in compiled form."""

    parts: Parts
    setting: Callable[[Any, Supply], float] | None = None
    # Where `lab.search.cell_search` may look for the best bid; see there. None if it may not.
    best_at: Literal["anywhere", "lower edge"] | None = None

    @cached_property
    def _clear(self) -> Callable[..., None]:
        return clear_profiles(self.parts)

    def settle(
        self,
        rule: Any,
        profiles: Profiles,
        supply: Supply,
        belief: Supply,
        first_w: int,
        ledger: Ledger,
        jobs: int = 1,
        order: Ints | None = None,
    ) -> None:
        setting = self.setting(rule, supply) if self.setting else 0.0
        shortfalls, bids = (supply.shortfall, belief.shortfall), profiles.bid_v
        threads = min(jobs, bids.size // _UNITS_A_THREAD, len(bids))
        if threads <= 1:
            order = presort(bids, profiles.bid_c) if order is None else order
            self._clear(profiles[:], order, shortfalls, setting, first_w, ledger[:])
            return
        step = -(-len(bids) // (threads * _SHARES_A_THREAD))
        starts = iter(range(0, len(bids), step))

        def work() -> None:
            for start in starts:
                rows = slice(start, start + step)
                self.settle(rule, profiles.part(rows), supply, belief, first_w, ledger.part(rows))

        with ThreadPoolExecutor(threads - 1) as pool:
            helpers = [pool.submit(work) for _ in range(threads - 1)]
            work()
            for helper in helpers:
                helper.result()


def _units_on_sale(rule: rules.Firm, supply: Supply) -> float:
    return float(rule.units_on_sale(supply))


def _reserve_price(rule: rules.Reserve, supply: Supply) -> float:
    return float(rule.price)


_SVCG = Parts(charges.the_harm, needs_harm=True, passes_transfers=True)
_FIRM = Parts(charges.the_price, charges.highest_losing, choose=by_value)
TWINS: dict[type, CompiledTwin] = {
    rules.SVCG: CompiledTwin(_SVCG, best_at="anywhere"),
    rules.PayAsBid: CompiledTwin(Parts(charges.own_bid), best_at="lower edge"),
    rules.UniformPrice: CompiledTwin(
        Parts(charges.the_price, charges.lowest_winning), best_at="lower edge"
    ),
    rules.DayAheadOnly: CompiledTwin(Parts(charges.the_harm, needs_harm=True), best_at="anywhere"),
    rules.InsuredSVCG: CompiledTwin(Parts(charges.insured, needs_harm=True), best_at="lower edge"),
    rules.Reserve: CompiledTwin(_SVCG, _reserve_price),
    rules.SecondPrice: CompiledTwin(
        Parts(charges.the_price, charges.highest_losing), best_at="anywhere"
    ),
    rules.Firm: CompiledTwin(_FIRM, _units_on_sale),
    rules.ProRata: CompiledTwin(_FIRM._replace(shares_shortfall=True), _units_on_sale),
    rules.AllPay: CompiledTwin(Parts(charges.own_value, losers_pay=True), best_at="lower edge"),
    rules.Exchange: CompiledTwin(_SVCG, best_at="anywhere"),
    rules.TwoSettlement: CompiledTwin(
        Parts(charges.price_alone, charges.clearing_price, pays_imbalance=True)
    ),
    rules.PriorityPrices: CompiledTwin(
        Parts(charges.expected_harm, needs_harm=True, unit_by_unit=True), best_at="anywhere"
    ),
}
