"""Keeps the records, and the payoffs that `run` sums up.

Both compare each bid with the truth. No strategy needs that, so rounds wait here and are compared
many at a time, which takes half as long.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import lab
from agents.counterfactuals import with_truthful_payoffs
from agents.records import Records, Stretch
from agents.round import Round
from lab.arrays import Floats
from lab.rules.base import overrides
from lab.settlement import twin_of

_MOST_CELLS_WAITING, _MOST_ROUNDS_WAITING = 200_000, 500


class Bookkeeper:
    def __init__(
        self,
        market: lab.Market,
        strategies: list[str],
        rule: lab.Rule,
        forecasts: lab.Forecasts | None,
    ) -> None:
        self.records = Records(self.catch_up, forecasts)
        self._waiting: list[tuple[int, bool, Round]] = []
        # Each has the rounds' numbers, the LSEs, and their expected and truthful payoffs.
        self._payoffs: list[tuple[np.ndarray, tuple[str, ...], Floats]] = []
        self._start_stretch(market, strategies, rule)

    def add(self, number: int, played: Round, strategies: list[str], record: bool) -> None:
        market, rule, _, tie_order = played.auction
        if not self._same_lses(market) or strategies != self._strategies or rule is not self._rule:
            self.catch_up()
            self._start_stretch(market, strategies, rule)
        self._waiting.append((number, record, played))
        if len(self._waiting) >= self._batch_size or tie_order is not None:
            self.catch_up()

    def catch_up(self) -> None:
        if not self._waiting:
            return
        numbers, recorded, played = zip(*self._waiting, strict=True)
        parts = [(each.market.v, each.market.c) for each in played], [each.bids for each in played]
        types_and_bids = np.concatenate([np.array(part) for part in parts], axis=1)
        by_lse = with_truthful_payoffs(played, types_and_bids)
        if kept := np.flatnonzero(recorded).tolist():
            self.records.stretches[-1].add(
                [numbers[k] for k in kept],
                [played[k] for k in kept],
                by_lse[kept],
                types_and_bids[kept],
            )
        self._payoffs.append((np.array(numbers), played[0].market.names, by_lse[:, 3:5].copy()))
        self._waiting.clear()

    def recorded_gains(self) -> pd.DataFrame:
        """By recorded round and LSE. A round that an LSE did not play has NaN."""
        self.catch_up()
        return pd.concat([stretch.gains for stretch in self.records.stretches])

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

    def _start_stretch(self, market: lab.Market, strategies: list[str], rule: lab.Rule) -> None:
        self._market, self._strategies, self._rule = market, strategies, rule
        self.records.stretches.append(Stretch(market, strategies, overrides(rule, "served")))
        # A rule with settings or code of its own could be changed while a round waits.
        can_wait = twin_of(rule) and not vars(rule)
        fitting = _MOST_CELLS_WAITING // (len(market) * len(market.v))
        self._batch_size = min(fitting, _MOST_ROUNDS_WAITING) if can_wait else 1

    def _same_lses(self, market: lab.Market) -> bool:
        last = self._market
        return market.owner is last.owner or market.unit_names() == last.unit_names()
