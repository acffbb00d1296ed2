"""Enter a rule's answers in the ledger, for one profile or for many at once."""

from bisect import bisect_left
from typing import Any

import numpy as np

from lab.ledger import Ledger, Profiles
from lab.supply import Supply


class Books:
    """`outputs` are the levels of W that a rule has to be asked about."""

    def __init__(self, profiles: Profiles, belief: Supply, first_w: int, ledger: Ledger) -> None:
        self.profiles, self.belief, self.ledger = profiles, belief, ledger
        self._tabulated = range(first_w, first_w + ledger.realised.shape[2])
        chances = dict(zip(*(x.tolist() for x in belief.possible), strict=True))
        self.outputs = sorted({*self._tabulated, *chances})
        start = bisect_left(self.outputs, first_w)
        self._in_table = slice(start, start + len(self._tabulated))
        self.chances = [chances.get(w, 0.0) for w in self.outputs]

    def blank_copy(self, row: int) -> "Books":
        """Empty books for one of the profiles."""
        rows = slice(row, row + 1)
        ledger = Ledger._make(map(np.zeros_like, self.ledger.part(rows)))
        return Books(self.profiles.part(rows), self.belief, self._tabulated.start, ledger)

    def of(self, table: np.ndarray, rows: Any, units: Any) -> Any:
        """From the types or the accounts, which may have one row for all."""
        return table[0][units] if len(table) == 1 else table[rows, units]

    def deliver(self, rows: Any, units: Any, rank: int, shares: list[float] | None = None) -> None:
        """What a winning unit is worth to its owner. By default it is served from W = rank on."""
        ledger, profiles = self.ledger, self.profiles
        v = self.of(profiles.true_v, rows, units)
        gamma = v + self.of(profiles.true_c, rows, units)
        lost = self.belief.chance_below(rank) if shares is None else 1 - self._expected(shares)
        value = v - gamma * lost
        ledger.welfare[rows] += value
        if len(ledger.ranks):
            ledger.ranks[rows, units] = rank
        accounts = self.of(profiles.accounts, rows, units)
        if np.ndim(accounts) and (booked := accounts >= 0).sum() < len(accounts):
            rows, accounts, v, gamma, value = (x[booked] for x in (rows, accounts, v, gamma, value))
        elif not np.ndim(accounts) and accounts < 0:
            return
        ledger.payoff[rows, accounts] += value
        if self._tabulated:
            cut = np.less(self._tabulated, rank)
            if shares is not None:
                cut = 1 - np.array(shares[self._in_table])
            ledger.realised[rows, accounts] += np.asarray(v)[..., None] - np.multiply.outer(
                gamma, cut
            )

    def charge(self, rows: Any, units: Any, pays: Any, gets: list[Any] | None = None) -> None:
        ledger = self.ledger
        expected = self._expected(gets) if gets else 0.0
        entry = rows, self.of(self.profiles.accounts, rows, units)
        ledger.payoff[entry] += expected - pays
        if len(ledger.day_ahead):
            ledger.day_ahead[entry] += pays
            ledger.expected_real_time[entry] += expected
        if levels := len(self._tabulated):
            table = np.zeros((levels, *np.shape(rows)))
            for k, amount in enumerate(gets[self._in_table] if gets else ()):
                table[k] = amount
            ledger.real_time[entry] += table.T
            ledger.realised[entry] += (table - pays).T

    def _expected(self, amounts: list[Any]) -> Any:
        """A rule mostly gives the same amount at many outputs, which is then weighed once."""
        total, last, weight = 0.0, amounts[0], 0.0
        for chance, amount in zip(self.chances, amounts, strict=True):
            if amount is not last:
                total, last, weight = total + weight * last, amount, 0.0
            weight += chance
        return total + weight * last
