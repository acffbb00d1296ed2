"""Tell when learners fall well short of a gain that was there, so that no null is read into it.

A gain counts as known only if a learner could have had it: by one bid, or one distortion of its
type, kept up through the late rounds without regard to the rivals' bids or the day's supply.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

import agents
import lab
from agents.menu import Menu, distort
from experiments.engine.late_rounds import (
    FEWEST_ROUNDS,
    MOST_ROUNDS,
    Rounds,
    late_rounds,
)
from lab.arrays import Floats
from lab.errors import notify
from lab.market import price_scale
from lab.risk import certainty_equivalent
from lab.settlement import Detail, Profiles, settle
from lab.text import number
from lab.tolerance import NOISE

_WELL_SHORT = 0.5  # of the known gain
_STANDARD_ERRORS = 2.5  # taken off an estimated gain
_CHOOSING = 1_000  # rounds in which every option is tried, shared among the LSEs
_BEST_RESPONSES = 4
_CELLS_AT_ONCE = 1_000_000
_MOST_NAMED = 4
_TYPE, _BID = slice(0, 2), slice(2, 4)


def with_known_gains(model: agents.AuctionModel, summary: pd.DataFrame) -> pd.DataFrame:
    """Add `learned_gain`, and for those that learn, `known_gain` and whether they `fell_short`.

    Under risk aversion both gains are in certainty equivalents. `unjudged` says why the run
    cannot judge an LSE, or is empty.
    """
    lses = [model.lses[name] for name in summary["name"]]
    learned = (summary["late_payoff"] - summary["truthful_payoff"]).to_numpy(copy=True)
    known = np.full(len(lses), np.nan)
    gained_in_sample = np.zeros(len(lses), bool)
    try:
        tenth, late = late_rounds(model), late_rounds(model, FEWEST_ROUNDS)
        sample = late[:: math.ceil(len(late) / MOST_ROUNDS)]
        for k, lse in enumerate(lses):
            if lse.strategy.context.risk_aversion:
                learned[k] = _Hindsight(lse, tenth).learned_gain()
            if _learns(lse.strategy):
                known[k], gained_in_sample[k] = _Hindsight(lse, sample).known_gain()
    except lab.InputError as error:  # the run itself is sound, and must still be saved
        notify(f"The learners could not be compared with a known gain. {error}")
    fell_short = (known > 0) & (learned < _WELL_SHORT * known)
    tried = np.array([lse.strategy.name != "truthful" for lse in lses])
    learns = np.array([_learns(lse.strategy) for lse in lses])
    null = (known == 0) & (learned <= NOISE * price_scale(model.market))
    reasons = {
        f"fewer than {FEWEST_ROUNDS} rounds were played": tried & (model.round < FEWEST_ROUNDS),
        "no known gain could be worked out": learns & np.isnan(known),
        # Past this length the sample stops growing, so more rounds would not settle it.
        "too few rounds were played to tell a gain from luck": (
            null & gained_in_sample & (model.round < 10 * MOST_ROUNDS)
        ),
    }
    unjudged = np.select(list(reasons.values()), list(reasons), "")
    return summary.assign(
        learned_gain=learned, known_gain=known, fell_short=fell_short, unjudged=unjudged
    )


def inconclusive(learners: pd.DataFrame) -> pd.Series:
    """The rows from which no null may be read."""
    return learners["fell_short"] | learners.index.isin(_unjudged(learners).index)


def missed_gains(learners: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group in which some fell short: how many, of how many, and their mean gains."""
    rows = [
        (*keys, len(short), len(group), short["learned_gain"].mean(), short["known_gain"].mean())
        for keys, group in learners.groupby(by, sort=False, dropna=False)
        if len(short := group[group["fell_short"]])
    ]
    return pd.DataFrame(rows, columns=[*by, "fell_short", "of", "learned_gain", "known_gain"])


def warning(learners: pd.DataFrame, more_rounds: str) -> str:
    """Who fell short or cannot be judged, and what to do, or nothing.

    `more_rounds` says how to ask for a longer run. A study's rows have a `rule`, and are summed up
    by rule and strategy.
    """
    by = ["strategy", "rule" if "rule" in learners else "name"]
    missed, unjudged = missed_gains(learners, by), _unjudged(learners)
    if missed.empty and unjudged.empty:
        return ""
    sentences = []
    for reason, rows in unjudged.groupby("unjudged", sort=False):
        who = ""
        if len(rows) < len(learners):
            who = f" for {_first_few(_labels(rows[by].drop_duplicates()), ', ')}"
        sentences.append(f"The result is inconclusive{who}: {reason}.")
    if not missed.empty:
        cases = []
        for label, row in zip(_labels(missed), missed.itertuples(), strict=True):
            if "rule" in missed:
                label += f", in {row.fell_short} of {row.of} cases,"
            learned, known = number(row.learned_gain, 3), number(row.known_gain, 3)
            cases.append(f"{label} learned {learned} where {known} was there")
        sentences.append(f"Learners fell well short of a known gain: {_first_few(cases, '; ')}.")
    advice = f"Play more rounds ({more_rounds})"
    failed = {strategy.partition("(")[0] for strategy in missed["strategy"]}
    stronger = [name for name in ("zoom", "fictitious-play") if name not in failed]
    if failed and stronger:
        advice += f", or try {' or '.join(stronger)}"
    return f"{' '.join(sentences)} That is no evidence that the truth is best. {advice}."


def _unjudged(learners: pd.DataFrame) -> pd.DataFrame:
    """The built-in studies, and tasks finished by an earlier release, lack the column."""
    reasons = learners.reindex(columns=["unjudged"])["unjudged"].astype("string").fillna("")
    return learners.assign(unjudged=reasons)[reasons != ""]


def _labels(rows: pd.DataFrame) -> list[str]:
    return [
        f"{row.strategy} under {row.rule}" if "rule" in rows else f"{row.name} ({row.strategy})"
        for row in rows.itertuples()
    ]


def _first_few(cases: list[str], separator: str) -> str:
    named = cases[:_MOST_NAMED]
    if rest := len(cases) - len(named):
        named.append(f"and {rest:,} more")
    return separator.join(named)


def _learns(strategy: agents.Strategy) -> bool:
    return getattr(strategy.learn, "__func__", None) is not agents.Strategy.learn


class _Hindsight:
    """What other bids would have earned one LSE in some late rounds."""

    def __init__(self, lse: agents.LSEAgent, rounds: Rounds) -> None:
        self.model, self.lse, self.context = lse.model, lse, lse.strategy.context
        self.rounds, self.own = rounds, lse.model.market.owner == lse.index

    def learned_gain(self) -> float:
        own = self.rounds.prices[:, self.own]
        played, truthful = self._worths(self.rounds, [own[..., _BID], own[..., _TYPE]])
        return self._overall(played) - self._overall(truthful)

    def known_gain(self) -> tuple[float, bool]:
        """The best bid is chosen on some rounds and measured on the others, or luck would count.

        Also says whether it gained in the rounds that it was chosen on.
        """
        faced = self.rounds.faced_by(self.own)
        all_alike = (faced.prices == faced.prices[0]).all() and len(faced.by_supply()) == 1
        if self.model.prior is None and all_alike:
            choosing = measuring = faced[:1]
        elif len(faced) >= FEWEST_ROUNDS // 10:
            everything = np.arange(len(faced))
            chosen = everything[::4][-max(_CHOOSING // len(self.model.lses), 1) :]
            choosing, measuring = faced[chosen], faced[np.delete(everything, chosen)]
        else:
            return np.nan, False
        replies = [] if self.model.prior else self._best_responses(choosing)
        tried = [*self._options(choosing, replies), self._truth(choosing)]
        *worths, honest = map(self._overall, self._worths(choosing, tried))
        best = np.argmax(worths)
        lie = self._options(measuring, replies)[best]
        lying, truthful = self._worths(measuring, [lie, self._truth(measuring)])
        error = np.std(lying - truthful) / np.sqrt(len(measuring))
        gain = self._overall(lying) - self._overall(truthful) - _STANDARD_ERRORS * error
        noise = NOISE * price_scale(self.model.market) * self.own.sum()
        return (gain if gain > noise else 0.0), worths[best] - honest > noise

    def _best_responses(self, rounds: Rounds) -> list[Floats]:
        model, last, replies = self.model, rounds[-_BEST_RESPONSES:], []
        for supplies, places in last.by_supply().items():
            for bids in np.unique(last.prices[places][..., _BID], axis=0):
                best = lab.best_response(
                    model.market.with_arrays(*bids.T).with_supply(supplies.announced),
                    self.lse.index, model.rule, belief=supplies.real,
                    risk_aversion=self.context.risk_aversion, vary=self.context.vary, extra_units=0,
                )  # fmt: skip
                if not best.unbounded:  # no learner can be held to an endless gain
                    replies.append(np.reshape(best.best_bid, (-1, 2)))
                if not best.exact:  # such searches are slow
                    return replies
        return replies

    def _truth(self, rounds: Rounds) -> Floats:
        return rounds.prices[:, self.own, _TYPE]

    def _options(self, rounds: Rounds, replies: list[Floats]) -> list[Floats]:
        """The replies and the menu's distortions, each as bids by round and unit."""
        menu = Menu(replace(self.context, rng=np.random.default_rng(0)))
        types = self._truth(rounds)
        distorted = [
            distort(v, c, menu.distortions, self.context.vary) for v, c in types.swapaxes(1, 2)
        ]
        steady = [np.broadcast_to(reply, types.shape) for reply in replies]
        return [*steady, *np.transpose(distorted, (2, 0, 3, 1))]

    def _worths(self, rounds: Rounds, options: list[Floats]) -> Floats:
        """The certainty equivalent of each option, in each of the rounds."""
        own_bids, worths = np.array(options), np.empty((len(options), len(rounds)))
        for supplies, places in rounds.by_supply().items():
            supply, belief = supplies.announced, supplies.real
            option, place = np.reshape(np.meshgrid(range(len(options)), places), (2, -1))
            step = max(_CELLS_AT_ONCE // (len(self.own) + len(supply.p) + len(belief.p)), 1)
            for start in range(0, len(place), step):
                part = option[start : start + step], place[start : start + step]
                prices = rounds.prices[part[1]]
                prices[:, self.own, _BID] = own_bids[part]
                worths[part] = self._settled(prices, supply, belief)
        return worths

    def _settled(self, prices: Floats, supply: lab.Supply, belief: lab.Supply) -> Floats:
        market, accounts = self.model.market, np.where(self.own[None], 0, -1)
        v, c, bid_v, bid_c = np.moveaxis(prices, -1, 0).copy()
        profiles = Profiles(bid_v, bid_c, v, c, market.owner, market.bundle, accounts, 1)
        payoffs = settle(self.model.rule, profiles, supply, belief, Detail.EACH_W).realised[:, 0]
        return certainty_equivalent(payoffs, belief.p, self.context.risk_aversion)

    def _overall(self, worth: Floats) -> float:
        """The certainty equivalent of a round drawn from these."""
        chances = np.full(len(worth), 1 / len(worth))
        return float(certainty_equivalent(worth, chances, self.context.risk_aversion))
