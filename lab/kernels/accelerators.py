"""Compiled twins of the built-in rules. `lab.rules` states them, and the tests hold these to it.

A rule needs no twin: without one it runs as a user's does.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lab import rules
from lab.arrays import Ints
from lab.kernels.clearing import clear_profiles
from lab.kernels.jit import kernel
from lab.kernels.records import Records
from lab.kernels.selection import by_value, by_welfare, presort
from lab.settlement.ledger import Ledger, Profiles
from lab.supply import Supply

_UNITS_A_THREAD = 20_000  # fewer are cleared sooner than a thread starts
_SHARES_A_THREAD = 4  # so that one that is held up is not waited for


# A market's one price, from its bids and the rule's setting.
@kernel
def _the_setting(queue: Records, setting: float) -> float:
    return setting


@kernel
def _lowest_winning(queue: Records, setting: float) -> float:
    price = math.inf
    for position in range(len(queue)):
        price = min(price, queue[position].v if queue[position].rank else math.inf)
    return price


@kernel
def _highest_losing(queue: Records, setting: float) -> float:
    price = 0.0
    for position in range(len(queue)):
        price = max(price, 0.0 if queue[position].rank else queue[position].v)
    return price


# What a winner pays day-ahead, and what it gets for a unit that is not delivered. `harm` is svcg's
# day-ahead payment, `transfer` svcg's expected transfer, and `risk` its chance of curtailment.
Charge = tuple[float, float]


@kernel
def _harm(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return harm + price, 0.0


@kernel
def _insured(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return harm - transfer + bid.gamma * risk, bid.gamma


@kernel
def _own_bid(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return bid.v, bid.gamma


@kernel
def _own_value(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return bid.v, 0.0


@kernel
def _the_price(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return price, price


@dataclass
class Accelerator:
    """The parts that `clear_profiles` is compiled with, for one rule."""

    name: str
    charge: Callable[..., Charge]
    price: Callable[..., float] = _the_setting
    choose: Callable[..., int] = by_welfare
    setting: Callable[[Any, Supply], float] | None = None
    needs_harm: bool = False
    passes_transfers: bool = False  # svcg's are paid at each w
    losers_pay: bool = False
    shares_shortfall: bool = False
    # Where `lab.search.cell_search` may look for the best bid; see there. None if it may not.
    best_at: str | None = None

    @cached_property
    def _clear(self) -> Callable[..., None]:
        return clear_profiles(self.name, vars(self))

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


_FIRM: dict[str, Any] = {"price": _highest_losing, "choose": by_value, "setting": _units_on_sale}
_SVCG: dict[str, Any] = {"needs_harm": True, "passes_transfers": True}
ACCELERATORS: dict[type, Accelerator] = {
    rules.SVCG: Accelerator("svcg", _harm, **_SVCG, best_at="anywhere"),
    rules.PayAsBid: Accelerator("pay_as_bid", _own_bid, best_at="lower edge"),
    rules.UniformPrice: Accelerator("uniform", _the_price, _lowest_winning, best_at="lower edge"),
    rules.DayAheadOnly: Accelerator("day_ahead", _harm, needs_harm=True, best_at="anywhere"),
    rules.InsuredSVCG: Accelerator("insured", _insured, needs_harm=True, best_at="lower edge"),
    rules.Reserve: Accelerator(
        "reserve", _harm, setting=lambda rule, _: float(rule.price), **_SVCG
    ),
    rules.SecondPrice: Accelerator("second", _the_price, _highest_losing, best_at="anywhere"),
    rules.Firm: Accelerator("firm", _the_price, **_FIRM),
    rules.ProRata: Accelerator("pro_rata", _the_price, **_FIRM, shares_shortfall=True),
    rules.AllPay: Accelerator("all_pay", _own_value, losers_pay=True, best_at="lower edge"),
}
