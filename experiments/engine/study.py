"""What a study is made of, and how its settings are checked."""

import runpy
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import pandas as pd
import pydantic

from lab.errors import InputError, listing, suggestion
from lab.plugins.frozen import FrozenPlugin

if TYPE_CHECKING:
    from experiments.engine.report import Report

# One piece of work, as plain values. Tasks with the same "replication" get the same random
# numbers, so that what they compare is paired. Its values become columns of its tables.
Task = dict[str, Any]
Tables = Mapping[str, pd.DataFrame]
MAX_TASKS = 1_000_000


class Settings(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False)

    seed: pydantic.NonNegativeInt = 0


@dataclass(frozen=True)
class Study:
    """`run(settings, rng, **task)` gives a task's tables, and `report` reads them all."""

    name: str
    question: str
    settings: type[Settings]
    tasks: Callable[[Any], list[Task]]
    run: Callable[..., Tables]
    report: "Callable[[Any, Tables], Report]"
    parallel: bool = True
    inputs: Mapping[str, str] = field(default_factory=dict)  # the SHA-256 of each file it reads
    code: Mapping[str, FrozenPlugin] = field(
        default_factory=dict
    )  # the rules and strategies it runs

    def run_as_script(self) -> None:
        """`python -m experiments.NAME ...` hands over to `python -m experiments run NAME ...`."""
        sys.argv[1:1] = ["run", self.name]
        runpy.run_module("experiments", run_name="__main__")


def grid(replications: int, **axes: Iterable[Any]) -> list[Task]:
    """A task for every combination of the axes, in each replication."""
    values = {name: list(axis) for name, axis in axes.items()}
    count = replications
    for axis in values.values():
        count *= len(axis)
    if count > MAX_TASKS:
        raise InputError(f"The study has {count:,} tasks; the limit is {MAX_TASKS:,}. Sweep less.")
    names = ["replication", *values]
    return [
        dict(zip(names, task, strict=True))
        for task in product(range(replications), *values.values())
    ]


Model = TypeVar("Model", bound=pydantic.BaseModel)


def validated(model: type[Model], values: Mapping[str, Any], where: str) -> Model:
    try:
        return model.model_validate(values)
    except pydantic.ValidationError as failure:
        # A mistyped key also shows as a missing one, and the typo is the better message.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    path = [part for part in error["loc"] if isinstance(part, str)]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        known = list(_model_at(model, path[:-1]).model_fields)
        hint = suggestion(path[-1], known) or f" The keys here are {listing(known)}."
        raise InputError(f"{where}: unknown key {key!r}.{hint}")
    if error["type"] == "missing":
        raise InputError(f"{where}: the key {key!r} is missing. Add it.")
    if error["type"] == "value_error":
        raise InputError(f"{where}: {key + ': ' if key else ''}{error['ctx']['error']}")
    raise InputError(f"{where}: {key} = {error['input']!r}. {error['msg']}.")


def _model_at(model: Any, path: list[str]) -> Any:
    for part in path:
        annotation = model.model_fields[part].annotation
        model = next(a for a in (annotation, *get_args(annotation)) if hasattr(a, "model_fields"))
    return model
