"""The mechanism by definition, in exact fractions. It shares no code with the lab.

Every subset is tried, and svcg's payments are Clarke pivots found by solving again without
the LSE. Nothing here knows Table I or Lemma 2.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations


@dataclass
class Oracle:
    v: list
    c: list
    p: list
    owner: list = None

    def __post_init__(self):
        self.v, self.c, self.p = ([Fraction(x) for x in xs] for xs in (self.v, self.c, self.p))
        self.gamma = [v + c for v, c in zip(self.v, self.c, strict=True)]
        self.owner = list(range(len(self.v))) if self.owner is None else list(self.owner)
        self.outputs = range(len(self.p))

    @cached_property
    def welfare_of(self):
        """Each subset, in rank order, with its expected welfare."""
        return {
            chosen: sum(self.v[u] for u in chosen)
            - sum(self.p[w] * self.gamma[u] for w in self.outputs for u in chosen[w:])
            for size in range(len(self.v) + 1)
            for chosen in combinations(self.queue, size)
        }

    @cached_property
    def queue(self):
        return sorted(range(len(self.v)), key=lambda u: (-self.gamma[u], u))

    def best(self, without=()):
        """Of equals the smaller selection, then the one that leaves out the last in the queue."""
        allowed = (s for s in self.welfare_of if not any(self.owner[u] in without for u in s))
        return min(
            allowed,
            key=lambda s: (-self.welfare_of[s], len(s), sum(2 ** self.queue.index(u) for u in s)),
        )

    def welfare(self, without=()):
        return self.welfare_of[self.best(without)]

    @cached_property
    def selection(self):
        return self.best()

    def ranks(self, lse):
        return tuple(r for r, u in enumerate(self.selection, 1) if self.owner[u] == lse)

    def payments(self, lse, rule):
        """What the LSE pays day-ahead, and what it gets for each w."""
        chosen = self.selection
        own = [u for u in chosen if self.owner[u] == lse]
        cut = [[u for u in chosen[w:] if u in own] for w in self.outputs]
        if rule == "pay-as-bid":
            return sum(self.v[u] for u in own), [sum(self.gamma[u] for u in us) for us in cut]
        if rule == "uniform-price":
            price = min((self.v[u] for u in chosen), default=0)
            return price * len(own), [price * len(us) for us in cut]
        absent = self.best(without=[lse])
        day_ahead = sum(self.v[u] for u in absent) - sum(self.v[u] for u in chosen if u not in own)
        real_time = [
            sum(self.gamma[u] for u in absent[w:])
            - sum(self.gamma[u] for u in chosen[w:] if u not in own)
            for w in self.outputs
        ]
        return day_ahead, real_time if rule == "svcg" else [0] * len(self.p)

    def payoffs(self, lse, rule, truth=None):
        """For each w. `truth` is the oracle of the true types, if these are only bids."""
        truth = truth or self
        day_ahead, real_time = self.payments(lse, rule)
        own = [(r, u) for r, u in enumerate(self.selection, 1) if self.owner[u] == lse]
        return [
            sum(truth.v[u] - truth.gamma[u] * (w < r) for r, u in own) - day_ahead + real_time[w]
            for w in self.outputs
        ]

    def expected_payoff(self, lse, rule, truth=None):
        return sum(p * x for p, x in zip(self.p, self.payoffs(lse, rule, truth), strict=True))


def replay(market, bids, rule):
    """The exact expected payoff of the LSEs in `bids` together. Extra bids are worth nothing."""
    owner, v, c = market.owner.tolist(), market.v.tolist(), market.c.tolist()
    bid_v, bid_c = list(v), list(c)
    for name, report in bids.items():
        lse = market.index(name)
        pairs = report if isinstance(report[0], tuple) else [report]
        for _ in range(len(pairs) - owner.count(lse)):
            for column, blank in ((owner, lse), (v, 0), (c, 0), (bid_v, 0), (bid_c, 0)):
                column.append(blank)
        for unit, pair in zip([u for u, o in enumerate(owner) if o == lse], pairs, strict=True):
            bid_v[unit], bid_c[unit] = pair
    p = market.supply.p.tolist()
    reported, truth = Oracle(bid_v, bid_c, p, owner), Oracle(v, c, p, owner)
    return float(sum(reported.expected_payoff(market.index(n), rule, truth) for n in bids))


@dataclass
class FarmOracle:
    """The sellers' side by definition. `announced` has a row of outputs for each scenario."""

    v: list
    c: list
    announced: list
    chances: list
    owner: list = None

    def on(self, farms):
        """The LSEs' oracle, on these farms' announcements."""
        totals = [sum(row[k] for k in farms) for row in self.announced]
        p = [0] * (max(totals) + len(self.v) + 20)
        for total, chance in zip(totals, self.chances, strict=True):
            p[total] += Fraction(chance)
        return Oracle(self.v, self.c, p, self.owner)

    @cached_property
    def everybody(self):
        return self.on(range(len(self.announced[0])))

    def gets(self, farm, delivered, rule):
        """`delivered` has each farm's units."""
        whole, w = self.everybody, sum(delivered)
        if rule == "exchange":
            rest = self.on([k for k in range(len(delivered)) if k != farm])
            return _worth(whole, w) - _worth(rest, w - delivered[farm])
        payments = [whole.payments(lse, rule) for lse in set(whole.owner)]
        revenue = sum(pays - gets[w] for pays, gets in payments)
        weights = delivered
        if not w:
            rows = list(zip(self.announced, self.chances, strict=True))
            weights = [sum(row[k] * Fraction(p) for row, p in rows) for k in range(len(delivered))]
            weights = weights if any(weights) else [1] * len(weights)
        return revenue * Fraction(weights[farm]) / sum(weights)


def _worth(oracle, w):
    chosen = oracle.selection
    return sum(oracle.v[u] for u in chosen) - sum(oracle.gamma[u] for u in chosen[w:])
