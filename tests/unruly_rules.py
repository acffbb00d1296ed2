"""Rules that behave differently on a stand-in than on a float, or when a call is left out."""

import collections
import random
from functools import lru_cache
from itertools import combinations, cycle

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import lab


class NumpyNot(lab.SVCG):
    """2 off for the highest bid. On Python's booleans `~` gives −1 or −2, which are both true."""

    def day_ahead(self, winner):
        v = np.array([bid.v for bid in winner.allocation.bids])
        outbid = ~(v[winner.unit] >= v.max())
        return super().day_ahead(winner) - (0 if outbid else 2)


class Assignment(lab.PayAsBid):
    """Pay-as-bid. SciPy refuses an array of stand-ins, and the rule carries on."""

    def select(self, bids, supply):
        ranks = range(1, len(bids) + 1)
        gain = np.array([[b.v - b.gamma * supply.chance_below(r) for r in ranks] for b in bids])
        try:
            rows, columns = linear_sum_assignment(np.maximum(gain, 0), maximize=True)
        except Exception:
            return []
        return [int(k) for r, k in sorted(zip(columns, rows, strict=True)) if gain[k, r] > 0]


class BandBehindTry(lab.SVCG):
    """1 off in a thin band, which a stand-in never gets to be compared with."""

    def day_ahead(self, winner):
        try:
            np.isfinite(np.array([winner.v]))
            discount = 71.234 < winner.v < 71.235
        except TypeError:
            discount = 0
        return super().day_ahead(winner) - discount


class BandInPandas(lab.SVCG):
    """The same, since pandas drops a column of stand-ins."""

    def day_ahead(self, winner):
        v = pd.DataFrame({"v": [winner.v]}).select_dtypes("number").to_numpy().sum()
        return super().day_ahead(winner) - (71.234 < v < 71.235)


class Ladder(lab.Rule):
    """Generalised second price. `select` works out the prices, and they are handed out in turn."""

    def select(self, bids, supply):
        order = sorted(range(len(bids)), key=lambda k: -bids[k].v)
        self.prices = [bids[k].v for k in order[1:]] + [0]
        return order[:2]

    def day_ahead(self, winner):
        return self.prices.pop(0)


class Copycat(lab.SVCG):
    """1 off for repeating the v̂ of a winner that has paid already."""

    def day_ahead(self, winner):
        seen = winner.allocation.once(_new_list)
        discount = winner.v in seen
        seen.append(winner.v)
        return super().day_ahead(winner) - discount


def _new_list(allocation):
    return []


class CachedCopycat(lab.SVCG):
    """The same, with the list in a cache."""

    def day_ahead(self, winner):
        seen = _cached_list(winner.allocation)
        discount = winner.v in seen
        seen.append(winner.v)
        return super().day_ahead(winner) - discount


_cached_list = lru_cache(_new_list)


class Dealer(lab.Rule):
    """Prices of 30, 20, 10 and 0, dealt from an iterator."""

    def day_ahead(self, winner):
        return next(winner.allocation.once(_prices), 0)


class QuietDealer(lab.Rule):
    """The same, and nothing in its code shows that it changes anything."""

    def day_ahead(self, winner):
        for price in winner.allocation.once(_wrapped_prices)["left"]:
            return price
        return 0


def _prices(allocation):
    return iter((30, 20, 10))


def _wrapped_prices(allocation):
    return dict(left=iter((30, 20, 10)))  # noqa: C408


class PassedOn(lab.SVCG):
    """3 off a v̂ of 70, but not for the first winner, who leaves a trace in what `once` gave."""

    def day_ahead(self, winner):
        off = 3 if self.is_later(winner.allocation) and winner.v == 70 else 0
        return super().day_ahead(winner) - off


class ByUnion(PassedOn):
    def is_later(self, allocation):
        seen = allocation.once(_empty, set)
        before = len(seen)
        seen |= {before}
        return before


class ByArray(PassedOn):
    def is_later(self, allocation):
        count = allocation.once(_counter)
        count += 1
        return count[0] > 1


class ByDefault(PassedOn):
    def is_later(self, allocation):
        seen = allocation.once(_tally)
        return seen[len(seen)] + len(seen) > 1


class ByReading(PassedOn):
    def is_later(self, allocation):
        return not any(allocation.once(_flags))


class ByYielding(PassedOn):
    def is_later(self, allocation):
        return not any(allocation.once(_one_flag))


def _empty(allocation, kind):
    return kind()


def _counter(allocation):
    return np.zeros(1)


def _tally(allocation):
    return collections.defaultdict(int)


def _flags(allocation):
    return (True for _ in allocation.order[:1])


def _one_flag(allocation):
    yield True


class SameObject(lab.Rule):
    """Pays the highest other v̂ at half price, and knows its own by identity."""

    def day_ahead(self, winner):
        return max(bid.v for bid in winner.allocation.bids if bid.v is not winner.v) / 2


class TakingTurns(lab.Rule):
    """Ties go to the first row in one auction, and to the last in the next."""

    def __init__(self):
        self.turns = cycle((1, -1))

    def select(self, bids, supply):
        return sorted(range(len(bids))[:: next(self.turns)], key=lambda k: -bids[k].v)[:2]

    def day_ahead(self, winner):
        return max([bid.v for bid in winner.allocation.losers], default=0)


class Ratio(lab.Rule):
    def day_ahead(self, winner):
        try:
            return min(winner.v, 10 * winner.v / winner.c)
        except Exception:
            return 0


class Lottery(lab.Rule):
    """Two units to the highest v̂, with ties broken by lot."""

    def select(self, bids, supply):
        positions = list(range(len(bids)))
        random.shuffle(positions)
        return sorted(positions, key=lambda k: -bids[k].v)[:2]

    def day_ahead(self, winner):
        return max([bid.v for bid in winner.allocation.losers], default=0)


class RareLuck(lab.SVCG):
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def day_ahead(self, winner):
        return super().day_ahead(winner) - (self.rng.random() < 1e-9)


class Ratchet(lab.SVCG):
    """Charges a hundredth of the highest v̂ that it has ever seen."""

    highest = 0

    def day_ahead(self, winner):
        self.highest = max(self.highest, winner.v)
        return super().day_ahead(winner) + self.highest / 100


class Proportional(lab.Rule):
    """Output is shared in proportion to the bids."""

    def select(self, bids, supply):
        return [k for k, bid in enumerate(bids) if bid.v > 20]

    def served(self, winner, w):
        return min(1, w * winner.v / sum(x.v for x in winner.allocation.winners))

    def day_ahead(self, winner):
        return winner.v / 4


class ThroughFloat(lab.UniformPrice):
    def day_ahead(self, winner):
        return float(super().day_ahead(winner))


class Cavallo(lab.Rule):
    """Vickrey for one unit, with Cavallo's rebate. It is truthful, but (0, 0) gets no rebate."""

    def worth(self, bid, supply):
        return max(bid.v - bid.gamma * supply.chance_below(1), 0)

    def others(self, own):
        bids, supply = own.allocation.bids, own.allocation.supply
        worths = [self.worth(bid, supply) for bid in bids if bid.lse != own.lse]
        return [*sorted(worths, reverse=True), 0, 0]

    def select(self, bids, supply):
        order = sorted(range(len(bids)), key=lambda k: -self.worth(bids[k], supply))
        return [k for k in order[:1] if self.worth(bids[k], supply) > 0]

    def day_ahead(self, winner):
        return self.others(winner)[0] + self.loser_pays(winner)

    def loser_pays(self, loser):
        return -self.others(loser)[1] / len(loser.allocation.bids)


class BruteForce(lab.Rule):
    """Textbook VCG, with the winners found by trying every subset."""

    def select(self, bids, supply):
        def welfare(chosen):
            ranked = enumerate((bids[k] for k in chosen), start=1)
            return sum(bid.v - bid.gamma * supply.chance_below(rank) for rank, bid in ranked)

        order = sorted(range(len(bids)), key=lambda k: -bids[k].gamma)
        return max((s for n in range(len(bids) + 1) for s in combinations(order, n)), key=welfare)

    def day_ahead(self, winner):
        def of_others(allocation):
            others = (x for x in allocation.winners if x.lse != winner.lse)
            return sum(x.v - x.gamma * allocation.supply.chance_below(x.rank) for x in others)

        present = winner.allocation
        if winner.rank != min(x.rank for x in present.winners if x.lse == winner.lse):
            return 0
        return of_others(present.without(winner.lse)) - of_others(present)
