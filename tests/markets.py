"""Markets to test on."""

from fractions import Fraction

import numpy as np

import lab
from tests.oracle import FarmOracle, Oracle


def example_one():
    return lab.example("paper")


def four_lses():
    return lab.example("four")


def tie_rich(rng, most=6, owners=False, scale=1):
    """Tenths, which floats cannot hold, from so few values that ties abound. With its oracle."""
    size, top = int(rng.integers(1, most + 1)), int(rng.choice([3, 6, 30]))
    v = [Fraction(int(k), 10) for k in rng.integers(0, top + 1, size)]
    gamma = [Fraction(int(k), 10) for k in rng.integers(0, 2 * top, size)]
    if rng.random() < 0.5:  # with c above zero, more bids lose and can replace a winner
        gamma = [x + g / 2 for x, g in zip(v, gamma, strict=True)]
    c = [g - x for g, x in zip(gamma, v, strict=True)]
    weights = rng.integers(0, 4, rng.integers(1, 7))
    weights[rng.integers(len(weights))] += 1
    p = [Fraction(int(k), int(weights.sum())) for k in weights]
    names = [f"L{k}" for k in (rng.integers(0, 3, size) if owners else range(size))]
    market = lab.Market(
        np.array(v, float) * scale, np.array(c, float) * scale, lab.Supply(p), names
    )
    return market, Oracle(v, c, p, market.owner.tolist())


def random_supply(rng, most=6):
    p = rng.dirichlet(np.ones(rng.integers(2, most + 1)))
    p[rng.integers(len(p))] *= rng.random() < 0.7
    return lab.Supply(p / p.sum())


def smooth(rng, size, names=None):
    """Continuous types, some of them with negative c."""
    v, c = lab.Prior(v=(10, 80), c=(-15, 60)).sample(size, rng)
    return lab.Market(v, c, random_supply(rng), names)


def generated(seed, count, most=6):
    """Tie-rich and smooth markets in turn, each with the generator that made it."""
    rng = np.random.default_rng(seed)
    for k in range(count):
        yield (tie_rich(rng, most)[0] if k % 2 else smooth(rng, rng.integers(1, most + 1))), rng


def with_farms(rng, most=4, owners=False):
    """A tie-rich market whose supply is one to three farms, with its oracle."""
    market, lses = tie_rich(rng, most, owners)
    outputs = rng.integers(0, 3, (rng.integers(1, 5), rng.integers(1, 4)))
    weights = rng.integers(1, 4, len(outputs)).tolist()
    chances = [Fraction(weight, sum(weights)) for weight in weights]
    oracle = FarmOracle(lses.v, lses.c, outputs.tolist(), chances, lses.owner)
    return market.with_supply(lab.Farms(outputs, chances)), oracle
