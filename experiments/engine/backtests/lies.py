"""Choose each LSE's lie on the first half of the rounds, for calm and for windy forecasts apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import lab
from agents.menu import distort, menu_distortions
from experiments.engine.backtests.halves import halves, measured, payoff_tables
from lab.arrays import Floats, Ints
from lab.forecasting.errors import padded
from lab.market import price_scale
from lab.settlement import twin_of
from lab.tolerance import NOISE

BANDS = 5  # of the announced mean, with equally many rounds
_SAMPLES, _PYTHON_SAMPLES = 24, 4  # rounds of each band in which the whole menu is cleared
_CAUTION = 1.0  # standard errors, by which a lie must have been ahead
_TRUTH = np.array([[1.0, 1.0, 1.0]])


class Lies(NamedTuple):
    """A lie for each band and LSE. `edges` are the announced means at which the bands meet."""

    edges: Floats
    bids: Floats  # by band: v̂ and ĉ for each unit
    choices: pd.DataFrame

    @property
    def most_promising(self) -> str:
        return str(self.choices.groupby("name", sort=False)["promise"].sum().idxmax())


def choose_lies(market: lab.Market, rule: lab.Rule, forecasts: lab.Forecasts, lses: Ints) -> Lies:
    """From the learners' menu. An LSE with nothing clearly better keeps to the truth."""
    past = forecasts[halves(forecasts).first]
    quantiles = np.quantile(past.means, np.arange(1, BANDS) / BANDS, method="higher")
    edges = np.unique(quantiles[quantiles > past.means.min()])
    bands, ends = np.digitize(past.means, edges), [0.0, *edges, np.inf]
    bids = np.array((market.v, market.c))[None].repeat(len(edges) + 1, axis=0)
    choices = []
    for band in range(len(bids)):
        sample = _Sample(past[bands == band], _SAMPLES if twin_of(rule) else _PYTHON_SAMPLES)
        for lse in lses.tolist():
            own = market.owner == lse
            distortions = np.vstack((_TRUTH, menu_distortions(own.sum(), "both")))
            menu = np.zeros((2, len(distortions), len(own)))
            menu[..., own] = distort(market.v[own], market.c[own], distortions, "both")
            menu[:, 0] = market.v, market.c
            gains, errors = sample.gains(market, rule, lse, menu)
            scores = gains - _CAUTION * errors
            best = int(np.argmax(scores >= scores.max() - NOISE * price_scale(market)))
            bids[band][:, own] = menu[:, best, own]
            choices.append(
                {
                    "name": market.names[lse],
                    "mean_from": ends[band],
                    "mean_below": ends[band + 1],
                    **dict(zip(("v_factor", "gamma_factor"), distortions[best], strict=False)),
                    "units_bid": int(menu[:, best, own].any(axis=0).sum()),
                    "lies": best > 0,
                    "promise": gains[best] * np.mean(bands == band),
                }
            )
    return Lies(edges, bids, pd.DataFrame(choices))


def measure_lies(
    market: lab.Market, rule: lab.Rule, forecasts: lab.Forecasts, lses: Ints, lies: Lies
) -> pd.DataFrame:
    future = forecasts[halves(forecasts).second]
    bids = [lies.bids[band] for band in np.digitize(future.means, lies.edges)]
    return pd.DataFrame(measured(market, rule, future, lses, bids))


class _Sample:
    """A few of a band's supplies, and the forecasts' errors in all of its rounds, week by week.

    A bid's mean gain is its expected gain plus what the errors added. Few clearings tell both.
    """

    def __init__(self, rounds: lab.Forecasts, size: int) -> None:
        places = (np.arange(size) + 0.5) / size * len(rounds)
        chosen = np.unique(rounds.means.argsort(kind="stable")[places.astype(int)])
        self.supplies, self.levels = [rounds.supplies[k] for k in chosen], rounds.levels
        errors = -rounds.probabilities()
        errors[np.arange(len(rounds)), rounds.known_outputs()] += 1
        self.mean_error = errors.mean(axis=0)
        by_week = pd.DataFrame(errors - self.mean_error).groupby(rounds.weeks).sum()
        self.weekly_errors = by_week.to_numpy() / len(rounds)

    def gains(
        self, market: lab.Market, rule: lab.Rule, lse: int, menu: Floats
    ) -> tuple[Floats, Floats]:
        """Each option's mean gain over the first, and the standard error of that."""
        lses = np.full(menu.shape[1], lse)
        tables = np.array(
            [payoff_tables(market, rule, each, lses, menu, self.levels) for each in self.supplies]
        )
        tables -= tables[:, :1].copy()
        announced = np.array([padded(each.p, self.levels) for each in self.supplies])
        expected = np.einsum("sow,sw->o", tables, announced) / len(tables)
        by_w = tables.mean(axis=0)
        errors = np.linalg.norm(by_w @ self.weekly_errors.T, axis=1)
        return expected + by_w @ self.mean_error, errors
