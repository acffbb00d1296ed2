"""Settle bid profiles under any rule. Clearing, search and simulation all go through here."""

import math

import numpy as np

from lab.errors import InputError
from lab.kernels.settle import NO_PAYMENTS
from lab.kernels.settlement import Detail, Profiles, Settlement, settle_compiled
from lab.plugins.blame import blame
from lab.rules import is_built_in
from lab.rules.allocation import Allocation, Winner
from lab.rules.base import Rule
from lab.supply import Supply

__all__ = ["Detail", "Profiles", "Settlement", "settle"]


def settle(
    rule: Rule,
    profiles: Profiles,
    supply: Supply,
    belief: Supply,
    detail: Detail = Detail.PAYOFFS,
    only_w: int | None = None,
) -> Settlement:
    """Select by the announced `supply`, and take expectations by `belief`.

    Tables cover every level of output that either of them has, or `only_w`.
    """
    levels = max(len(supply.p), len(belief.p))
    tabulated = range(levels) if only_w is None else range(only_w, only_w + 1)
    if is_built_in(rule):
        kernel = rule._kernel  # type: ignore[attr-defined]
        return settle_compiled(kernel, profiles, supply, belief, detail, tabulated)
    detail = max(detail, Detail.PAYMENTS)
    result = settle_compiled(NO_PAYMENTS, profiles, supply, belief, detail, tabulated)
    outputs = sorted(
        {*np.flatnonzero(belief.p).tolist(), *(tabulated if detail is Detail.EACH_W else ())}
    )
    weights = np.array([belief.p[w] if w < len(belief.p) else 0.0 for w in outputs])
    in_table = np.isin(outputs, tabulated)
    accounts = np.broadcast_to(profiles.accounts, profiles.bid_v.shape)
    current, allocation = -1, None
    for profile, unit in np.argwhere((result.ranks > 0) & (accounts >= 0)).tolist():
        if allocation is None or profile != current:
            current, v, c = profile, profiles.bid_v[profile], profiles.bid_c[profile]
            allocation = Allocation(v, c, profiles.owner, profiles.bundle, supply)
        pays, gets = _ask(rule, allocation._winner(int(result.ranks[profile, unit])), outputs)
        entry, expected = (profile, accounts[profile, unit]), weights @ gets
        result.payoff[entry] += expected - pays
        result.day_ahead[entry] += pays
        result.expected_real_time[entry] += expected
        if detail is Detail.EACH_W:
            result.real_time[entry] += gets[in_table]
            result.realised[entry] += gets[in_table] - pays
    return result


def _ask(rule: Rule, winner: Winner, outputs: list[int]) -> tuple[float, np.ndarray]:
    try:
        pays = float(rule.day_ahead(winner))
        gets = [float(rule.real_time(winner, w)) for w in outputs]
    except Exception as error:
        raise blame(f"The rule {rule.name}", error) from error
    if not math.isfinite(pays + sum(gets)):
        raise InputError(
            f"The rule {rule.name} gave a payment that is not a finite number to the winner of "
            f"rank {winner.rank} (v = {winner.v:g}, c = {winner.c:g}). Return finite numbers."
        )
    return pays, np.array(gets)
