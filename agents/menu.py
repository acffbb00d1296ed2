"""The distortions of the truth that learners choose among."""

from itertools import product

import numpy as np

from agents.strategy import Context, Price, Strategy
from lab.arrays import Floats
from lab.bids import Vary

MOST_FACTOR = 2.0
_V_FACTORS = (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 0.95, 1.0, 1.25, 1.5, MOST_FACTOR)
_GAMMA_FACTORS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, MOST_FACTOR)
_FINE_FACTORS = (*(k / 20 for k in range(1, 21)), 1.1, 1.25, 1.5, MOST_FACTOR)


def stretch(
    v: Floats, c: Floats, v_factor: Floats, gamma_factor: Floats, vary: Vary
) -> tuple[Floats, Floats]:
    """Valid bids, with v and γ times their factors. A dimension that may not vary stays true."""
    gamma = v + c
    # A factor cannot move a zero, so there the step is measured in the other dimension.
    v_step = (v_factor - 1) * np.where(v > 0, v, gamma) * (vary != "c")
    if vary == "v":
        bid_v = np.maximum(v + v_step, np.maximum(-c, 0.0))
        return bid_v, np.broadcast_to(c, bid_v.shape).copy()
    gamma_step = (gamma_factor - 1) * np.where(gamma > 0, gamma, v)
    bid_v = np.maximum(v + v_step, 0.0)
    return bid_v, np.maximum(c + gamma_step - (bid_v - v), -bid_v)


def distort(v: Price, c: Price, distortions: Floats, vary: Vary) -> tuple[Floats, Floats]:
    """Valid bids, a row for each distortion: (factor on v, factor on γ, share of units kept).

    The most valuable units are the ones kept.
    """
    v, c = np.atleast_1d(v), np.atleast_1d(c)
    v_factor, gamma_factor, share = distortions.T[:, :, None]
    bid_v, bid_c = stretch(v, c, v_factor, gamma_factor, vary)
    kept = (-v).argsort(kind="stable").argsort() < share * len(v)
    return np.where(kept, bid_v, 0.0), np.where(kept, bid_c, 0.0)


def one_bid(v: Floats, c: Floats) -> tuple[Price, Price]:
    return (v.item(), c.item()) if len(v) == 1 else (v, c)


def random_distortions(rng: np.random.Generator, count: int) -> Floats:
    """Uniform factors. The share runs past 0 and 1, so staying out and staying in both occur."""
    return rng.uniform((0, 0, -0.1), (MOST_FACTOR, MOST_FACTOR, 1.5), (count, 3))


class Menu:
    """A grid of distortions and staying out, shuffled so that no tie favours the truth."""

    def __init__(self, context: Context) -> None:
        self._vary = context.vary
        v_factors, gamma_factors = {
            "both": (_V_FACTORS, _GAMMA_FACTORS),
            "v": (_FINE_FACTORS, (1.0,)),
            "c": ((1.0,), (0.0, *_FINE_FACTORS)),
        }[context.vary]
        counts = {-(-context.units * thirds // 3) for thirds in (1, 2, 3)}
        shares = [(count - 0.5) / context.units for count in sorted(counts)]
        options = [(1.0, 1.0, 0.0), *product(v_factors, gamma_factors, shares)]
        self.distortions = context.rng.permutation(np.array(options))
        self._type: tuple[Price, Price] = (None, None)

    def __len__(self) -> int:
        return len(self.distortions)

    def bid(self, option: int, v: Price, c: Price) -> tuple[Price, Price]:
        """Also leaves every option's bid for this type in `self.v` and `self.c`."""
        if v is not self._type[0] or c is not self._type[1]:
            self._type = v, c
            self.v, self.c = distort(v, c, self.distortions, self._vary)
            self._bids: dict[int, tuple[Price, Price]] = {}
        if option not in self._bids:
            self._bids[option] = one_bid(self.v[option], self.c[option])
        return self._bids[option]


class MenuStrategy(Strategy):
    """A strategy that plays one option of the menu each round."""

    def start(self) -> None:
        self.menu = Menu(self.context)
        self.option = 0

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        self.option = self.choose()
        return self.menu.bid(self.option, v, c)

    def choose(self) -> int:
        """Any option, with equal chances, unless a subclass knows better."""
        return int(self.context.rng.integers(len(self.menu)))

    def draw(self, weights: Floats) -> int:
        """An option, with chances in proportion to the weights."""
        totals = weights.cumsum()
        return int(totals.searchsorted(self.context.rng.random() * totals[-1], side="right"))
