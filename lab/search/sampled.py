"""Deviation search when the rivals or the output are only sampled."""

import math
from dataclasses import dataclass

import numpy as np

from lab.arrays import Floats, Ints
from lab.bids import Bid, as_report
from lab.clearing import repeatable_rule
from lab.errors import InputError, whole_number
from lab.market import LSE, Market
from lab.objective import Objective
from lab.prior import Priors, checked_priors, draw_types
from lab.rules import RuleLike, label_of
from lab.search.moves import Rows, spread, stack
from lab.search.response import best_response
from lab.settlement import Detail, Ledger, settle
from lab.supply import Supply

_V_FACTORS = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5])
_GAMMA_FACTORS = np.array([0.0, 0.25, 0.5, 0.75, 1.0, 1.5])
_SOLVED_DRAWS = 6
MAX_DRAWS, _MOST_CELLS = 1_000_000, 50_000_000


@dataclass(frozen=True)
class SampledResponse:
    """A bid chosen on one sample, and its mean `gain` over the truth on a fresh one.

    `interval` covers that bid's expected gain with probability `confidence` or more. The best
    bid's gain may be higher.
    """

    lse: str
    rule: str
    truthful_payoff: float
    gain: float
    interval: tuple[float, float]
    confidence: float
    significant: bool  # the whole interval is above zero
    best_bid: Bid | tuple[Bid, ...]
    draws: int
    exact: bool = False


def sampled_response(
    market: Market,
    lse: LSE,
    rule: RuleLike = "svcg",
    *,
    seed: int,
    prior: Priors | None = None,
    sample_output: bool = True,
    belief: Supply | None = None,
    draws: int = 2_000,
    confidence: float = 0.95,
) -> SampledResponse:
    """Look for a profitable misreport by simulation.

    Each draw takes truthful rivals from `prior`, if there is one, and a W, if `sample_output`;
    what is not drawn is fixed or averaged exactly. Every bid meets the same `draws` draws, and
    the winner is measured on as many new ones. `prior` may map some LSEs to priors of their own,
    and the others then keep their types.
    """
    if prior is None and not sample_output:
        raise InputError("Nothing is left to sample. Give a prior, or use best_response.")
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {confidence}.")
    prior = None if prior is None else checked_priors(prior, market)
    objective = Objective(market, market.units(lse), repeatable_rule(rule, market), belief)
    cells_a_draw = len(market.v) + len(market.supply.p) + len(objective.belief.p) if prior else 1
    whole_number("draws", draws, 2, min(MAX_DRAWS, _MOST_CELLS // cells_a_draw))
    choosing, measuring = (
        _Sample(objective, prior, sample_output, draws, rng)
        for rng in np.random.default_rng(whole_number("seed", seed, 0)).spawn(2)
    )
    v, c = stack(_distortions(objective), choosing.best_responses())
    gains, margins = np.array([choosing.gain(*bid, confidence) for bid in zip(v, c, strict=True)]).T
    # The highest mean would go to a wild bet on the sample's own errors. Take the surest gain,
    # or, if none is sure, the one that comes closest.
    surest = gains - margins
    merit = surest if surest.max() > objective.noise else gains / (margins + objective.noise)
    chosen = int(np.where(gains > objective.noise, merit, -np.inf).argmax())
    gain, margin = measuring.gain(v[chosen], c[chosen], confidence)
    interval = gain - margin, gain + margin
    if prior is None:  # with the rivals fixed, every gain that the bid can make is known
        least, most = measuring.extremes(v[chosen], c[chosen])
        interval = max(interval[0], least), min(interval[1], most)
    return SampledResponse(
        lse=market.names[market.index(lse)],
        rule=label_of(objective.rule),
        truthful_payoff=float(measuring.truthful[0].mean()),
        gain=gain,
        interval=interval,
        confidence=confidence,
        significant=interval[0] > objective.noise,
        best_bid=as_report(v[chosen], c[chosen]),
        draws=draws,
    )


class _Sample:
    """Draws of the rivals and of W, against which any number of bids can be cleared."""

    def __init__(
        self,
        objective: Objective,
        prior: Priors | None,
        sample_output: bool,
        draws: int,
        rng: np.random.Generator,
    ) -> None:
        self.objective, market = objective, objective.market
        self.v, self.c = market.v[None].copy(), market.c[None].copy()
        if prior is not None:
            self.v, self.c = draw_types(prior, market, draws, rng)
        self.outputs: Ints | None = objective.belief.sample(draws, rng) if sample_output else None
        self.truthful = self._payoffs(objective.true_v, objective.true_c)

    def gain(self, v: Floats, c: Floats, confidence: float) -> tuple[float, float]:
        """A bid's mean gain over the truth, draw by draw, and the interval's half-width."""
        drawn, possible = self._payoffs(v, c)
        gains = drawn - self.truthful[0]
        value_range = float(np.ptp(possible - self.truthful[1]))
        return float(gains.mean()), _bernstein_margin(gains, value_range, confidence)

    def extremes(self, v: Floats, c: Floats) -> tuple[float, float]:
        """A bid's least and greatest gain over every possible W, against the rivals drawn."""
        gains = self._payoffs(v, c)[1] - self.truthful[1]
        return float(gains.min()), float(gains.max())

    def _payoffs(self, v: Floats, c: Floats) -> tuple[Floats, Floats]:
        """The payoff in each draw, and every payoff that these rivals and some W could give."""
        if self.outputs is None:
            expected = self._settle(v, c, Detail.PAYOFFS).payoff[:, 0]
            return expected, expected
        table = self._settle(v, c, Detail.EACH_W).realised[:, 0]
        drawn = table[np.arange(len(self.outputs)) % len(table), self.outputs]
        return drawn, table[:, np.flatnonzero(self.objective.belief.p)]

    def best_responses(self) -> Rows:
        """The best bids against a few of the drawn rivals, by the drawn frequencies of W."""
        objective, market = self.objective, self.objective.market
        belief = objective.belief if self.outputs is None else Supply.from_samples(self.outputs)
        lse, found = int(market.owner[objective.units[0]]), []
        for row in spread(len(self.v), _SOLVED_DRAWS):
            v, c = self.v[row].copy(), self.c[row].copy()
            v[objective.units], c[objective.units] = objective.true_v, objective.true_c
            drawn = market.with_arrays(v, c)
            response = best_response(drawn, lse, objective.rule, belief=belief, extra_units=0)
            found.append(np.reshape(response.best_bid, (-1, 2)))
        bids = np.array(found)
        return bids[..., 0], bids[..., 1]

    def _settle(self, v: Floats, c: Floats, detail: Detail) -> Ledger:
        objective, market = self.objective, self.objective.market
        self.v[:, objective.units], self.c[:, objective.units] = v, c
        profiles = objective.with_types(self.v, self.c)
        return settle(objective.rule, profiles, market.supply, objective.belief, detail)


def _distortions(objective: Objective) -> Rows:
    """The truth, staying out, and the truth with v and γ scaled."""
    v_factor, gamma_factor = (
        np.append([1.0, 0.0], axis)[:, None] for axis in np.meshgrid(_V_FACTORS, _GAMMA_FACTORS)
    )
    v = v_factor * objective.true_v
    c = gamma_factor * (objective.true_v + objective.true_c) - v
    c[0] = objective.true_c
    return v, c


def _bernstein_margin(sample: Floats, value_range: float, confidence: float) -> float:
    """The half-width of Maurer and Pontil's (2009) empirical Bernstein interval.

    A lie often wins a little on most days and loses much on a rare one. Student's interval
    raises a false alarm whenever the sample misses that day; this one allows for it.
    """
    size, log_term = len(sample), math.log(4 / (1 - confidence))
    spread_term = math.sqrt(2 * sample.var(ddof=1) * log_term / size)
    return spread_term + 7 * value_range * log_term / (3 * (size - 1))
