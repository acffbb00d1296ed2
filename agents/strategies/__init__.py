"""The built-in strategies, and how one is found by its name."""

import ast
import copy
import inspect
import re

from agents.strategies.best_response import BestResponse
from agents.strategies.evolution import Evolution
from agents.strategies.exp3 import Exp3
from agents.strategies.fixed import Fixed
from agents.strategies.hedge import Hedge
from agents.strategies.q_learning import QLearning
from agents.strategies.random import Random
from agents.strategies.regret_matching import RegretMatching
from agents.strategies.roth_erev import RothErev
from agents.strategies.truthful import Truthful
from agents.strategies.ucb import UCB
from agents.strategy import Strategy
from lab.errors import InputError, unknown
from lab.plugins import blame, find_class

_LEARNERS = (BestResponse, UCB, Exp3, RothErev, QLearning, Evolution, Hedge, RegretMatching)
_CLASSES: dict[str, type[Strategy]] = {s.name: s for s in (Truthful, Fixed, Random, *_LEARNERS)}

STRATEGIES = tuple(_CLASSES)
LEARNERS = tuple(learner.name for learner in _LEARNERS)
StrategyLike = str | Strategy | type[Strategy]


def make_strategy(strategy: StrategyLike) -> Strategy:
    """A fresh strategy from an instance, a class, or text such as `ucb` or `fixed(v=0.9)`."""
    if isinstance(strategy, Strategy):
        return copy.deepcopy(strategy)
    settings: dict[str, object] = {}
    if isinstance(strategy, str):
        name, settings = _parse(strategy)
        strategy = find_class("strategy", name, _CLASSES, Strategy)
    if not (isinstance(strategy, type) and issubclass(strategy, Strategy)):
        raise InputError(f"{strategy!r} is not a strategy. Give a name or an agents.Strategy.")
    parameters = inspect.signature(strategy).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    for key in settings:
        if not parameters:
            raise InputError(f"The strategy {strategy.name} has no settings. Leave {key} out.")
        if key not in parameters and not takes_any:
            raise unknown(f"setting of {strategy.name}:", key, parameters)
    try:
        return strategy(**settings)
    except InputError:
        raise
    except Exception as error:
        raise blame(f"Creating the strategy {strategy.name}", error) from error


def _parse(text: str) -> tuple[str, dict[str, object]]:
    call = re.fullmatch(r"(.+?)(\([^()]*\))", text.strip())
    if not call:
        return text.strip(), {}
    try:
        node = ast.parse("f" + call[2], mode="eval").body
        if not isinstance(node, ast.Call) or node.args:
            raise ValueError
        return call[1].strip(), {str(k.arg): ast.literal_eval(k.value) for k in node.keywords}
    except (SyntaxError, ValueError):
        raise InputError(
            f"Cannot read the settings in {text!r}. Write them like fixed(v=0.9, c=1.2)."
        ) from None
