"""The seeds of the models that Mesa's `batch_run` makes.

Mesa does not tell a model which iteration it is, so all iterations would be one run. From 3.5 on it
also overwrites a parameter called `seed`. There is no hook for either, so importing this file wraps
the two functions that know. The wrappers only take notes: other models run as they always did.
"""

import inspect
from contextvars import ContextVar
from typing import Any

from mesa import batchrunner

import lab
from lab.errors import notify, whole_number

_SEEDS_APART = 2**32  # far from any that a user would choose next
_MESA_HANDS_OUT_SEEDS = "rng" in inspect.signature(batchrunner.batch_run).parameters

# The iteration that is about to make its model, and the seed among its parameters.
_starting: ContextVar[tuple[int, Any] | None] = ContextVar("starting", default=None)


def seed_of_model(seed: int | None) -> int:
    """The seed that was given, moved on by the iteration if `batch_run` is making this model."""
    run = _starting.get()
    _starting.set(None)  # a model that a strategy makes later on is not the batch's
    if run is None:
        if seed is None:
            raise lab.InputError("Give the model a seed, as in seed=1, so that it can be repeated.")
        return whole_number("seed", seed, 0)
    iteration, among_parameters = run
    if seed is None:
        seed = 0 if among_parameters is None else among_parameters
    elif _MESA_HANDS_OUT_SEEDS:
        if among_parameters is not None:
            notify("batch_run was given seeds twice. It uses rng=, and not the parameter 'seed'.")
        return whole_number("seed", seed, 0)
    return whole_number("seed", seed, 0) + iteration * _SEEDS_APART


class _Parameters(dict):
    """One combination of a batch's parameters, which remembers its seed."""

    def __init__(self, values: dict[str, Any]) -> None:
        super().__init__(values)
        self.seed = values.get("seed")


def _combine(parameters: Any) -> list[_Parameters]:
    return [_Parameters(each) for each in _mesa_combines(parameters)]


def _run(model_cls: Any, run: tuple[int, int, Any], *args: Any, **kwargs: Any) -> Any:
    _, iteration, parameters = run
    before = _starting.set((iteration, getattr(parameters, "seed", None)))
    try:
        return _mesa_runs(model_cls, run, *args, **kwargs)
    finally:
        _starting.reset(before)


_mesa_combines, _mesa_runs = batchrunner._make_model_kwargs, batchrunner._model_run_func
batchrunner._make_model_kwargs, batchrunner._model_run_func = _combine, _run
