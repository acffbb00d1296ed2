"""What goes into a settlement, and what comes out."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError
from lab.limits import MAX_TABLE_CELLS


class Profiles(NamedTuple):
    """Bids of shape (profiles, units). The types and accounts may have one row for all.

    Each unit's value and payments are booked to an account: one for each LSE, or one for a
    whole coalition. Account −1 skips the work for a unit that is of no interest.
    """

    bid_v: Floats
    bid_c: Floats
    true_v: Floats
    true_c: Floats
    owner: Ints
    bundle: Ints  # the owner if it has several units, else −1
    accounts: Ints
    account_count: int

    @classmethod
    def of_single_units(cls, bid_v: Floats, bid_c: Floats, v: Floats, c: Floats) -> "Profiles":
        """Each unit is an LSE, with an account of its own."""
        size = bid_v.shape[1]
        everyone = np.arange(size)
        return cls(bid_v, bid_c, v, c, everyone, np.full(size, -1), everyone[None], size)

    def part(self, rows: slice) -> "Profiles":
        by_profile = "bid_v", "bid_c", "true_v", "true_c", "accounts"
        tables = {name: getattr(self, name) for name in by_profile}
        return self._replace(**{name: t[rows] for name, t in tables.items() if len(t) > 1})


class Detail(IntEnum):
    PAYOFFS = 0
    PAYMENTS = 1
    EACH_W = 2


class Ledger(NamedTuple):
    """Indexed by profile, then account. Fields beyond the detail asked for are empty."""

    payoff: Floats  # expected, by the true types
    welfare: Floats
    ranks: Ints  # from PAYMENTS on; by unit, 0 for a loser
    day_ahead: Floats
    expected_real_time: Floats
    real_time: Floats  # from EACH_W on; the last index is w
    realised: Floats

    def part(self, rows: slice) -> "Ledger":
        return Ledger._make(each[rows] for each in self)


_NO_PAYMENTS: tuple[Ints, Floats, Floats] = (
    np.empty((0, 0), np.int64),
    np.empty((0, 0)),
    np.empty((0, 0)),
)
_NO_TABLES = np.empty((0, 0, 0)), np.empty((0, 0, 0))


def blank_ledger(profiles: Profiles, detail: Detail, levels: int) -> Ledger:
    shape = (len(profiles.bid_v), profiles.account_count)
    payments, tables = _NO_PAYMENTS, _NO_TABLES
    if detail:
        payments = np.zeros(profiles.bid_v.shape, np.int64), np.zeros(shape), np.zeros(shape)
    if detail is Detail.EACH_W:
        if shape[0] * shape[1] * levels > MAX_TABLE_CELLS:
            raise InputError(
                f"A table of {shape[1]:,} LSEs by {levels:,} output levels is past the limit "
                f"of {MAX_TABLE_CELLS:,} cells. Leave --json out, or ask for one level with "
                "Outcome.at."
            )
        tables = np.zeros((*shape, levels)), np.zeros((*shape, levels))
    return Ledger(np.zeros(shape), np.zeros(shape[0]), *payments, *tables)
