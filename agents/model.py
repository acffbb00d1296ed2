"""The Mesa model: the same auction, round after round."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any, TypeVar

import mesa
import numpy as np
import pandas as pd

import lab
from agents.lse import LSEAgent
from agents.records import Records
from agents.round import LSE_SERIES, ROUND_SERIES, Round
from agents.strategies import StrategyLike, make_strategy
from agents.strategy import Context
from lab.arrays import as_floats
from lab.bids import Vary, check_vary
from lab.errors import whole_number
from lab.risk import check_risk_aversion
from lab.rules import RuleLike, get_rule
from lab.rules.base import overrides
from lab.supply import require_supply

MAX_SIZE = 10_000_000  # LSEs × units: each round is cleared again for every LSE that lied
Value = TypeVar("Value")


class AuctionModel(mesa.Model):
    """LSEs bid, the auction clears, W is drawn, units are curtailed and settled, LSEs learn.

    `strategies` and `risk_aversion` are one value for all, or a mapping from some LSEs; the
    rest are truthful and risk-neutral. With a `prior`, types are drawn afresh each round.
    `output` is the Supply that W really follows, or a series of whole units to replay in a
    loop; by default W follows the announced supply. `vary` holds learners to one dimension.
    """

    last_round: Round

    def __init__(
        self,
        market: lab.Market,
        strategies: StrategyLike | Mapping[Any, StrategyLike] = "truthful",
        rule: RuleLike = "svcg",
        *,
        seed: int,
        prior: lab.Prior | None = None,
        output: lab.Supply | Sequence[int] | np.ndarray | None = None,
        risk_aversion: float | Mapping[Any, float] = 0.0,
        vary: Vary = "both",
        record_every: int = 1,
        exploitability_every: int | None = None,
    ) -> None:
        super().__init__(rng=whole_number("seed", seed, 0))
        if len(market) * len(market.v) > MAX_SIZE:
            raise lab.InputError(
                f"{len(market):,} LSEs × {len(market.v):,} units is past a simulation's limit of "
                f"{MAX_SIZE:,}. Use fewer LSEs or a larger unit."
            )
        self.market, self.rule, self.prior = market, get_rule(rule), prior
        self.record_every = whole_number("record_every", record_every, 1)
        if exploitability_every is not None:
            whole_number("exploitability_every", exploitability_every, 1)
        self.exploitability_every = exploitability_every

        # Separate streams, so that a change of strategy leaves the weather and types as they were.
        weather, self._type_rng, *agent_rngs = np.random.default_rng(seed).spawn(2 + len(market))
        self.true_supply, self._outputs = _weather(
            market.supply if output is None else output, weather
        )
        chosen: list[StrategyLike] = _for_each(market, strategies, "truthful")
        aversions = _for_each(market, risk_aversion, 0.0)
        for k, (name, units) in enumerate(
            zip(market.names, np.bincount(market.owner), strict=True)
        ):
            context = Context(
                name, int(units), market.supply, self.rule,
                check_risk_aversion(aversions[k]), check_vary(vary), agent_rngs[k],
            )  # fmt: skip
            LSEAgent(self, make_strategy(chosen[k]), context)
        self._deal_types(market)
        # Mesa 3.3 keeps every model alive, records and all, as a key of this counter.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self.round = 0
        self.bid_book = np.zeros((2, len(market.v)))
        self._totals = np.zeros((len(LSE_SERIES), len(market)))
        self.records = Records(
            market, [agent.strategy.name for agent in self.agents], overrides(self.rule, "served")
        )
        self.datacollector = mesa.DataCollector(
            {"round": "round"} | {name: _reporter(name) for name in ROUND_SERIES}
        )

    def step(self) -> None:
        self.round += 1
        if self.prior is not None:
            types = self.prior.sample(len(self.market.v), self._type_rng)
            self._deal_types(self.market.with_arrays(*types))
        self.agents.do("submit_bid")
        self.last_round = Round(
            self.market, self.rule, self.bid_book.copy(),
            next(self._outputs), self.true_supply, self._optimal_welfare,
        )  # fmt: skip
        self.agents.do("learn")
        self._totals += self.last_round.by_lse
        if self.round % self.record_every == 0:
            self.records.add(self.round, self.last_round)
            self.datacollector.collect(self)
        if self.exploitability_every and self.round % self.exploitability_every == 0:
            self.records.gains.extend(map(self._exploitability, self.agents))

    def run(self, rounds: int, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
        """Play more rounds. Returns each LSE's mean expected payoff in their last tenth.

        `truthful_payoff` is the same, had that LSE alone told the truth. Both count every round,
        however the records are thinned. `progress` gets (done, total).
        """
        late = -(-whole_number("rounds", rounds, 1) // 10)
        for done in range(1, rounds + 1):
            if done == rounds - late + 1:
                self._totals[:] = 0
            self.step()
            if progress and (done % 50 == 0 or done == rounds):
                progress(done, rounds)
        means = dict(zip(LSE_SERIES, self._totals / late, strict=True))
        return pd.DataFrame(
            {
                "name": self.market.names,
                "strategy": [agent.strategy.name for agent in self.agents],
                "late_payoff": means["expected_payoff"],
                "truthful_payoff": means["truthful_payoff"],
            }
        )

    def _deal_types(self, market: lab.Market) -> None:
        self.market = market
        for agent in self.agents:
            v, c = market.v[agent.units], market.c[agent.units]
            if v.ndim:
                v.flags.writeable = c.flags.writeable = False
            agent.v, agent.c = (v, c) if v.ndim else (float(v), float(c))
        best = lab.clear_batch(market.v[None], market.c[None], self.true_supply, "pay-as-bid")
        self._optimal_welfare = best.expected_welfare.item()

    def _exploitability(self, agent: LSEAgent) -> tuple[int, str, float, bool]:
        own, aversion = self.market.owner == agent.index, agent.strategy.context.risk_aversion
        bids = self.last_round.bids
        facing = self.market.with_arrays(*np.where(own, [self.market.v, self.market.c], bids))
        best = lab.best_response(
            facing, agent.index, self.rule,
            belief=self.true_supply, risk_aversion=aversion, extra_units=0,
        )  # fmt: skip
        played = lab.clear(
            facing, self.rule, bids={agent.index: bids.T[own]}, belief=self.true_supply
        )
        gain = best.best_payoff - played.certainty_equivalent(aversion)[agent.index]
        return self.round, agent.name, max(float(gain), 0.0), best.exact


def _reporter(name: str) -> Callable[[AuctionModel], float]:
    return lambda model: getattr(model.last_round, name)


def _for_each(
    market: lab.Market, given: Value | Mapping[Any, Value], default: Value
) -> list[Value]:
    if not isinstance(given, Mapping):
        return [given] * len(market)
    by_position = {market.index(lse): value for lse, value in given.items()}
    return [by_position.get(k, default) for k in range(len(market))]


def _weather(output: Any, rng: np.random.Generator) -> tuple[lab.Supply, Iterator[int]]:
    """The distribution that W follows, and its endless sequence."""
    if isinstance(output, lab.Supply | str):
        supply = require_supply("output", output)
        return supply, (w for _ in cycle([0]) for w in supply.sample(1024, rng).tolist())
    series = as_floats("output", output)
    if not len(series) or not ((series >= 0) & (series == np.floor(series))).all():
        raise lab.InputError(
            "A series to replay must hold whole units, 0 or more. Series.to_units makes one."
        )
    return lab.Supply.from_samples(series), cycle(series.astype(int).tolist())
