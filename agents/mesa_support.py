"""What Mesa's own tools need from the model."""

import inspect
from functools import partial
from typing import Any

import mesa

from agents.round import ROUND_SERIES

_SEEDS_APART = 2**32


def batch_iteration() -> int | None:
    """Which iteration of `batch_run` is making a model, if one is.

    Mesa gives a model the same arguments in every iteration, so only its frame can tell.
    """
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame.f_locals.get("iteration") if frame else None


def seed_in_batch(seed: int | None, iteration: int) -> int:
    if seed is None:
        return iteration * _SEEDS_APART
    # Later versions of Mesa hand each iteration a seed of its own.
    has_its_own = "rng" in inspect.signature(mesa.batch_run).parameters
    return seed if has_its_own else seed + iteration * _SEEDS_APART


class RoundCollector(mesa.DataCollector):
    """Mesa's collector, without its copying of each value while it has just our own reporters."""

    def __init__(self, in_batch: bool) -> None:
        series = {name: partial(_report, k) for k, name in enumerate(ROUND_SERIES)}
        super().__init__(
            {"round": "round", **series} | ({"seed": "first_seed"} if in_batch else {})
        )
        self._ours = None if in_batch else dict(self.model_reporters)

    def collect(self, model: Any) -> None:
        if self.model_reporters != self._ours or self.agent_reporters or self.agenttype_reporters:
            super().collect(model)
            return
        values = model.round, *model.last_round.series
        for column, value in zip(self.model_vars.values(), values, strict=True):
            column.append(value)


def _report(k: int, model: Any) -> float:
    return float(model.last_round.series[k]) if k else model.last_round.w
