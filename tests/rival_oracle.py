"""The rival mechanisms by their definitions, in exact fractions. It shares no code with the lab."""

from fractions import Fraction

import numpy as np

from tests.oracle import Oracle


def settle_exactly(bids, rule, setting=None):
    """For each LSE: its ranks, what it pays, and for each w what it gets and its payoff."""
    setting = setting and Fraction(setting)
    pivotal, chosen = bids, bids.selection
    if rule == "reserve":
        lowered = [v - setting for v in bids.v], [c + setting for c in bids.c]
        pivotal = Oracle(*lowered, bids.p, bids.owner)
        chosen = pivotal.selection
    elif rule in ("firm", "pro-rata"):
        on_sale = max(k for k in bids.outputs if sum(bids.p[k:]) >= setting)
        placed = [u for u in range(len(bids.v)) if (bids.v[u], bids.c[u]) != (0, 0)]
        chosen = sorted(placed, key=lambda u: (-bids.v[u], u))[:on_sale]
    next_v = max((v for u, v in enumerate(bids.v) if u not in chosen), default=0)

    def missing(unit, w):
        if rule == "pro-rata":
            return Fraction(max(len(chosen) - w, 0), len(chosen))
        return int(unit in chosen[w:])

    rows = []
    for lse in sorted(set(bids.owner)):
        own = [u for u in chosen if bids.owner[u] == lse]
        lost = [sum(bids.gamma[u] * missing(u, w) for u in own) for w in bids.outputs]
        if rule in ("second-price", "firm", "pro-rata"):
            pays = next_v * len(own)
            gets = [sum(next_v * missing(u, w) for u in own) for w in bids.outputs]
        elif rule == "all-pay":
            pays = sum(v for v, owner in zip(bids.v, bids.owner, strict=True) if owner == lse)
            gets = [0] * len(bids.p)
        elif rule == "insured-svcg":
            contribution = bids.welfare() - bids.welfare(without=[lse])
            pays, gets = sum(bids.v[u] for u in own) - contribution, lost
        elif rule == "reserve":
            pays, gets = pivotal.payments(lse, "svcg")
            pays += setting * len(own)
        elif rule == "two-settlement":
            pays = _clearing_price(bids) * len(own)
            gets = [_imbalance(bids, w) * sum(missing(u, w) for u in own) for w in bids.outputs]
        elif rule == "priority-prices":
            pays, gets = sum(_expected_pivot(bids, u) for u in own), [0] * len(bids.p)
        else:
            pays, gets = bids.payments(lse, "svcg" if rule == "exchange" else rule)
        payoff = [sum(bids.v[u] for u in own) - lost[w] - pays + gets[w] for w in bids.outputs]
        rows.append((tuple(chosen.index(u) + 1 for u in own), pays, gets, payoff))
    ranks, *amounts = zip(*rows, strict=True)
    return ranks, *(np.array(each, float) for each in amounts)


def _imbalance(bids, w):
    return max((bids.gamma[u] for u in bids.selection[w:]), default=0)


def _clearing_price(bids):
    def resale(gamma):
        return sum(p * max(_imbalance(bids, w) - gamma, 0) for w, p in enumerate(bids.p))

    losers = set(range(len(bids.v))) - set(bids.selection)
    return max([resale(0), *(bids.v[u] + resale(bids.gamma[u]) for u in losers)])


def _expected_pivot(bids, unit):
    """As if each unit were an LSE."""
    pays, gets = Oracle(bids.v, bids.c, bids.p).payments(unit, "svcg")
    return pays - sum(p * x for p, x in zip(bids.p, gets, strict=True))
