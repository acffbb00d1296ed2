"""From a forecast and a measurement in users' files to a supply for each round."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lab.errors import InputError, notify, unknown, whole_number
from lab.farms import Farms, apportioned_in_turn
from lab.files.cells.times import DAY_SECONDS
from lab.files.formats.containers import open_parts
from lab.files.formats.source import Source
from lab.files.tables.table import as_texts
from lab.files.timed.pairing import pair
from lab.files.timed.readings import Options, Readings, read_readings
from lab.files.timed.zones import written, zone_named
from lab.forecasting.analogues import DAYS_BEHIND, announcements
from lab.forecasting.forecasts import Forecasts
from lab.limits import MAX_FORECAST_CELLS
from lab.supply import whole_units
from lab.text import counted, number

Sources = Source | Sequence[Source]
_FEWEST_KNOWN = 50  # rounds
_HARDLY_BETTER = 0.95
_SPIKE = 5  # times the 99th percentile
_STEP = re.compile(r"(\d{1,4}) ?(m|min|minutes?|h|hours?|d|days?)", re.IGNORECASE)


def read_forecasts(
    source: Sources,
    *,
    actual: str | Sequence[str],
    forecast: str | Sequence[str],
    unit: float,
    forecast_source: Sources | None = None,
    warm_up: int = 60,
    start: str | date | None = None,
    end: str | date | None = None,
    step: str | None = None,
    forecast_options: Mapping[str, Any] | None = None,
    farms: bool = False,
    **options: Any,
) -> Forecasts:
    """A round for each time that has both a measurement and a forecast, with its supply.

    The columns `actual` are in `source`, and `forecast` there or in `forecast_source`. Several
    columns are added up, and several files joined in time. Both are averaged to the coarser of
    their steps, or to `step`, such as "1h". Outputs are rounded down to multiples of `unit`.

    A round announces the outputs that followed similar forecasts, up to two days before. The first
    `warm_up` days serve only as such a past, as do those before the day `start`. The day `end` is
    the last. The result's `dropped` counts the other rounds, by reason.

    With `farms`, each of the columns `actual` is a farm, and the supplies are `Farms`. The total is
    rounded as before, and its units go to the farms in proportion to their readings.

    The `options` are `timezone`, for times that do not say theirs, and those of `read_series` but
    `hours`, `months` and `progress`. `forecast_options` changes some for the forecast alone.
    """
    whole_number("warm_up", warm_up, DAYS_BEHIND)
    first_day, last_day = _day("start", start, -np.inf), _day("end", end, np.inf)
    if first_day > last_day:
        raise InputError(f"The start, {start}, is after the end, {end}. Swap them.")
    length, own = _seconds(step), _options(options)
    shared = {key: value for key, value in options.items() if key != "cumulative"}
    others = _options({"cumulative": False, **shared, **(forecast_options or {})})

    if forecast_source is None and actual == forecast and not forecast_options:
        notify(
            "The forecast is the measurement's own column, so it knows the output in advance. If "
            "it is in another file, give that with --forecast-file."
        )
    files = _opened(source, own)
    measured = read_readings(files, as_texts("actual", actual), own)
    if forecast_source is not None:
        files = _opened(forecast_source, others)
    elif (others.encoding, others.sheet) != (own.encoding, own.sheet):
        files = _opened(source, others)
    inherited = [key for key in shared if key not in (forecast_options or {})]
    predicted = read_readings(
        files, as_texts("forecast", forecast), others, inherited, forecasts=True
    )
    rounds, dropped, by_farm = pair(measured, predicted, length, by_column=farms)

    days = np.maximum.accumulate(rounds["wall"].to_numpy() // DAY_SECONDS)
    warming, chosen = days < days[0] + warm_up, (days >= first_day) & (days <= last_day)
    dropped[f"they are in the {warm_up} days of warm-up"] = int(warming.sum())
    dropped["they are outside the dates that were chosen"] = int((~warming & ~chosen).sum())
    played = np.flatnonzero(~warming & chosen)
    if not len(played):
        raise _nothing_to_play(rounds["wall"], warm_up, all_warming=bool(warming.all()))
    if start is not None and (warming & chosen).any():
        notify(f"The start, {start}, is within the warm-up. To play from it, shorten --warm-up.")
    known = slice(played[-1] + 1)
    outputs = _outputs(rounds["actual"].to_numpy()[known], unit, len(played))
    _notice_spike(measured)
    table = None
    if by_farm is not None:
        units = apportioned_in_turn(outputs, by_farm[known].clip(min=0))
        table = Farms(units, names=as_texts("actual", actual))
    points = rounds["forecast"].to_numpy()[known]
    pairs = announcements(points, outputs, days[known], played[0], table)
    supplies, baseline = zip(*pairs, strict=True)

    came = outputs if table is None else table.outputs
    made = Forecasts(supplies, came[played], _times(rounds.iloc[played], measured, own.timezone))
    made.baseline = baseline
    made.dropped = {reason: count for reason, count in dropped.items() if count}
    notify(account_of(made))
    _notice_doubts(made, known_at_first=int((days <= days[played[0]] - DAYS_BEHIND).sum()))
    return made


def account_of(forecasts: Forecasts) -> str:
    """Which rounds are played, how many were dropped, and why."""
    assert forecasts.times is not None
    first, last = forecasts.times[[0, -1]]
    played = f"{counted(len(forecasts), 'round')} run from {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    if not forecasts.dropped:
        return played
    if len(forecasts.dropped) == 1:
        ((why, count),) = forecasts.dropped.items()
        return f"{played} Another {count:,} were dropped, because {why}."
    reasons = "; ".join(f"{count:,} because {why}" for why, count in forecasts.dropped.items())
    return f"{played} Another {sum(forecasts.dropped.values()):,} were dropped: {reasons}."


def _notice_doubts(made: Forecasts, known_at_first: int) -> None:
    if known_at_first < _FEWEST_KNOWN:
        notify(
            f"The first supply rests on only {counted(known_at_first, 'earlier round')}. Give more "
            "data, or a longer --warm-up."
        )
    ours, without = made.crps, made.unconditional.crps
    if ours > _HARDLY_BETTER * without:
        notify(
            f"The forecast is hardly better than none: a CRPS of {number(ours, 3)}, against "
            f"{number(without, 3)}. Check that its column and its times are the right ones."
        )


def _notice_spike(measured: Readings) -> None:
    """A plant has a capacity, so a reading far above all the others is a logger's error code."""
    for _, term in measured.rows[measured.rows["value"] > 0].groupby("term"):
        spike = term.iloc[term["value"].argmax()]
        if spike["value"] > _SPIKE * term["value"].quantile(0.99):
            notify(
                f"{measured.label}: the reading {number(spike['value'])} at "
                f"{written(spike['wall'])} is far above the rest, and was taken as output. If it "
                "marks a fault, name it with --missing."
            )
            return


def _options(given: Mapping[str, Any]) -> Options:
    known = [each.name for each in fields(Options)]
    for key in given:
        if key not in known:
            raise unknown("option for reading", key, known)
    values = {key: value for key, value in given.items() if value is not None}
    for key in {"sum_over", "missing"} & values.keys():
        values[key] = as_texts(key, values[key])
    if "timezone" in values:
        zone_named(str(values["timezone"]))
    return Options(**values)


def _opened(sources: Sources, options: Options) -> list[Any]:
    each: Any = sources if isinstance(sources, list | tuple) else [sources]
    if not each:
        raise InputError("The list of files is empty. Give at least one.")
    if isinstance(sources, pd.DataFrame):
        raise InputError("Give the path of a file, not a DataFrame. lab.write_table saves one.")
    return [open_parts(source, options.encoding, options.sheet) for source in each]


def _day(name: str, given: str | date | None, default: float) -> float:
    """Counted from 1970."""
    if given is None:
        return default
    try:
        day = given if isinstance(given, date) else date.fromisoformat(given)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be a day such as 2024-06-30, not {given!r}.") from None
    return day.toordinal() - date(1970, 1, 1).toordinal()


def _seconds(step: str | None) -> int | None:
    if step is None:
        return None
    found = _STEP.fullmatch(str(step))
    if not found or not int(found[1]):
        raise InputError(f"The step must be a length such as 30min or 1h, not {step!r}.")
    return int(found[1]) * {"m": 60, "h": 3600, "d": DAY_SECONDS}[found[2][0].lower()]


def _outputs(readings: np.ndarray, unit: float, played: int) -> np.ndarray:
    outputs = whole_units(readings, unit)
    if not outputs.any():
        raise InputError(
            f"No reading reaches one unit of {number(unit)}: the largest is "
            f"{number(readings.max())}. Choose a smaller unit."
        )
    if played * int(outputs.max()) > MAX_FORECAST_CELLS:
        raise InputError(
            f"{played:,} rounds of up to {outputs.max():,} units are past the limit of "
            f"{MAX_FORECAST_CELLS:,} probabilities. Choose a larger unit, or fewer dates."
        )
    return outputs


def _times(rounds: pd.DataFrame, measured: Readings, zone: str | None) -> pd.DatetimeIndex:
    """By the measurement's own clock."""
    wall = pd.DatetimeIndex(pd.to_datetime(rounds["wall"].to_numpy(), unit="s"))
    offsets = np.unique(rounds["wall"] - rounds["time"])
    if not measured.absolute or (len(offsets) > 1 and zone is None):
        return wall
    utc = pd.DatetimeIndex(pd.to_datetime(rounds["time"].to_numpy(), unit="s", utc=True))
    return utc.tz_convert(zone_named(zone) if zone else int(offsets[0]) or "UTC")


def _nothing_to_play(wall: pd.Series, warm_up: int, all_warming: bool) -> InputError:
    span = f"The paired readings run from {written(wall.min())} to {written(wall.max())}"
    if all_warming:
        return InputError(
            f"{span}, which is no longer than the {warm_up} days of warm-up. Give more data, or a "
            "shorter --warm-up."
        )
    return InputError(
        f"{span}, and the first {warm_up} days are warm-up. No round is left between the dates "
        "that you chose."
    )
