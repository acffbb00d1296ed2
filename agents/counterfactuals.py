"""What an LSE would have earned with another bid, had its rivals and W stayed the same."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

import lab
from agents.round import LSE_SERIES, Round
from lab.arrays import Floats, Ints
from lab.bids import check_bids
from lab.kernels.selection import by_welfare
from lab.kernels.shortlist import shortlist
from lab.settlement import Profiles, twin_of

_MOST_CELLS = 4_000_000  # bids × units in one clearing


class Counterfactuals:
    """Answers LSEs' questions about one round.

    `menus` has the bids that some will ask about, by LSE. Those are cleared in one batch.
    """

    def __init__(self, played: Round, menus: Mapping[int, tuple[Floats, Floats]]) -> None:
        self._played, self._menus = played, menus

    def what_if(self, lse: int, v: Floats, c: Floats) -> Floats:
        """The payoff that each row of bids would have realised for this LSE."""
        menu = self._menus.get(lse)
        if menu and v is menu[0] and c is menu[1] and lse in self._menu_payoffs:
            return self._menu_payoffs[lse].copy()
        own = self._played.market.owner == lse
        bids = self._played.bids[:, None].repeat(len(v), axis=1)
        bids[0][:, own], bids[1][:, own] = np.reshape(v, (len(v), -1)), np.reshape(c, (len(v), -1))
        check_bids(bids[0], bids[1], lambda _: "A counterfactual bid")
        return self._payoffs(bids[0], bids[1], own[None] - 1)

    @cached_property
    def _menu_payoffs(self) -> dict[int, Floats]:
        """For the LSEs of one unit, if the rule allows a short list."""
        market = self._played.market
        single = np.flatnonzero(market.bundle < 0)
        unit_of = dict(zip(market.owner[single].tolist(), single.tolist(), strict=True))
        lses = [lse for lse in self._menus if lse in unit_of]
        if not lses or not _allows_a_shortlist(self._played.auction.rule):
            return {}
        v, c = (np.array([self._menus[lse][k] for lse in lses])[..., 0] for k in range(2))
        units = np.array([unit_of[lse] for lse in lses])
        step = max(_MOST_CELLS // (v.shape[1] * len(market.v)), 1)
        parts = [slice(start, start + step) for start in range(0, len(lses), step)]
        rows = [row for part in parts for row in self._by_shortlist(units[part], v[part], c[part])]
        return dict(zip(lses, rows, strict=True))

    def _by_shortlist(self, units: Ints, v: Floats, c: Floats) -> Floats:
        """A row of payoffs for each unit's row of bids. Few of them need a clearing."""
        market, rule, bids, _ = self._played.auction
        by_gamma = (v + c).argsort(axis=1) + np.arange(0, v.size, v.shape[1])[:, None]
        flat = twin_of(rule).best_at == "anywhere"
        bid_v, bid_c, accounts, stands_for = shortlist(
            bids, units, v.take(by_gamma), c.take(by_gamma), market.supply.shortfall, flat
        )
        payoffs = np.empty(v.shape)
        payoffs.put(by_gamma, np.append(self._payoffs(bid_v, bid_c, accounts), 0.0)[stands_for])
        return payoffs

    def _payoffs(self, v: Floats, c: Floats, accounts: Ints) -> Floats:
        played = self._played
        profiles = played.market.profiles(v, c, accounts, 1)
        return played.auction.settle(profiles, played.w, played.true_supply).realised[:, 0, 0]


def _allows_a_shortlist(rule: lab.Rule) -> bool:
    """Whether a bid below the paper's threshold is known to lose, and to earn nothing."""
    compiled = twin_of(rule)
    if not compiled or compiled.setting:
        return False
    return compiled.parts.choose is by_welfare and not compiled.parts.losers_pay


def with_truthful_payoffs(played: Sequence[Round], types_and_bids: Floats) -> Floats:
    """LSE_SERIES, for each round and LSE. An LSE that told the truth is its own counterfactual.

    The rounds must have the same LSEs, rule and order for ties.
    """
    market, ledgers = played[0].market, [each.ledger for each in played]
    by_lse = np.empty((len(played), len(LSE_SERIES), len(market)))
    for k, field in enumerate(("day_ahead", "real_time", "realised", "payoff")):
        column = np.concatenate([getattr(each, field) for each in ledgers])
        by_lse[:, k] = column.reshape(len(played), -1)
    by_lse[:, 4], by_lse[:, 5] = by_lse[:, 3], by_lse[:, 2]

    lied = np.zeros((len(played), len(market)), bool)
    rounds, units = (types_and_bids[:, :2] != types_and_bids[:, 2:]).any(axis=1).nonzero()
    lied[rounds, market.owner[units]] = True
    alike: dict[tuple[int, int, int], list[int]] = {}
    for k in np.flatnonzero(lied.any(axis=1)).tolist():
        supplies = id(played[k].market.supply), id(played[k].true_supply)
        alike.setdefault((*supplies, played[k].w), []).append(k)
    by_kind = types_and_bids.swapaxes(0, 1).copy()
    for together in alike.values():
        places, liars = lied[together].nonzero()
        at, first = np.take(together, places), played[together[0]]
        own = market.owner == liars[:, None]
        v, c, bid_v, bid_c = by_kind.take(at, axis=1)
        np.copyto(bid_v, v, where=own)
        np.copyto(bid_c, c, where=own)
        profiles = Profiles(bid_v, bid_c, v, c, market.owner, market.bundle, own - 1, 1)
        honest = first.auction.settle(profiles, first.w, first.true_supply)
        by_lse[at, 4, liars], by_lse[at, 5, liars] = honest.payoff[:, 0], honest.realised[:, 0, 0]
    return by_lse


def exploitability(played: Round, name: str, aversion: float) -> tuple[float, bool]:
    """What its best response would have added to an LSE's payoff, and whether that is exact."""
    market, rule, bids, tie_order = played.auction
    own, belief = market.owner == market.index(name), played.true_supply
    facing = market.with_arrays(*np.where(own, [market.v, market.c], bids))
    if tie_order is not None:
        names = [market.names[k] for k in market.owner[tie_order]]
        facing = lab.Market(facing.v[tie_order], facing.c[tie_order], market.supply, names)
    best = lab.best_response(
        facing, name, rule, belief=belief, risk_aversion=aversion, extra_units=0
    )
    outcome = lab.clear(facing, rule, bids={name: bids.T[own]}, belief=belief)
    gain = best.best_payoff - outcome.certainty_equivalent(aversion)[facing.index(name)]
    return max(float(gain), 0.0), best.exact
