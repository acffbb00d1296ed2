"""The auction takes the generator's word for the supply. What does a false one earn it?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from lab.arrays import Floats
from lab.clearing import clear, repeatable_rule
from lab.errors import whole_number
from lab.market import Market, price_scale
from lab.outcome import Outcome
from lab.rules import RuleLike, label_of
from lab.settlement import twin_of
from lab.supply import Supply
from lab.tolerance import NOISE

_MOST_STEPS = 24  # ranks at which the announced risk may change
_CLEARINGS, _PYTHON_CLEARINGS = 12_000, 3_000


@dataclass(frozen=True)
class Announcement:
    """Announcing `supply` earns the generator `gain` more, when W follows the market's own.

    The LSEs bid truthfully. Announcements are only sampled, so the gain is a lower bound and never
    `exact`. `honest` and `lying` are the two outcomes, both judged by the true supply.
    """

    rule: str
    supply: Supply
    gain: float
    exact: bool
    honest: Outcome = field(repr=False, compare=False)
    lying: Outcome = field(repr=False, compare=False)


def best_announcement(
    market: Market,
    rule: RuleLike = "svcg",
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Announcement:
    """The best that is found among sure, shifted and random announcements, and climbs from them."""
    rule = repeatable_rule(rule, market)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    truth = market.supply
    units = len(market.v)
    noise = NOISE * price_scale(market)
    # An announcement matters through each rank's chance of curtailment, P(W < rank).
    ranks = np.unique(np.linspace(1, units, min(units, _MOST_STEPS)).round().astype(int))
    total = _CLEARINGS if twin_of(rule) else _PYTHON_CLEARINGS
    total, done = max(total * 30 // max(units, 30), 200), 0

    def announced(risks: Floats) -> Supply:
        p = np.zeros(units + 1)
        p[np.append(ranks - 1, units)] = np.diff(risks, prepend=0, append=1)
        return Supply(p[: np.flatnonzero(p)[-1] + 1])

    def revenue(risks: Floats) -> float:
        nonlocal done
        done += 1
        if progress and done % 100 == 0:
            progress(min(done, total), total)
        return clear(market.with_supply(announced(risks)), rule, belief=truth).expected_revenue

    real = np.array([truth.chance_below(rank) for rank in ranks.tolist()])
    starts = [(revenue(risks), risks) for risks in _starts(real, rng, total // 6)]
    starts.sort(key=lambda start: -start[0])
    best, best_risks = starts[0]
    # Climb from the best two, and from a few others in the top quarter.
    others = starts[2 : len(starts) // 4 : max(len(starts) // 12, 1)]
    for height, risks in starts[:2] + others[:3]:
        for _ in range(total // 6):
            moved = _moved(risks, rng)
            if (reached := revenue(moved)) >= height - noise / 100:  # flat ground is crossed too
                height, risks = reached, moved
        if height > best + noise:
            best, best_risks = height, risks
    for digits in (1, 2, 3):  # the plainest that does as well
        if revenue(best_risks.round(digits)) >= best - noise:
            best_risks = best_risks.round(digits)
            break
    honest = clear(market, rule)
    supply = announced(best_risks) if best > honest.expected_revenue + noise else truth
    lying = clear(market.with_supply(supply), rule, belief=truth)
    gain = lying.expected_revenue - honest.expected_revenue
    return Announcement(label_of(rule), supply, gain, exact=False, honest=honest, lying=lying)


def _starts(real: Floats, rng: np.random.Generator, count: int) -> Iterator[Floats]:
    steps = np.arange(len(real))
    yield from ((steps >= sure).astype(float) for sure in range(len(real), -1, -1))
    yield from (real**power for power in (1, 0.25, 0.5, 0.7, 0.85, 1.2, 1.5, 2, 4))
    for _ in range(count):
        low, high = np.sort(rng.uniform(-0.3, 1.3, 2))
        risks = np.sort(rng.uniform(low, high, len(real))).clip(0, 1)
        yield np.where(steps > rng.integers(len(real) + 2), 1.0, risks)


def _moved(risks: Floats, rng: np.random.Generator) -> Floats:
    """One rank's risk changes, or a run of them, and the rest make way."""
    first = int(rng.integers(len(risks)))
    last = first + 1 if rng.random() < 0.5 else int(rng.integers(first, len(risks))) + 1
    step = rng.normal() * 10 ** rng.uniform(-3.5, -0.3)
    moved = risks.copy()
    moved[first:last] = (moved[first:last] + step).clip(0, 1)
    moved[:first] = moved[:first].clip(max=moved[first])
    moved[last:] = moved[last:].clip(min=moved[last - 1])
    return moved
