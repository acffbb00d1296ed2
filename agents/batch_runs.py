"""The seeds of the models that Mesa's `batch_run` makes.

Mesa does not tell a model which iteration it is, so all iterations would be one run. From 3.5 on it
also overwrites a parameter called `seed`. There is no hook for either, so importing this file wraps
the two functions that know. Other people's models get the arguments that they always did.
"""

import inspect
from contextvars import ContextVar
from typing import Any, NamedTuple

from mesa import batchrunner

import lab
from agents.mesa_support import CopyableModel
from lab.errors import notify, whole_number

_SEEDS_APART = 2**32  # far from any that a user would choose next
_MESA_HANDS_OUT_SEEDS = "rng" in inspect.signature(batchrunner.batch_run).parameters


class _Run(NamedTuple):
    kind: type  # of the batch's own model. One that it makes for itself is not part of the batch
    default_seed: int
    shift: int


_starting: ContextVar[_Run | None] = ContextVar("starting", default=None)


def is_in_batch(model: CopyableModel) -> bool:
    """Whether `batch_run` is making this model."""
    run = _starting.get()
    return run is not None and isinstance(model, run.kind)


def seed_of(model: CopyableModel, seed: int | None) -> int:
    """The seed that was given, moved on by the iteration if `batch_run` is making this model."""
    run = _starting.get()
    if run is None or not is_in_batch(model):
        if seed is None:
            raise lab.InputError("Give the model a seed, as in seed=1, so that it can be repeated.")
        return whole_number("seed", seed, 0)
    if run.kind is not object:
        _starting.set(None)
    return whole_number("seed", run.default_seed if seed is None else seed, 0) + run.shift


class _Parameters(dict):
    """One combination of a batch's parameters, with a copy from before Mesa put in its seed."""

    def __init__(self, values: dict[str, Any]) -> None:
        super().__init__(values)
        self.as_given = values


def _combine(parameters: Any) -> list[_Parameters]:
    return [_Parameters(each) for each in _mesa_combines(parameters)]


def _run(maker: Any, run: tuple[int, int, _Parameters], *args: Any, **kwargs: Any) -> Any:
    _, iteration, parameters = run
    is_ours = isinstance(maker, type) and issubclass(maker, CopyableModel)
    accepted = inspect.signature(maker).parameters
    key = "seed" if "seed" in accepted else "rng"  # where Mesa 3.5 puts its seed
    from_mesa = parameters.get(key) if _MESA_HANDS_OUT_SEEDS else None
    if is_ours and from_mesa is not None and "seed" in parameters.as_given:
        notify("batch_run was given seeds twice: by rng=, and among the parameters. Leave one out.")
    shift = iteration * _SEEDS_APART if from_mesa is None else 0

    def make(**arguments: Any) -> Any:
        # Mesa's seed is taken out again if there is no place for it, or if it is a None that
        # would hide the user's.
        if is_ours and (key not in accepted or (key == "seed" and from_mesa is None)):
            arguments = parameters.as_given
        still_to_shift = shift
        if is_ours and arguments.get("seed") is not None:  # a subclass may draw its market from it
            seed = whole_number("seed", arguments["seed"], 0) + shift
            arguments, still_to_shift = arguments | {"seed": seed}, 0
        before = _starting.set(_Run(maker if is_ours else object, from_mesa or 0, still_to_shift))
        try:
            return maker(**arguments)
        finally:
            _starting.reset(before)

    return _mesa_runs(make, run, *args, **kwargs)


_mesa_combines, _mesa_runs = batchrunner._make_model_kwargs, batchrunner._model_run_func
batchrunner._make_model_kwargs, batchrunner._model_run_func = _combine, _run
