"""Twins of built-in strategies that play for many LSEs at once, for speed alone.

`agents.strategies` states what they do, and the tests hold them to it.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from agents.crowds.crowd import Crowd
from agents.crowds.hedge import HedgeCrowd
from agents.crowds.ucb import UCBCrowd
from agents.strategies.hedge import Hedge
from agents.strategies.ucb import UCB

if TYPE_CHECKING:
    from agents.lse import LSEAgent

TWINS: dict[type, type[Crowd]] = {UCB: UCBCrowd, Hedge: HedgeCrowd}
_FEWEST = 3


def gather(lses: Sequence["LSEAgent"]) -> tuple[list[Crowd], list["LSEAgent"]]:
    """The crowds, and the LSEs that play for themselves."""
    alike: dict[tuple[type, str], list[LSEAgent]] = {}
    for lse in lses:
        if type(lse.strategy) in TWINS and lse.can_join_a_crowd:
            alike.setdefault((type(lse.strategy), lse.strategy.context.vary), []).append(lse)
    crowds = [TWINS[kind](each) for (kind, _), each in alike.items() if len(each) >= _FEWEST]
    return crowds, [lse for lse in lses if not lse.in_a_crowd]
