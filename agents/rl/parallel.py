"""The Mesa model behind PettingZoo's parallel interface."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from gymnasium.spaces import Box
from numpy.typing import ArrayLike
from pettingzoo import ParallelEnv

import lab
from agents.menu import one_bid
from agents.model import AuctionModel
from agents.strategies import StrategyLike
from agents.strategy import Price, Strategy
from lab.errors import whole_number
from lab.forecasting.forecasts import require_forecasts
from lab.prior import Priors, checked_priors
from lab.rules import RuleLike

Policy = Callable[[np.ndarray], ArrayLike]
_HEADROOM = 1.5
_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)


class Told(Strategy):
    """Bids what the environment was told to."""

    name = "policy"
    next_bid: tuple[Price, Price]

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        return self.next_bid


class AuctionEnv(ParallelEnv):
    """An action has each unit's v̂, then its γ̂, with −1 for 0 and 1 for the LSE's `cap`.

    An observation has the LSE's own v and γ on that scale, then its last round: the output, its
    rank and its payoff. With forecasts, the mean and five quantiles of the coming round's supply
    follow. The reward is the realised payoff.
    """

    metadata = {"name": "bidlab_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self,
        market: lab.Market,
        rule: RuleLike,
        rounds: int,
        prior: Priors | None,
        output: lab.Supply | None,
        forecasts: lab.Forecasts | None,
        players: Mapping[str, StrategyLike | None],
    ) -> None:
        """`players` without a strategy are the agents."""
        prior = None if prior is None else checked_priors(prior, market)
        self.market, self.rule, self.prior, self.output = market, rule, prior, output
        self.rounds = whole_number("rounds", rounds, 1)
        self.forecasts = None if forecasts is None else require_forecasts(forecasts)
        highest = self.forecasts.levels - 1 if self.forecasts else market.supply.max_output
        self._most_output = highest or 1
        outlook = 1 + len(_QUANTILES) if self.forecasts else 0
        self.possible_agents = [name for name, strategy in players.items() if strategy is None]
        self._strategies = {name: strategy or Told for name, strategy in players.items()}
        self.cap, self.action_spaces, self.observation_spaces = {}, {}, {}
        for name in self.possible_agents:
            own = market.units(name)
            # Never from the rivals' types, which it would give away.
            its = prior.get(name) if isinstance(prior, Mapping) else prior
            v, c = its.sample(10_000, seed=0) if its else (market.v[own], market.c[own])
            self.cap[name] = _HEADROOM * float(max(v.max(), (v + c).max())) or 1.0
            self.action_spaces[name] = Box(-1, 1, (2 * len(own),))
            self.observation_spaces[name] = Box(-1, 1, (2 * len(own) + 3 + outlook,))
        self.reset(seed=0)

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        """An episode has the types and weather of the model with that seed.

        Without one, the seed is drawn from the last that was given. It is not simply the next,
        because Gymnasium gives that to the neighbouring environment. A seed starts the forecasts
        from their first round; without one they go on where the last episode stopped.
        """
        if seed is None:
            self._first_round += self.model.round
            seed = int(self._seeds.integers(2**63))
        else:
            self._seeds: np.random.Generator = np.random.default_rng(whole_number("seed", seed, 0))
            self._first_round: int = 0
        forecasts = self.forecasts
        if forecasts:  # with one more round, which the last observation looks ahead to
            forecasts = forecasts[(self._first_round + np.arange(self.rounds + 1)) % len(forecasts)]
        self.model: AuctionModel = AuctionModel(
            self.market, self._strategies, self.rule, seed=seed, output=self.output,
            forecasts=forecasts,
        )  # fmt: skip
        self.agents = list(self.possible_agents)
        return self._observe(), {name: {} for name in self.agents}

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict, dict, dict, dict, dict]:
        if not self.agents:
            raise lab.InputError("The episode is over. Call reset() to start another.")
        lses: dict[str, Any] = {name: self.model.lses[name] for name in self.agents}
        for name, lse in lses.items():
            lse.strategy.next_bid = self._bid(name, actions.get(name))
        self.model.step()
        rewards = {name: lse.feedback.payoff for name, lse in lses.items()}
        expected = self.model.last_round.ledger.payoff[0]
        infos = {
            name: {"expected_payoff": float(expected[lse.index])} for name, lse in lses.items()
        }
        observations, over = self._observe(), self.model.round >= self.rounds
        self.agents = [] if over else self.agents
        return observations, rewards, dict.fromkeys(lses, False), dict.fromkeys(lses, over), infos

    def exploitability(self, policy: Policy | Mapping[str, Policy], seed: int = 0) -> pd.DataFrame:
        """What each agent's best response to each round's bids would add, over one episode."""
        env = deepcopy(self)
        seen, _ = env.reset(seed)
        env.model.exploitability_every = 1
        policies = policy if isinstance(policy, Mapping) else dict.fromkeys(env.agents, policy)
        while env.agents:
            seen = env.step({name: policies[name](seen[name]) for name in env.agents})[0]
        checks = env.model.records.exploitability.groupby("name")
        return checks.agg({"gain": "mean", "exact": "all"}).loc[self.possible_agents]

    def _bid(self, name: str, action: ArrayLike | None) -> tuple[Price, Price]:
        numbers, shape = (
            np.asarray(np.nan if action is None else action, float),
            self.action_spaces[name].shape,
        )
        if numbers.shape != shape or not np.isfinite(numbers).all():
            raise lab.InputError(
                f"The action of {name!r} must be {shape[0]} numbers from −1 to 1, not {action!r}."
            )
        v, gamma = (numbers.clip(-1, 1).reshape(2, -1) + 1) / 2 * self.cap[name]
        return one_bid(v, gamma - v)

    def _observe(self) -> dict[str, np.ndarray]:
        model, observations = self.model, {}
        if self.prior:
            model.deal_types(self.prior)
        most, outlook = self._most_output, np.empty(0)
        if self.forecasts:
            supply = model.next_supply
            outlook = np.append(supply.mean, supply.shortfall.searchsorted(_QUANTILES) - 1) / most
        for name in self.agents:
            lse, cap = model.lses[name], self.cap[name]
            result = lse.feedback
            last = (
                (result.w / most, result.rank / most, result.payoff / cap) if result else (0, 0, 0)
            )
            own = 2 * np.ravel((lse.v, lse.v + lse.c)) / cap - 1
            observations[name] = np.concatenate((own, last, outlook)).clip(-1, 1).astype(np.float32)
        return observations
