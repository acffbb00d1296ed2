"""The Mesa model: the same auction, round after round."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar, get_args

import mesa
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import lab
from agents.auction import Auction
from agents.batch_runs import is_in_batch, seed_of
from agents.bookkeeper import Bookkeeper
from agents.counterfactuals import Counterfactuals, exploitability
from agents.farms.agent import FarmAgent
from agents.farms.sellers import Sellers
from agents.lse import LSEAgent
from agents.menu import MenuStrategy
from agents.mesa_support import CopyableModel, RoundCollector
from agents.round import Round, optimal_welfare
from agents.strategies import StrategyLike, make_strategy
from agents.strategy import Context
from agents.weather import Weather
from lab.arrays import Floats, Ints
from lab.bids import Vary, check_bids, check_vary
from lab.clearing import repeatable_for_farms, repeatable_rule
from lab.errors import notify, unknown, whole_number
from lab.farms import farms_of
from lab.forecasting.forecasts import require_forecasts
from lab.prior import Priors, checked_priors, draw_types
from lab.risk import check_risk_aversion
from lab.rules import RuleLike
from lab.rules.base import overrides

MAX_SIZE = 10_000_000  # LSEs × units: each round is cleared again for every LSE that lied
_TIDY_EVERY = 500  # rounds, so that a long run keeps only the payoffs that its summary needs
Ties = Literal["first", "random"]
Value = TypeVar("Value")


class AuctionModel(CopyableModel):
    """Farms announce, LSEs bid, the wind comes, farms deliver, all settle, and all learn.

    `strategies`, `risk_aversion` and `prior` are one value for all, or a mapping from some LSEs;
    the rest are truthful, risk-neutral and of fixed type. A prior draws types afresh each round.
    `output` is the Supply that W really follows, or a series of whole units to replay in a
    loop; by default W follows the announced supply. `forecasts` give each round a supply of its
    own, and its output if they know it. `vary` holds learners to one dimension. `ties` go to the
    LSE that is listed "first", or in a "random" order, drawn each round.

    Farms are honest, but for those in `farm_strategies`, which is one for all or a mapping. They
    are agents only if that is given, the supply is `Farms`, or the rule says what a farm gets.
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
        prior: Priors | None = None,
        output: lab.Supply | Sequence[int] | np.ndarray | None = None,
        forecasts: lab.Forecasts | None = None,
        risk_aversion: float | Mapping[Any, float] = 0.0,
        vary: Vary = "both",
        ties: Ties = "first",
        record_every: int = 1,
        exploitability_every: int | None = None,
        farm_strategies: StrategyLike | Mapping[Any, StrategyLike] | None = None,
    ) -> None:
        self._in_batch = is_in_batch(self)
        self.first_seed = seed_of(self, seed)  # each iteration of Mesa's `batch_run` gets its own
        super().__init__(rng=self.first_seed)
        self.forecasts = None if forecasts is None else require_forecasts(forecasts)
        if self.forecasts:
            market = market.with_supply(self.forecasts.supplies[0])
        self.rule = repeatable_rule(rule, _check_size(market))
        self.prior = None if prior is None else checked_priors(prior, market)
        self._vary, self._ties = check_vary(vary), _check_ties(ties)
        self.record_every = whole_number("record_every", record_every, 1)
        if exploitability_every is not None:
            whole_number("exploitability_every", exploitability_every, 1)
        self.exploitability_every = exploitability_every
        self.round = self._run_start = self._run_end = 0

        # Separate streams, so that a change of strategy leaves the weather and types as they were.
        self._streams = np.random.default_rng(self.first_seed)
        weather_rng, self._type_rng = self._streams.spawn(2)
        self._weather = Weather(output, self.forecasts, weather_rng)
        self._tie_rng, farms_rng = weather_rng.spawn(2)  # `_streams` goes on to the LSEs

        self.lses: dict[str, LSEAgent] = {}
        self._last_told = market.supply, self.rule
        chosen: list[StrategyLike] = _for_each(market, strategies, "truthful")
        aversions = _for_each(market, risk_aversion, 0.0)
        for name, strategy, aversion in zip(market.names, chosen, aversions, strict=True):
            self._create_lse(market, name, strategy, aversion)
        self.market = market

        self._sellers = self._create_farms(farm_strategies, farms_rng)
        self.farms = {farm.name: farm for farm in self._sellers.farms} if self._sellers else {}

        self._books = Bookkeeper(market, self._strategy_names(), self.rule, self.forecasts)
        self.records, self.datacollector = self._books.records, RoundCollector(self._books)
        if self._sellers:
            self.records.farm_records = self._sellers.records

    def step(self) -> None:
        """One round, in the order of the paper's timeline."""
        if self.prior is not None:
            self.deal_types(self.prior)
        announced = self._announce()
        auction = Auction(announced, self.rule, self._collect_bids(), self._tie_order())
        w, its_distribution = self._deliver()
        # Both stages are settled at once. The winners are chosen from the auction alone.
        self.last_round = Round(auction, w, its_distribution, self._best_welfare())
        self.round += 1
        if self._sellers:
            self._sellers.pay_and_learn(self.round, auction, self.round % self.record_every == 0)
        self._let_lses_learn()
        self._collect_data()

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
                "strategy": self._strategy_names(),
                "late_payoff": late,
                "truthful_payoff": truthful,
            }
        )

    def farm_summary(self) -> pd.DataFrame:
        """For the farms, what `run` returns for the LSEs."""
        return self.records.farm_records.summary(self._first_late_round)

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
        name, old = str(name), self.market
        if name in self.lses:
            raise lab.InputError(
                f"{name!r} is in the market already. Remove it, or choose another name."
            )
        v, c = np.atleast_1d(v), np.atleast_1d(c)
        market = lab.Market(v, c, old.supply, [name] * len(v))
        if self.lses:
            v, c = np.hstack(((old.v, old.c), (market.v, market.c)))
            market = lab.Market(v, c, old.supply, old.unit_names() + market.unit_names())
        entrant = self._create_lse(_check_size(market), name, strategy, risk_aversion)
        self.market = market
        if len(self.lses) == 1:  # the model stopped when its last LSE left
            self.running = True
        return entrant

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this when an agent is removed."""
        super().deregister_agent(agent)
        if isinstance(agent, FarmAgent):  # its output still comes, and is sold honestly
            agent.strategy = "truthful"
        if not isinstance(agent, LSEAgent):
            return
        del self.lses[agent.name]
        if not self.lses:
            self.running = False
            return
        market = self.market
        stays = market.owner != agent.index
        names = [name for name in market.unit_names() if name != agent.name]
        self.market = lab.Market(market.v[stays], market.c[stays], market.supply, names)

    @property
    def market(self) -> lab.Market:
        """The LSEs' true types and the supply that honest farms announce. It can be set."""
        return self._market

    @market.setter
    def market(self, market: lab.Market) -> None:
        if not isinstance(market, lab.Market) or set(market.names) != self.lses.keys():
            raise lab.InputError(
                "model.market must be a lab.Market with the model's own LSEs. "
                "Use add_lse and agent.remove() to change who takes part."
            )
        self._market = market
        self.lses = {name: self.lses[name] for name in market.names}
        for lse in self.lses.values():
            lse.read_type(market)
        self._optimal_welfare: float | None = None

    @property
    def next_supply(self) -> lab.Supply:
        """The honest forecast for the next round. Forecasts start again when they run out."""
        if self.forecasts is None:
            return self.market.supply
        return self.forecasts.supplies[self.round % len(self.forecasts)]

    @property
    def true_supply(self) -> lab.Supply:
        """The distribution that W really has."""
        return self._weather.true_supply(self.market.supply)

    def deal_types(self, prior: Priors) -> None:
        if self.lses:
            (v,), (c,) = draw_types(prior, self.market, 1, self._type_rng)
            self.market = self.market.with_arrays(v, c)

    def _announce(self) -> lab.Market:
        """The market with the announced supply. The LSEs are told of a new supply or rule."""
        supply, rule = self._last_told
        if self.forecasts:
            self._move_to_next_forecast(self.forecasts)
        if self.rule is not rule:
            self.rule = repeatable_rule(self.rule, self.market)  # it may have been set by name
        market = self.market
        if self._sellers:
            market = market.with_supply(self._sellers.announce(market.supply, self.rule))
        if market.supply is not supply or self.rule is not rule:
            self._last_told = market.supply, self.rule
            for lse in self.lses.values():
                lse.hear(*self._last_told)
        return market

    def _move_to_next_forecast(self, forecasts: lab.Forecasts) -> None:
        last_forecast = forecasts.supplies[max(self.round - 1, 0) % len(forecasts)]
        if self.market.supply is not last_forecast:  # so the user has put another in its place
            notify("The supply of model.market is not used: the forecasts set each round's.")
        self._market, self._optimal_welfare = self.market.with_supply(self.next_supply), None

    def _collect_bids(self) -> Floats:
        if not self.lses:
            raise lab.InputError("No LSE is left to play a round. Add one with add_lse.")
        market = self.market
        bids = np.zeros((2, len(market.v)))
        v, c = bids[0], bids[1]
        for lse in self.lses.values():
            lse.submit_bid(v, c)
        check_bids(v, c, lambda unit: f"The bid of {market.unit_names()[unit]!r}")
        return bids

    def _tie_order(self) -> Ints | None:
        if self._ties == "first":
            return None
        places = self._tie_rng.permutation(len(self.market))
        return places[self.market.owner].argsort(kind="stable")

    def _deliver(self) -> tuple[int, lab.Supply]:
        """What reaches the LSEs, and its distribution: the wind, less what any farm spills."""
        output = self._weather.draw(self.market.supply)
        if self._sellers:
            return self._sellers.deliver(output, self._weather.by_farm, self.true_supply)
        return output, self.true_supply

    def _best_welfare(self) -> float:
        if self._optimal_welfare is None:
            self._optimal_welfare = optimal_welfare(self.market, self.true_supply)
        return self._optimal_welfare

    def _let_lses_learn(self) -> None:
        menus = {
            lse.index: (strategy.menu.v, strategy.menu.c)
            for lse in self.lses.values()
            if (strategy := lse.strategy).sees == "counterfactuals"
            and isinstance(strategy, MenuStrategy)
        }
        played = self.last_round
        counterfactuals = Counterfactuals(played, menus)
        for lse, feedback in zip(self.lses.values(), played.feedback(), strict=True):
            lse.learn(feedback, played, counterfactuals)

    def _collect_data(self) -> None:
        number, played = self.round, self.last_round
        recorded = number % self.record_every == 0
        self._books.add(number, played, self._strategy_names(), recorded)
        if recorded or self._in_batch:  # Mesa 3.3 looks a batch's row up by its step
            self.datacollector.collect(self)
        if self.exploitability_every and number % self.exploitability_every == 0:
            for name, lse in self.lses.items():
                found = exploitability(played, name, lse.strategy.context.risk_aversion)
                self.records.gains.append((number, name, *found))
        if number % _TIDY_EVERY == 0:
            self._books.forget_before(self._first_late_round if number <= self._run_end else number)

    def _create_lse(
        self, market: lab.Market, name: str, strategy: StrategyLike, risk_aversion: float
    ) -> LSEAgent:
        aversion, units = check_risk_aversion(risk_aversion), len(market.units(name))
        (rng,) = self._streams.spawn(1)
        context = Context(name, units, *self._last_told, aversion, self._vary, rng)
        self.lses[name] = LSEAgent(self, make_strategy(strategy), context)
        return self.lses[name]

    def _create_farms(self, strategies: Any, rng: np.random.Generator) -> Sellers | None:
        supply = self.market.supply
        has_farms = isinstance(supply, lab.Farms) or overrides(self.rule, "farm_gets")
        if strategies is None and not has_farms:
            return None
        rule, given = repeatable_for_farms(self.rule, self.market), strategies or "truthful"
        chosen: list[StrategyLike] = _for_each(farms_of(supply), given, "truthful")
        levels = self.forecasts.levels if self.forecasts else len(supply.p)
        return Sellers(self, self.market, rule, chosen, levels - 1, rng)

    def _strategy_names(self) -> list[str]:
        return [lse.strategy.name for lse in self.lses.values()]

    @property
    def _first_late_round(self) -> int:
        last_tenth = math.ceil((self.round - self._run_start) / 10)
        return self.round - last_tenth + 1


def _check_ties(ties: Ties) -> Ties:
    if ties not in get_args(Ties):
        raise unknown("way to break ties", ties, get_args(Ties))
    return ties


def _check_size(market: lab.Market) -> lab.Market:
    if len(market) * len(market.v) > MAX_SIZE:
        raise lab.InputError(
            f"{len(market):,} LSEs × {len(market.v):,} units is past a simulation's limit of "
            f"{MAX_SIZE:,}. Use fewer LSEs or a larger unit."
        )
    return market


def _for_each(
    side: lab.Market | lab.Farms, given: Value | Mapping[Any, Value], default: Value
) -> list[Value]:
    if not isinstance(given, Mapping):
        return [given] * len(side.names)
    by_position = {side.index(who): value for who, value in given.items()}
    if len(by_position) < len(given):
        notify("One name is in a mapping twice, by name and by position. The last one counts.")
    return [by_position.get(k, default) for k in range(len(side.names))]
