"""A user's study file: its keys, and the files that it refers to."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

import lab
from agents.farms.learner import make_farm_strategy
from experiments.engine import study
from experiments.engine.folder import file_hash
from experiments.engine.inputs import ForecastFiles, LseFile, Names, as_list, frozen_code
from experiments.engine.priors import read_prior
from lab.farms import farms_of
from lab.files.formats.encodings import as_utf8
from lab.files.formats.source import load
from lab.limits import MAX_UNITS
from lab.prior import Priors


def _as_text(value: object) -> object:
    """A supply or a prior may be written as a list of numbers."""
    return ",".join(map(str, value)) if isinstance(value, list) else value


SupplyText = Annotated[str, BeforeValidator(_as_text)]
Range = Annotated[list[float], BeforeValidator(as_list), Field(min_length=1, max_length=2)]
Count = Annotated[int, Field(ge=1, le=MAX_UNITS)]
Rounds = Annotated[int, Field(ge=1)]
Aversion = Annotated[float, Field(ge=0)]
Vary = Literal["both", "v", "c"]


class Lses(LseFile):
    """A `file` of LSEs, or a `count` of them drawn afresh for each replication."""

    count: Count | None = None
    v: Range = Field([20, 80])
    c: Range = Field([0, 60])
    correlation: float | None = None
    prior: SupplyText | None = None  # as --prior takes it, in place of v and c
    priors: dict[str, SupplyText] | None = None  # for some LSEs, each round
    redraw: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file is None) == (self.count is None):
            raise ValueError("Give either file or count.")
        ranges = {"v", "c", "correlation"} & self.model_fields_set
        if self.file and (ranges or self.prior) and not self.redraw:
            raise ValueError(
                f"{' and '.join(sorted(ranges, reverse=True)) or 'prior'} would draw types, but "
                "the types come from the file. Remove one of the two, or add redraw = true."
            )
        if ranges and self.prior:
            raise ValueError(f"Give either prior or {min(ranges)}.")
        if self.priors and not (self.file and self.redraw):
            raise ValueError("priors are for the LSEs of a file, with redraw = true. Add those.")
        self.of_ranges()
        return self

    def of_ranges(self) -> lab.Prior:
        return lab.Prior((self.v[0], self.v[-1]), (self.c[0], self.c[-1]), self.correlation or 0.0)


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
    format_version: Literal[1, 2, 3] = 1
    title: str = "Can any misreport beat the truth?"
    replications: int = Field(20, ge=1)
    lses: Lses
    supply: SupplyText = "wind-2014"
    output: SupplyText | None = None
    forecasts: ForecastFiles | None = None
    rules: Names = Field(["svcg"], min_length=1)
    strategies: Names = Field(default_factory=list)
    learners: Names | None = Field(default=None, min_length=1)
    farm_strategies: Names | None = None
    farm_learners: Names | None = Field(default=None, min_length=1)
    rounds: Rounds = 2_000
    risk_aversion: Aversion = 0.0
    vary: Vary = "both"
    equilibrium: bool | None = None
    generator: bool | None = None
    farms: bool | None = None
    sweep: Sweep = Sweep()

    _market: lab.Market | None = PrivateAttr(None)
    _prior: lab.Prior = PrivateAttr()
    _own_priors: dict[str, lab.Prior] = PrivateAttr(default_factory=dict)
    _supplies: dict[str, lab.Supply] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {"supply", "output"} & self.model_fields_set
        given |= {f"sweep.{key}" for key in ("supply", "output") if key in self.swept()}
        given |= {"equilibrium"} if self.equilibrium else set()
        if self.forecasts and given:
            raise ValueError(
                f"{min(given)} needs one supply for all rounds, and forecasts give each round its "
                "own. Remove one of the two."
            )
        return self

    def supply_named(self, text: str) -> lab.Supply:
        return self._supplies[text]

    def market(self, size: int, supply: lab.Supply, seed: Any) -> lab.Market:
        return (self._market or self._prior.market(size, supply, seed)).with_supply(supply)

    @property
    def prior(self) -> lab.Prior:
        return self._prior

    def redrawn(self, market: lab.Market) -> Priors | None:
        """The priors of a learning run. Beside `priors`, the others need one of their own."""
        if not self._own_priors:
            return self._prior if self.lses.redraw else None
        is_shared = {"v", "c", "correlation", "prior"} & self.lses.model_fields_set
        return dict.fromkeys(market.names if is_shared else (), self._prior) | self._own_priors

    def swept(self) -> dict[str, list[Any]]:
        return {
            key: list(dict.fromkeys(values)) for key, values in self.sweep if values is not None
        }

    def resolve(self, folder: Path, in_memory: Mapping[str, object]) -> None:
        files: dict[str, Path] = {}
        swept = [*(self.sweep.supply or ()), *(self.sweep.output or ())]
        for text in (self.supply, self.output, *swept):
            if text is not None:
                if len(text) < 250 and (folder / text).is_file():
                    files[text] = folder / text
                self._supplies[text] = lab.read_supply(files.get(text, text))
        strategies = [*self.strategies, *(self.farm_strategies or ())]
        self._code = frozen_code(self.rules, strategies, folder, in_memory)
        for name in self.farm_strategies or ():
            make_farm_strategy(self.code[name].create())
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
            self._market = self.lses.read(folder, self._supplies[self.supply])
        files |= self._read_priors(folder)
        fewest = min(self.sweep.count or [self.lses.count or 1])
        smallest = self.market(fewest, self._supplies[self.supply], 0)
        for name in (*(self.learners or ()), *self._own_priors):
            smallest.index(name)
        if self.forecasts:
            files |= self.forecasts.read(folder)
        supplies = [self._supplies[text] for text in self.sweep.supply or [self.supply]]
        for supply in self.forecasts.made.supplies[:1] if self.forecasts else supplies:
            for name in self.farm_learners or ():
                farms_of(supply).index(name)
        self._inputs = {name: file_hash(path) for name, path in files.items()}

    def _read_priors(self, folder: Path) -> dict[str, Path]:
        """Returns the files that they rest on."""
        shared, own = self.lses.prior, self.lses.priors or {}
        options = {} if self.lses.file else self.lses.reading_options()
        self._prior = read_prior(shared, folder, **options) if shared else self.lses.of_ranges()
        self._own_priors = {name: read_prior(text, folder) for name, text in own.items()}
        texts = filter(None, (shared, *own.values()))
        return {text: folder / text for text in texts if (folder / text).is_file()}


def read_study_file(path: Path, changes: Mapping[str, Any]) -> StudyFile:
    label, data = load(path)
    text = as_utf8(label, data, None).decode().replace("\r\n", "\n").replace("\r", "\n")
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise lab.InputError(f"{label} is not valid TOML: {error}.") from None
    study.apply_changes(values, changes)
    in_memory = study.name_objects(values)
    settings = study.validated(StudyFile, values, label)
    try:
        settings.resolve(path.parent, in_memory)
    except lab.InputError as error:
        raise lab.InputError(f"{label}: {error}") from None
    return settings
