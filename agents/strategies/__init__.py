"""The built-in strategies, and how one is found by its name."""

from agents.strategies.best_response import BestResponse
from agents.strategies.evolution import Evolution
from agents.strategies.exp3 import Exp3
from agents.strategies.fictitious_play import FictitiousPlay
from agents.strategies.fixed import Fixed
from agents.strategies.hedge import Hedge
from agents.strategies.q_learning import QLearning
from agents.strategies.random import Random
from agents.strategies.regret_matching import RegretMatching
from agents.strategies.roth_erev import RothErev
from agents.strategies.truthful import Truthful
from agents.strategies.ucb import UCB
from agents.strategies.zoom import Zoom
from agents.strategy import Strategy
from lab.plugins.family import Family

_LEARNERS = (
    BestResponse,
    UCB,
    Exp3,
    RothErev,
    QLearning,
    Evolution,
    Hedge,
    RegretMatching,
    Zoom,
    FictitiousPlay,
)
_CLASSES: dict[str, type[Strategy]] = {s.name: s for s in (Truthful, Fixed, Random, *_LEARNERS)}

STRATEGIES = tuple(_CLASSES)
LEARNERS = tuple(learner.name for learner in _LEARNERS)
StrategyLike = str | Strategy | type[Strategy]
STRATEGY_FAMILY: Family[Strategy] = Family("strategy", Strategy, _CLASSES)


def make_strategy(strategy: StrategyLike) -> Strategy:
    """A fresh strategy from an instance, a class, or text such as `ucb` or `fixed(v=0.9)`."""
    return STRATEGY_FAMILY.get(strategy, fresh=True)
