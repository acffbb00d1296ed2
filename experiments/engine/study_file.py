"""A user's study file: its keys, and the files that it refers to."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

import lab
from agents.strategies import make_strategy
from experiments.engine import study
from experiments.engine.folder import file_hash
from lab.files.source import find_encoding, load
from lab.limits import MAX_UNITS
from lab.plugins import source_file
from lab.rules import get_rule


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
    format_version: Literal[1] = 1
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
    sweep: Sweep = Sweep()

    # What the names above refer to. Read once, and sent to the workers with the settings.
    _market: lab.Market | None = PrivateAttr(None)
    _supplies: dict[str, lab.Supply] = PrivateAttr(default_factory=dict)
    _classes: dict[str, str] = PrivateAttr(default_factory=dict)

    def swept(self) -> dict[str, list[Any]]:
        return {
            key: list(dict.fromkeys(values)) for key, values in self.sweep if values is not None
        }

    def resolve(self, folder: Path) -> dict[str, str]:
        """Read and check all that the study refers to. Returns the hash of each file."""
        files: dict[str, Path] = {}
        for text in (
            self.supply,
            self.output,
            *(self.sweep.supply or ()),
            *(self.sweep.output or ()),
        ):
            if text is not None:
                if len(text) < 250 and (folder / text).is_file():
                    files[text] = folder / text
                self._supplies[text] = lab.read_supply(files.get(text, text))
        for specs, create in ((self.rules, get_rule), (self.strategies, make_strategy)):
            for spec in specs:
                source, colon, name = spec.partition("(")[0].rpartition(":")
                self._classes[spec] = spec
                if colon and (path := source_file(source, folder)):
                    files[source], self._classes[spec] = path, f"{path}{spec[len(source) :]}"
                create(self._classes[spec])
        if self.lses.file:
            if self.sweep.count:
                raise lab.InputError(
                    "sweep.count needs LSEs from a prior: give lses.count, not a file."
                )
            files[self.lses.file] = folder / self.lses.file
            options = self.lses.model_dump(include={"decimal", "encoding", "sheet"})
            self._market = lab.read_market(
                files[self.lses.file], self._supplies[self.supply], **options
            )
        fewest = min(self.sweep.count or [self.lses.count or 1])
        smallest = self._market or self.lses.prior().market(fewest, self._supplies[self.supply], 0)
        for name in self.learners or ():
            smallest.index(name)
        return {name: file_hash(path) for name, path in files.items()}


def read_study_file(path: Path, changes: Mapping[str, Any]) -> tuple[StudyFile, dict[str, str]]:
    label, data = load(path)
    try:
        values = tomllib.loads(
            data.decode(find_encoding(label, data, None)).replace("\r\n", "\n").replace("\r", "\n")
        )
    except tomllib.TOMLDecodeError as error:
        raise lab.InputError(f"{label} is not valid TOML: {error}.") from None
    for key, value in changes.items():
        table, _, inner = key.partition(".")
        if inner and isinstance(values.setdefault(table, {}), dict):
            values[table][inner] = value
        else:
            values[key] = value
    settings = study.validated(StudyFile, values, label)
    try:
        return settings, settings.resolve(path.parent)
    except lab.InputError as error:
        raise lab.InputError(f"{label}: {error}") from None
