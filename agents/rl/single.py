"""One LSE's view of the parallel environment, for Gymnasium."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from agents.rl.parallel import AuctionEnv, Policy


class SingleEnv(gymnasium.Env):
    def __init__(self, auction: AuctionEnv) -> None:
        self.auction, (self.name,) = auction, auction.possible_agents
        self.action_space = auction.action_space(self.name)
        self.observation_space = auction.observation_space(self.name)
        super().reset(seed=0)

    def reset(
        self, *, seed: int | None = None, options: dict | None = None
    ) -> tuple[np.ndarray, dict]:
        super().reset(seed=seed)
        observations, infos = self.auction.reset(seed)
        return observations[self.name], infos[self.name]

    def step(self, action: ArrayLike) -> Any:
        return tuple(each[self.name] for each in self.auction.step({self.name: action}))

    def exploitability(self, policy: Policy, seed: int = 0) -> float:
        """What its best response to each round's bids would add, as a mean over one episode."""
        return float(self.auction.exploitability(policy, seed)["gain"].iloc[0])
