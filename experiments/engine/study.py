"""What a study is made of, and how its settings are checked."""

import runpy
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import count, product
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, get_args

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

    takes_code: ClassVar[bool] = False  # whether rules and strategies may be classes
    # What the settings name is read once, by `resolve`, and goes to the workers with them.
    _inputs: dict[str, str] = pydantic.PrivateAttr(default_factory=dict)
    _code: dict[str, FrozenPlugin] = pydantic.PrivateAttr(default_factory=dict)

    @property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file that the study reads."""
        return self._inputs

    @property
    def code(self) -> dict[str, FrozenPlugin]:
        """The rules and strategies that it runs."""
        return self._code

    def resolve(self, folder: Path, in_memory: Mapping[str, object]) -> None:
        """Read and check all that the settings refer to. `in_memory` has classes, by name."""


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

    def run_as_script(self) -> None:
        """`python -m experiments.NAME ...` hands over to `python -m experiments run NAME ...`."""
        sys.argv[1:1] = ["run", self.name]
        runpy.run_module("experiments", run_name="__main__")


def grid(replications: int, **axes: Iterable[Any]) -> list[Task]:
    """A task for every combination of the axes, in each replication."""
    values = {name: list(axis) for name, axis in axes.items()}
    total = replications
    for axis in values.values():
        total *= len(axis)
    if total > MAX_TASKS:
        raise InputError(f"The study has {total:,} tasks; the limit is {MAX_TASKS:,}. Sweep less.")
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


def apply_changes(values: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """A key such as lses.count changes one key of a table."""
    for key, value in changes.items():
        table, _, inner = key.partition(".")
        if inner and isinstance(values.setdefault(table, {}), dict):
            values[table] = values[table] | {inner: value}
        else:
            values[key] = value


def name_objects(values: dict[str, Any]) -> dict[str, object]:
    """Put a name in the place of each class or instance among the rules and strategies."""
    objects: dict[str, object] = {}
    for key in ("rules", "strategies", "farm_strategies"):
        if values.get(key) is None:
            continue
        entries = list(values[key]) if isinstance(values[key], list | tuple) else [values[key]]
        for k, entry in enumerate(entries):
            if name := getattr(entry, "name", None):
                labels = (name if n == 1 else f"{name} {n}" for n in count(1))
                entries[k] = next(x for x in labels if x not in entries and x not in objects)
                objects[entries[k]] = entry
        values[key] = entries
    return objects
