"""The settings that name a user's files and code, which study files and the backtest share."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, PrivateAttr, model_validator

import lab
from agents.strategies import STRATEGY_FAMILY
from lab.examples import WEATHER_MODEL
from lab.plugins.frozen import FrozenPlugin, freeze
from lab.rules import RULE_FAMILY


def as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


Names = Annotated[list[str], BeforeValidator(as_list)]


class _Reading(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: int | None = None
    where: dict[str, str | int | list[str | int]] | None = None
    cumulative: bool | None = None


class LseFile(_Reading):
    """The arguments of `lab.read_market`."""

    file: str | None = None
    columns: dict[str, str] | None = None
    cost: float | None = None
    unit: float | None = None
    repeats: Literal["blocks", "first", "last"] | None = None

    def read(self, folder: Path, supply: lab.Supply) -> lab.Market:
        assert self.file
        return lab.read_market(folder / self.file, supply, **self.reading_options())

    def reading_options(self) -> dict[str, Any]:
        return self.model_dump(include=set(LseFile.model_fields) - {"file"})


class SeriesOptions(_Reading):
    sum_over: Names | None = None
    missing: Names | None = None
    timezone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    clock: str | None = None
    stamped: Literal["start", "end"] | None = None
    periods: int | None = None


class ForecastFiles(SeriesOptions):
    """The arguments of `lab.read_forecasts`. With no `file`, it is the built-in year."""

    file: Names | None = None
    forecast_file: Names | None = None
    actual: Names | None = None
    forecast: Names | None = None
    unit: float | None = None
    warm_up: int | None = None
    start: date | None = None
    end: date | None = None
    step: str | None = None
    forecast_options: SeriesOptions | None = None
    farms: bool | None = None

    _made: lab.Forecasts = PrivateAttr()

    @model_validator(mode="after")
    def _check(self) -> Self:
        columns = {"actual": "the measurement", "forecast": "the forecast"}
        for key, what in columns.items():
            if self.file and not getattr(self, key):
                raise ValueError(f"Say which column has {what}, with {key}.")
        if self.file and self.unit is None:
            raise ValueError("Say how much output makes one unit, with unit.")
        for key in (*columns, "forecast_file"):
            if getattr(self, key) and not self.file:
                raise ValueError(f"{key} needs the file of measurements. Give that too.")
        return self

    @property
    def made(self) -> lab.Forecasts:
        return self._made

    def read(self, folder: Path) -> dict[str, Path]:
        """Make the forecasts. Returns the files that they rest on, by name."""
        options: dict[str, Any] = self.model_dump(
            exclude={"file", "forecast_file"}, exclude_none=True
        )
        if not self.file:
            self._made = lab.example_forecasts(**options)
            return {"hindcast": WEATHER_MODEL}
        files = {name: folder / name for name in (*self.file, *(self.forecast_file or ()))}
        others = [files[name] for name in self.forecast_file or ()] or None
        sources = [files[name] for name in self.file]
        self._made = lab.read_forecasts(sources, forecast_source=others, **options)
        return files


def frozen_code(
    rules: Sequence[str], strategies: Sequence[str], folder: Path, in_memory: Mapping[str, object]
) -> dict[str, FrozenPlugin]:
    return {
        name: freeze(family, in_memory.get(name, name), folder)
        for names, family in ((rules, RULE_FAMILY), (strategies, STRATEGY_FAMILY))
        for name in names
    }
