"""What goes into a settlement and what comes out, and the call of the compiled one."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError
from lab.kernels.selection import presort
from lab.kernels.settle import settle_profiles
from lab.limits import MAX_TABLE_CELLS
from lab.supply import Supply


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


class Detail(IntEnum):
    PAYOFFS = 0
    PAYMENTS = 1
    EACH_W = 2


class Settlement(NamedTuple):
    """Indexed by profile, then account. Fields beyond the detail asked for are empty."""

    payoff: Floats  # expected, by the true types
    welfare: Floats
    ranks: Ints  # from PAYMENTS on; by unit, 0 for a loser
    day_ahead: Floats
    expected_real_time: Floats
    real_time: Floats  # from EACH_W on; the last index is w
    realised: Floats


_NO_PAYMENTS: tuple[Ints, Floats, Floats] = (
    np.empty((0, 0), np.int64),
    np.empty((0, 0)),
    np.empty((0, 0)),
)
_NO_TABLES = np.empty((0, 0, 0)), np.empty((0, 0, 0))


def settle_compiled(
    kernel: int, profiles: Profiles, supply: Supply, belief: Supply, detail: Detail, outputs: range
) -> Settlement:
    """Select by `supply`, take expectations by `belief`, and tabulate the levels in `outputs`."""
    bid_v, bid_c, true_v, true_c, _, bundle, accounts, account_count = profiles
    shape = (len(bid_v), account_count)
    payments, tables = _NO_PAYMENTS, _NO_TABLES
    if detail:
        payments = np.zeros(bid_v.shape, np.int64), np.zeros(shape), np.zeros(shape)
    each_w = detail is Detail.EACH_W
    if each_w:
        levels = len(outputs)
        if len(bid_v) * account_count * levels > MAX_TABLE_CELLS:
            raise InputError(
                f"A table of {account_count:,} LSEs by {levels:,} output levels is past the limit "
                f"of {MAX_TABLE_CELLS:,} cells. Leave --json out, or ask for one level with "
                "Outcome.at."
            )
        tables = np.zeros((*shape, levels)), np.zeros((*shape, levels))
    result = Settlement(np.zeros(shape), np.zeros(len(bid_v)), *payments, *tables)
    order = presort(bid_v, bid_c)
    settle_profiles(
        kernel, bid_v, bid_c, true_v, true_c, order, bundle, accounts,
        supply.shortfall, belief.shortfall, outputs.start, *result,
    )  # fmt: skip
    if each_w:
        result.realised[:] += result.real_time
    return result
