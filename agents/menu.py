"""The distortions of the truth that learners choose among."""

from itertools import product
from typing import Any

import numpy as np
from numba import boolean, float64, int64

from agents.strategy import Context, Feedback, Price, Strategy
from agents.weights import weighted_choice
from lab.arrays import Floats, Ints
from lab.bids import Vary
from lab.kernels.jit import entry_point, kernel, reads

MOST_FACTOR = 2.0
_V_FACTORS = (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 0.95, 1.0, 1.25, 1.5, MOST_FACTOR)
_GAMMA_FACTORS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, MOST_FACTOR)
_FINE_FACTORS = (*(k / 20 for k in range(1, 21)), 1.1, 1.25, 1.5, MOST_FACTOR)


def stretch(
    v: Floats, c: Floats, v_factor: Floats, gamma_factor: Floats, vary: Vary
) -> tuple[Floats, Floats]:
    """Valid bids, with v and γ times their factors. A dimension that may not vary stays true."""
    v, c, v_factors, gamma_factors = map(np.ascontiguousarray, (v, c, v_factor, gamma_factor))
    rows = v_factors.reshape(-1, len(v)), gamma_factors.reshape(-1, len(v))
    bids = _stretch(v, c, *rows, vary != "c", vary != "v").reshape(2, *v_factors.shape)
    return bids[0], bids[1]


def distort(v: Price, c: Price, distortions: Floats, vary: Vary) -> tuple[Floats, Floats]:
    """Valid bids, a row for each distortion: (factor on v, factor on γ, share of units kept).

    The most valuable units are the ones kept.
    """
    v, c = np.array(v, float, ndmin=1), np.array(c, float, ndmin=1)
    bids = _distort(v, c, (-v).argsort(kind="stable"), distortions, vary != "c", vary != "v")
    return bids[0], bids[1]


@kernel
def _stretch_unit(
    v: float, c: float, v_factor: float, gamma_factor: float, vary_v: bool, vary_c: bool
) -> tuple[float, float]:
    gamma = v + c
    # A factor cannot move a zero, so there the step is measured in the other dimension.
    v_step = (v_factor - 1) * (v if v > 0 else gamma) if vary_v else 0.0
    if not vary_c:
        return max(0.0, -c, v + v_step), c
    gamma_step = (gamma_factor - 1) * (gamma if gamma > 0 else v)
    bid_v = max(0.0, v + v_step)
    return bid_v, max(c + gamma_step - (bid_v - v), -bid_v)


@entry_point(reads(float64), reads(float64), reads(float64, 2), reads(float64, 2), boolean, boolean)
def _stretch(
    v: Floats, c: Floats, v_factors: Floats, gamma_factors: Floats, vary_v: bool, vary_c: bool
) -> Floats:
    bids = np.empty((2, len(v_factors), len(v)))
    for row in range(len(v_factors)):
        for unit in range(len(v)):
            bids[0, row, unit], bids[1, row, unit] = _stretch_unit(
                v[unit], c[unit], v_factors[row, unit], gamma_factors[row, unit], vary_v, vary_c
            )
    return bids


@entry_point(reads(float64), reads(float64), reads(int64), reads(float64, 2), boolean, boolean)
def _distort(
    v: Floats, c: Floats, best_first: Ints, distortions: Floats, vary_v: bool, vary_c: bool
) -> Floats:
    bids = np.zeros((2, len(distortions), len(v)))
    for row in range(len(distortions)):
        for place, unit in enumerate(best_first):
            if place < distortions[row, 2] * len(v):
                bids[0, row, unit], bids[1, row, unit] = _stretch_unit(
                    v[unit], c[unit], distortions[row, 0], distortions[row, 1], vary_v, vary_c
                )
    return bids


def one_bid(v: Floats, c: Floats) -> tuple[Price, Price]:
    return (v.item(), c.item()) if len(v) == 1 else (v, c)


def random_distortions(rng: np.random.Generator, count: int) -> Floats:
    """Uniform factors. The share runs past 0 and 1, so staying out and staying in both occur."""
    return rng.uniform((0, 0, -0.1), (MOST_FACTOR, MOST_FACTOR, 1.5), (count, 3))


def menu_distortions(units: int, vary: Vary) -> Floats:
    """Staying out, and a grid of distortions."""
    v_factors, gamma_factors = {
        "both": (_V_FACTORS, _GAMMA_FACTORS),
        "v": (_FINE_FACTORS, (1.0,)),
        "c": ((1.0,), (0.0, *_FINE_FACTORS)),
    }[vary]
    counts = {-(-units * thirds // 3) for thirds in (1, 2, 3)}
    shares = [(count - 0.5) / units for count in sorted(counts)]
    return np.array([(1.0, 1.0, 0.0), *product(v_factors, gamma_factors, shares)])


class Menu:
    """The distortions, shuffled so that no tie favours the truth."""

    def __init__(self, context: Context) -> None:
        self._vary = context.vary
        self.distortions = context.rng.permutation(menu_distortions(context.units, context.vary))
        self.size = len(self.distortions)
        self.v = self.c = np.zeros((self.size, context.units))
        self._type: tuple[Price, Price] = (None, None)

    def bid(self, option: int, v: Price, c: Price) -> tuple[Price, Price]:
        """Also leaves every option's bid for this type in `self.v` and `self.c`."""
        if v is not self._type[0] or c is not self._type[1]:
            self._type = v, c
            self.v, self.c = distort(v, c, self.distortions, self._vary)
        if self.v.size == self.size:  # one unit
            return self.v.item(option), self.c.item(option)
        return self.v[option], self.c[option]

    def payoffs(self, feedback: Feedback) -> Floats:
        """What each option would have realised, for a strategy that sees counterfactuals."""
        assert feedback.what_if
        return feedback.what_if(self.v, self.c)


class MenuStrategy(Strategy):
    """A strategy that plays one option of the menu each round."""

    menu_class: Any = Menu  # a farm has a menu of its own

    def start(self) -> None:
        self.menu = self.menu_class(self.context)
        self.option = 0

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        self.option = self.choose()
        return self.menu.bid(self.option, v, c)

    def choose(self) -> int:
        """Any option, with equal chances, unless a subclass knows better."""
        return int(self.context.rng.integers(self.menu.size))

    def draw(self, weights: Floats) -> int:
        """An option, with chances in proportion to the weights."""
        return weighted_choice(weights, self.context.rng.random())
