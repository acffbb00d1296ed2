"""A user's study file: its keys, and the files that it refers to."""

import tomllib
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

import lab
from agents.strategies import STRATEGY_FAMILY
from experiments.engine import study
from experiments.engine.folder import file_hash
from lab.files.formats.encodings import as_utf8
from lab.files.formats.source import load
from lab.limits import MAX_UNITS
from lab.plugins.frozen import FrozenPlugin, freeze
from lab.rules import RULE_FAMILY


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _as_text(value: object) -> object:
    """A supply may be written as a list of numbers."""
    return ",".join(map(str, value)) if isinstance(value, list) else value


SupplyText = Annotated[str, BeforeValidator(_as_text)]
Names = Annotated[list[str], BeforeValidator(_as_list)]
Range = Annotated[list[float], BeforeValidator(_as_list), Field(min_length=1, max_length=2)]
Count = Annotated[int, Field(ge=1, le=MAX_UNITS)]
Rounds = Annotated[int, Field(ge=1)]
Aversion = Annotated[float, Field(ge=0)]
Vary = Literal["both", "v", "c"]


class Lses(BaseModel):
    """A `file` of LSEs, or a `count` of them drawn afresh for each replication."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    file: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: int | None = None
    columns: dict[str, str] | None = None
    where: dict[str, str | int | list[str | int]] | None = None
    cost: float | None = None
    unit: float | None = None
    repeats: Literal["blocks", "first", "last"] | None = None
    cumulative: bool | None = None
    count: Count | None = None
    v: Range = [20, 80]
    c: Range = [0, 60]
    redraw: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file is None) == (self.count is None):
            raise ValueError("Give either file or count.")
        if self.file and {"v", "c"} & self.model_fields_set and not self.redraw:
            raise ValueError(
                "v and c describe a prior, but the types come from the file. Remove them."
            )
        self.prior()
        return self

    def prior(self) -> lab.Prior:
        return lab.Prior((self.v[0], self.v[-1]), (self.c[0], self.c[-1]))


class Sweep(BaseModel):
    """Each list takes the place of the setting of the same name."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    count: list[Count] | None = Field(default=None, min_length=1)
    supply: list[SupplyText] | None = Field(default=None, min_length=1)
    output: list[SupplyText] | None = Field(default=None, min_length=1)
    risk_aversion: list[Aversion] | None = Field(default=None, min_length=1)
    rounds: list[Rounds] | None = Field(default=None, min_length=1)
    vary: list[Vary] | None = Field(default=None, min_length=1)


class StudyFile(study.Settings):
    format_version: Literal[1, 2] = 1
    title: str = "Can any misreport beat the truth?"
    replications: int = Field(20, ge=1)
    lses: Lses
    supply: SupplyText = "wind-2014"
    output: SupplyText | None = None
    rules: Names = Field(["svcg"], min_length=1)
    strategies: Names = Field(default_factory=list)
    learners: Names | None = Field(default=None, min_length=1)
    rounds: Rounds = 2_000
    risk_aversion: Aversion = 0.0
    vary: Vary = "both"
    equilibrium: bool | None = None
    generator: bool | None = None
    sweep: Sweep = Sweep()

    # What the names above refer to. Read once, and sent to the workers with the settings.
    _market: lab.Market | None = PrivateAttr(None)
    _supplies: dict[str, lab.Supply] = PrivateAttr(default_factory=dict)
    _code: dict[str, FrozenPlugin] = PrivateAttr(default_factory=dict)

    @property
    def code(self) -> dict[str, FrozenPlugin]:
        return self._code

    def supply_named(self, text: str) -> lab.Supply:
        return self._supplies[text]

    def market(self, size: int, supply: lab.Supply, seed: Any) -> lab.Market:
        return (self._market or self.lses.prior().market(size, supply, seed)).with_supply(supply)

    def swept(self) -> dict[str, list[Any]]:
        return {
            key: list(dict.fromkeys(values)) for key, values in self.sweep if values is not None
        }

    def resolve(self, folder: Path, in_memory: Mapping[str, object]) -> dict[str, str]:
        """Read and check all that the study refers to. Returns the hash of each file."""
        files: dict[str, Path] = {}
        swept = [*(self.sweep.supply or ()), *(self.sweep.output or ())]
        for text in (self.supply, self.output, *swept):
            if text is not None:
                if len(text) < 250 and (folder / text).is_file():
                    files[text] = folder / text
                self._supplies[text] = lab.read_supply(files.get(text, text))
        for names, family in ((self.rules, RULE_FAMILY), (self.strategies, STRATEGY_FAMILY)):
            for name in names:
                self._code[name] = freeze(family, in_memory.get(name, name), folder)
        if self.equilibrium and (self.lses.file or self.output or self.sweep.output):
            raise lab.InputError(
                "equilibrium needs LSEs from a prior, and no output apart from the supply. Give "
                "lses.count."
            )
        if self.lses.file:
            if self.sweep.count:
                raise lab.InputError(
                    "sweep.count needs LSEs from a prior: give lses.count, not a file."
                )
            files[self.lses.file] = folder / self.lses.file
            options = self.lses.model_dump(exclude={"file", "count", "v", "c", "redraw"})
            self._market = lab.read_market(
                files[self.lses.file], self._supplies[self.supply], **options
            )
        fewest = min(self.sweep.count or [self.lses.count or 1])
        smallest = self.market(fewest, self._supplies[self.supply], 0)
        for name in self.learners or ():
            smallest.index(name)
        return {name: file_hash(path) for name, path in files.items()}


def read_study_file(path: Path, changes: Mapping[str, Any]) -> tuple[StudyFile, dict[str, str]]:
    label, data = load(path)
    text = as_utf8(label, data, None).decode().replace("\r\n", "\n").replace("\r", "\n")
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise lab.InputError(f"{label} is not valid TOML: {error}.") from None
    for key, value in changes.items():
        table, _, inner = key.partition(".")
        if inner and isinstance(values.setdefault(table, {}), dict):
            values[table][inner] = value
        else:
            values[key] = value
    in_memory = _name_objects(values)
    settings = study.validated(StudyFile, values, label)
    try:
        return settings, settings.resolve(path.parent, in_memory)
    except lab.InputError as error:
        raise lab.InputError(f"{label}: {error}") from None


def _name_objects(values: dict[str, Any]) -> dict[str, object]:
    """Put a name in the place of each class or instance among the rules and strategies."""
    objects: dict[str, object] = {}
    for key in ("rules", "strategies"):
        if key not in values:
            continue
        entries = list(values[key]) if isinstance(values[key], list | tuple) else [values[key]]
        for k, entry in enumerate(entries):
            if name := getattr(entry, "name", None):
                labels = (name if n == 1 else f"{name} {n}" for n in count(1))
                entries[k] = next(x for x in labels if x not in entries and x not in objects)
                objects[entries[k]] = entry
        values[key] = entries
    return objects
