"""The auction as an environment for reinforcement learning. It needs the extra `rl`."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import lab
from agents.strategies import StrategyLike
from lab.market import LSE
from lab.prior import Priors
from lab.rules import RuleLike


def parallel_env(
    market: lab.Market,
    rule: RuleLike = "svcg",
    *,
    rounds: int = 100,
    prior: Priors | None = None,
    output: lab.Supply | None = None,
    forecasts: lab.Forecasts | None = None,
) -> Any:
    """A PettingZoo environment in which every LSE is an agent. An episode lasts `rounds`."""
    _require_the_extra()
    from agents.rl.parallel import AuctionEnv

    return AuctionEnv(market, rule, rounds, prior, output, forecasts, dict.fromkeys(market.names))


def gym_env(
    market: lab.Market,
    lse: LSE,
    rule: RuleLike = "svcg",
    *,
    rounds: int = 100,
    rivals: StrategyLike | Mapping[Any, StrategyLike] = "truthful",
    prior: Priors | None = None,
    output: lab.Supply | None = None,
    forecasts: lab.Forecasts | None = None,
) -> Any:
    """A Gymnasium environment for one LSE, against `rivals` that play strategies."""
    _require_the_extra()
    from agents.rl.parallel import AuctionEnv
    from agents.rl.single import SingleEnv

    given = rivals if isinstance(rivals, Mapping) else dict.fromkeys(market.names, rivals)
    players: dict[str, StrategyLike | None] = {
        market.names[market.index(k)]: s for k, s in given.items()
    }
    players[market.names[market.index(lse)]] = None
    return SingleEnv(AuctionEnv(market, rule, rounds, prior, output, forecasts, players))


def _require_the_extra() -> None:
    if not (find_spec("pettingzoo") and find_spec("gymnasium")):
        raise lab.InputError('This needs PettingZoo and Gymnasium: pip install "bidlab[rl]".')
