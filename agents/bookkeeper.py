"""Compares each bid with the truth, and keeps the records and the totals that `run` reports.

No strategy needs any of that, so rounds wait here and are worked out many at a time.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import lab
from agents.records import Records, Stretch
from agents.round import LSE_SERIES, Round
from lab.arrays import Floats
from lab.rules.base import overrides
from lab.settlement import Detail, Profiles, accelerator_of, settle

_CELLS_WAITING, _MOST_WAITING = 200_000, 500


class Bookkeeper:
    def __init__(self) -> None:
        self.records = Records(self.catch_up)
        self._waiting: list[tuple[int, bool, Round]] = []
        # Each has the rounds' numbers, the LSEs, and their expected and truthful payoffs.
        self._payoffs: list[tuple[np.ndarray, tuple[str, ...], Floats]] = []

    def seat(self, market: lab.Market, strategies: Sequence[str], rule: lab.Rule) -> None:
        """Called before any round with other LSEs, strategies, rule or supplies than the last."""
        self.catch_up()
        self.records.stretches.append(Stretch(market, strategies, overrides(rule, "served")))
        # A rule with settings or code of its own may be changed before a waiting round's turn.
        steady = accelerator_of(rule) and not vars(rule)
        self._patience = (
            min(_CELLS_WAITING // (len(market) * len(market.v)), _MOST_WAITING) if steady else 0
        )

    def add(self, number: int, played: Round, record: bool) -> None:
        self._waiting.append((number, record, played))
        if len(self._waiting) >= self._patience:
            self.catch_up()

    def catch_up(self) -> None:
        if not self._waiting:
            return
        numbers, recorded, played = zip(*self._waiting, strict=True)
        parts = [(each.market.v, each.market.c) for each in played], [each.bids for each in played]
        types_and_bids = np.concatenate([np.array(part) for part in parts], axis=1)
        by_lse = _against_the_truth(played, types_and_bids)
        if kept := np.flatnonzero(recorded).tolist():
            self.records.stretches[-1].add(
                [numbers[k] for k in kept],
                [played[k] for k in kept],
                by_lse[kept],
                types_and_bids[kept],
            )
        self._payoffs.append((np.array(numbers), played[0].market.names, by_lse[:, 3:5].copy()))
        self._waiting.clear()

    def forget_before(self, number: int) -> None:
        """Let go of payoffs that no summary will need."""
        stale = next((k for k, each in enumerate(self._payoffs) if each[0][-1] >= number), None)
        del self._payoffs[:stale]

    def means(self, first: int, names: Sequence[str]) -> Floats:
        """Expected and truthful payoffs from that round on, in the rounds that each played."""
        self.catch_up()
        totals: dict[tuple[str, ...], Floats] = {}
        for numbers, present, payoffs in self._payoffs:
            late = payoffs[numbers >= first]
            sums = np.vstack((late.sum(axis=0), np.full(len(present), len(late))))
            totals[present] = totals.get(present, 0) + sums
        frames = [pd.DataFrame(sums.T, present) for present, sums in totals.items()]
        summed = (
            pd.concat(frames or [pd.DataFrame(columns=range(3), dtype=float)])
            .groupby(level=0)
            .sum()
            .reindex(names)
        )
        return np.asarray(summed[[0, 1]].div(summed[2], axis=0), float).T


def _against_the_truth(played: Sequence[Round], types_and_bids: Floats) -> Floats:
    """LSE_SERIES, for each round and LSE. An LSE that told the truth is its own counterfactual."""
    first, books = played[0], [each.ledger for each in played]
    market = first.market
    by_lse = np.empty((len(played), len(LSE_SERIES), len(market)))
    for k, field in enumerate(("day_ahead", "real_time", "realised", "payoff")):
        by_lse[:, k] = np.concatenate([getattr(each, field) for each in books]).reshape(
            len(books), -1
        )
    by_lse[:, 4], by_lse[:, 5] = by_lse[:, 3], by_lse[:, 2]

    lied = np.zeros((len(played), len(market)), bool)
    rounds, units = (types_and_bids[:, :2] != types_and_bids[:, 2:]).any(axis=1).nonzero()
    lied[rounds, market.owner[units]] = True
    outputs = np.array([each.w for each in played])
    for w in set(outputs[rounds].tolist()):
        at, liars = (lied & (outputs == w)[:, None]).nonzero()
        own = market.owner == liars[:, None]
        v, c, bid_v, bid_c = (types_and_bids[at, k] for k in range(4))
        np.copyto(bid_v, v, where=own)
        np.copyto(bid_c, c, where=own)
        profiles = Profiles(bid_v, bid_c, v, c, market.owner, market.bundle, own - 1, 1)
        honest = settle(first.rule, profiles, market.supply, first.true_supply, Detail.EACH_W, w)
        by_lse[at, 4, liars], by_lse[at, 5, liars] = honest.payoff[:, 0], honest.realised[:, 0, 0]
    return by_lse
