"""The Mesa model: the same auction, round after round."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import mesa
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import lab
from agents.bookkeeper import Bookkeeper
from agents.crowds import Crowd, gather
from agents.lse import LSEAgent
from agents.mesa_support import RoundCollector, batch_iteration, seed_in_batch
from agents.round import Round, exploitability, optimal_welfare
from agents.strategies import StrategyLike, make_strategy
from agents.strategy import Context
from agents.weather import Weather
from lab.bids import Vary, check_bids, check_vary
from lab.clearing import repeatable_rule
from lab.errors import whole_number
from lab.risk import check_risk_aversion
from lab.rules import RuleLike

MAX_SIZE = 10_000_000  # LSEs × units: each round is cleared again for every LSE that lied
Value = TypeVar("Value")


class AuctionModel(mesa.Model):
    """LSEs bid, the auction clears, W is drawn, units are curtailed and settled, LSEs learn.

    `strategies` and `risk_aversion` are one value for all, or a mapping from some LSEs; the
    rest are truthful and risk-neutral. With a `prior`, types are drawn afresh each round.
    `output` is the Supply that W really follows, or a series of whole units to replay in a
    loop; by default W follows the announced supply. `vary` holds learners to one dimension.
    Only Mesa's `batch_run` may leave the seed out.
    """

    last_round: Round
    running: bool

    def __init__(
        self,
        market: lab.Market,
        strategies: StrategyLike | Mapping[Any, StrategyLike] = "truthful",
        rule: RuleLike = "svcg",
        *,
        seed: int | None = None,
        prior: lab.Prior | None = None,
        output: lab.Supply | Sequence[int] | np.ndarray | None = None,
        risk_aversion: float | Mapping[Any, float] = 0.0,
        vary: Vary = "both",
        record_every: int = 1,
        exploitability_every: int | None = None,
    ) -> None:
        iteration = batch_iteration()
        if seed is not None:
            whole_number("seed", seed, 0)
        elif iteration is None:
            raise lab.InputError(
                "Give the model a seed, as in seed=1, so that it can be run again."
            )
        self.first_seed = seed if iteration is None else seed_in_batch(seed, iteration)
        super().__init__(rng=self.first_seed)
        _check_size(market)
        self.market, self.rule, self.prior = market, repeatable_rule(rule, market), prior
        self.record_every = whole_number("record_every", record_every, 1)
        if exploitability_every is not None:
            whole_number("exploitability_every", exploitability_every, 1)
        self.exploitability_every, self._vary = exploitability_every, check_vary(vary)

        # Separate streams, so that a change of strategy leaves the weather and types as they were.
        self._streams = np.random.default_rng(self.first_seed)
        weather, self._type_rng = self._streams.spawn(2)
        self._weather = Weather(market.supply if output is None else output, weather)
        self.true_supply = self._weather.supply
        self.round = self._last_id = self._run_start = self._run_end = 0
        self._books, self._in_batch = Bookkeeper(), iteration is not None
        self.records, self.datacollector = self._books.records, RoundCollector(self._in_batch)
        self.lses: dict[str, LSEAgent] = {}
        self._outside: dict[str, lab.Market] = {}  # the types of LSEs that have no seat
        self._players: tuple[list[Crowd], list[LSEAgent]] | None = None
        self._cast: tuple[object, ...] = ()
        self._valued: lab.Market | None = None

        chosen: list[StrategyLike] = _for_each(market, strategies, "truthful")
        aversions = _for_each(market, risk_aversion, 0.0)
        for k, units in enumerate(np.bincount(market.owner).tolist()):
            self._create(market.names[k], units, chosen[k], aversions[k])
        self._regroup(crowds=False)

    def step(self) -> None:
        if not self.lses:
            raise lab.InputError("No LSE is left to play a round. Add one with add_lse.")
        if self.prior is not None:
            self.deal_types(self.prior)
        market = self.market
        if market is not self._valued:
            self._valued, self._optimum = market, optimal_welfare(market, self.true_supply)
        if (
            self._players is None
            or self.rule is not self._cast[0]
            or market.supply is not self._cast[1]
        ):
            self._regroup(crowds=True)
        crowds, loners = self._players or ((), ())
        self.round += 1
        for lse in loners:
            lse.submit_bid()
        for crowd in crowds:
            crowd.bid(market, self.bid_book)
        bids = self.bid_book.copy()
        if loners:
            check_bids(bids[0], bids[1], lambda unit: f"The bid of {market.unit_names()[unit]!r}")
        played = Round(
            market, self.rule, bids, self._weather.draw(), self.true_supply, self._optimum
        )
        self.last_round, recorded = played, self.round % self.record_every == 0
        self._books.add(self.round, played, recorded)
        for crowd in crowds:
            crowd.learn(played)
        for lse in loners:
            lse.learn()
        if recorded or self._in_batch:  # batch_run looks a row up by its step
            self.datacollector.collect(self)
        if self.exploitability_every and self.round % self.exploitability_every == 0:
            for name, lse in self.lses.items():
                found = exploitability(played, lse.index, lse.strategy.context.risk_aversion)
                self.records.gains.append((self.round, name, *found))
        if self.round % 500 == 0:
            self._books.forget_before(
                self._first_late_round if self.round <= self._run_end else self.round
            )

    def run(self, rounds: int, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
        """Play more rounds, while `running`. Returns mean expected payoffs in their last tenth.

        `truthful_payoff` is the same, had that LSE alone told the truth. Both count every round,
        however the records are thinned. `progress` gets (done, total).
        """
        self._run_start, self._run_end = self.round, self.round + whole_number("rounds", rounds, 1)
        return self.resume(progress)

    def resume(self, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
        """Finish a `run` that was stopped, or copied, between two rounds."""
        rounds = self._run_end - self._run_start
        while self.running and self.round < self._run_end:
            self.step()
            done = self.round - self._run_start
            if progress and (done % 50 == 0 or done == rounds):
                progress(done, rounds)
        late, truthful = self._books.means(self._first_late_round, list(self.lses))
        return pd.DataFrame(
            {
                "name": list(self.lses),
                "strategy": [lse.strategy.name for lse in self.lses.values()],
                "late_payoff": late,
                "truthful_payoff": truthful,
            }
        )

    def add_lse(
        self,
        name: str,
        v: ArrayLike,
        c: ArrayLike,
        strategy: StrategyLike = "truthful",
        *,
        risk_aversion: float = 0.0,
    ) -> LSEAgent:
        """Let an LSE enter, with a v and a c for each unit. `agent.remove()` lets one leave."""
        v, c, name = np.atleast_1d(v), np.atleast_1d(c), str(name)
        self._outside[name] = lab.Market(v, c, self.market.supply, [name] * len(v))
        return self._create(name, len(v), strategy, risk_aversion)

    def deal_types(self, prior: lab.Prior) -> None:
        self.market = self.market.with_arrays(*prior.sample(len(self.market.v), self._type_rng))

    def seat(self, lse: LSEAgent) -> None:
        """Called by a new agent."""
        if lse.name in self.lses:
            raise lab.InputError(
                f"{lse.name!r} is in the market already. Remove it, or choose another name."
            )
        self.disband()
        if lse.name in self._outside:
            parts = [self.market] * bool(self.lses) + [self._outside[lse.name]]
            v, c = np.hstack([(part.v, part.c) for part in parts])
            names = [name for part in parts for name in part.unit_names()]
            self.market = _check_size(lab.Market(v, c, self.market.supply, names))
            self.running = self.running or not self.lses
        _place(lse, self.market)
        self.lses[lse.name] = lse

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        # Mesa 3.3 counts ids outside the model: a copy would start again, and none is ever freed.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._last_id = self._last_id + 1

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        if not isinstance(agent, LSEAgent):
            return
        self.disband()
        market, own = self.market, np.atleast_1d(agent.v, agent.c)
        self._outside[agent.name] = lab.Market(*own, market.supply, [agent.name] * len(own[0]))
        del self.lses[agent.name]
        if not self.lses:
            self.running = False
            return
        stays = market.owner != agent.index
        names = [name for name in market.unit_names() if name != agent.name]
        self.market = lab.Market(market.v[stays], market.c[stays], market.supply, names)
        for lse in self.lses.values():
            _place(lse, self.market)

    def disband(self) -> None:
        """Give the strategies that play in crowds their state back."""
        players, self._players = self._players, None
        for crowd in players[0] if players else ():
            crowd.disband()

    def _regroup(self, crowds: bool) -> None:
        self.disband()
        market, lses = self.market, list(self.lses.values())
        strategies = [lse.strategy.name for lse in lses]
        cast = self.rule, market.supply, market.unit_names(), strategies
        if cast != self._cast:
            self._books.seat(market, strategies, self.rule)
            self.bid_book = np.zeros((2, len(market.v)))
        self._cast, self._players = cast, gather(lses) if crowds else None

    def _create(self, name: str, units: int, strategy: StrategyLike, aversion: float) -> LSEAgent:
        attitude = check_risk_aversion(aversion), self._vary
        context = Context(
            name, units, self.market.supply, self.rule, *attitude, *self._streams.spawn(1)
        )
        return LSEAgent(self, make_strategy(strategy), context)

    @property
    def _first_late_round(self) -> int:
        return self.round + 1 + (self._run_start - self.round) // 10


def _place(lse: LSEAgent, market: lab.Market) -> None:
    lse.index, units = market.index(lse.name), market.units(lse.name)
    lse.units = int(units[0]) if len(units) == 1 else units


def _check_size(market: lab.Market) -> lab.Market:
    if len(market) * len(market.v) > MAX_SIZE:
        raise lab.InputError(
            f"{len(market):,} LSEs × {len(market.v):,} units is past a simulation's limit of "
            f"{MAX_SIZE:,}. Use fewer LSEs or a larger unit."
        )
    return market


def _for_each(
    market: lab.Market, given: Value | Mapping[Any, Value], default: Value
) -> list[Value]:
    if not isinstance(given, Mapping):
        return [given] * len(market)
    by_position = {market.index(lse): value for lse, value in given.items()}
    return [by_position.get(k, default) for k in range(len(market))]
