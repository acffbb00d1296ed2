"""Pair a measurement with its forecast by time, at the coarser of their steps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lab.arrays import Floats
from lab.errors import InputError, notify
from lab.files.cells.times import DAY_SECONDS, HOUR_SECONDS
from lab.files.timed.readings import Readings
from lab.files.timed.zones import commonest, duration, in_order, skipped_hours, written

_NAME_THE_ZONES = (
    "Name the measurement's zone, as in --timezone Europe/Brussels, and if the forecast's is "
    "another, add --forecast-option timezone=UTC."
)
_LONGEST_SHIFT = 36 * HOUR_SECONDS
_MUCH_BETTER = 0.8  # of the variance that the forecast leaves unexplained


class Pairs(NamedTuple):
    rounds: pd.DataFrame  # oldest first: time, wall, actual, forecast
    dropped: dict[str, int]  # by reason
    by_column: Floats | None  # of the measurement, for each round


def pair(actual: Readings, forecast: Readings, step: int | None, by_column: bool = False) -> Pairs:
    _require_one_clock(actual, forecast)
    step, phase = _grid(actual, forecast, step)
    left, right = (_averaged(each, step, phase) for each in (actual, forecast))
    both = in_order(left.join(right.add_suffix("_forecast"), how="outer").reset_index())
    first = max(each.rows["time"].min() for each in (actual, forecast))
    last = min(each.rows["time"].max() for each in (actual, forecast))
    shared = (both["time"] + step > first) & (both["time"] <= last)
    reasons = {
        "the measurement and the forecast do not both reach that far": ~shared,
        "a time has two different readings": both[["clash", "clash_forecast"]].eq(True).any(axis=1),
        "the measurement is missing, in whole or in part": both["value"].isna(),
        "the forecast is missing, in whole or in part": both["value_forecast"].isna(),
    }
    why = np.select(list(reasons.values()), list(reasons), "")
    rounds = both[why == ""].rename(columns={"value": "actual", "value_forecast": "forecast"})
    dropped = {reason: int((why == reason).sum()) for reason in reasons}
    if not len(rounds):
        raise _no_pairs(actual, forecast, dropped, overlap=bool(shared.any()), step=step)
    dropped["no file has a row for them"] = _absent(both["time"][shared], actual, step)
    _notice_shift(rounds, step)
    parts = _by_column(actual, rounds, step, phase) if by_column else None
    rounds = rounds[["time", "wall", "actual", "forecast"]].astype({"wall": np.int64})
    return Pairs(rounds, dropped, parts)


def _by_column(actual: Readings, rounds: pd.DataFrame, step: int, phase: int) -> Floats:
    wanted = pd.MultiIndex.from_frame(rounds[["time", "repeat"]])
    columns = (replace(actual, rows=rows) for _, rows in actual.rows.groupby("column"))
    return np.column_stack([_averaged(each, step, phase)["value"][wanted] for each in columns])


def _require_one_clock(actual: Readings, forecast: Readings) -> None:
    if actual.absolute != forecast.absolute:
        known, unknown = (actual, forecast) if actual.absolute else (forecast, actual)
        raise InputError(
            f"The clocks cannot be matched: the times in {known.label} have a time zone, and those "
            f"in {unknown.label} have none. Say which they are in, such as --timezone UTC or "
            "--timezone Europe/Brussels."
        )
    if actual.absolute:
        return
    for one, other in ((actual, forecast), (forecast, actual)):
        if (change := _change_missed(one, other)) is not None:
            raise InputError(
                f"The clocks cannot be matched: that of {one.label} changes for summer time at "
                f"{written(change)}, and that of {other.label} does not. {_NAME_THE_ZONES}"
            )


def _change_missed(one: Readings, other: Readings) -> int | None:
    """A time at which the first one's clock changes, while the other's runs on."""
    read = other.rows[other.rows["value"].notna()]
    if read["length"].max() > HOUR_SECONDS:
        return None
    hours = read["wall"] // HOUR_SECONDS * HOUR_SECONDS
    changes = _skipped(one)
    if not len(changes):  # a file may list autumn's hour only once, so spring is better evidence
        changes = one.rows["wall"][one.rows["repeat"]].to_numpy()
        changes = changes[:0] if other.rows["repeat"].any() else changes
    return next(iter(changes[np.isin(changes, hours)]), None)


def _skipped(readings: Readings) -> np.ndarray:
    by_step = readings.rows.groupby("length")["wall"]
    return np.concatenate([skipped_hours(wall.to_numpy(), step) for step, wall in by_step])


def _grid(actual: Readings, forecast: Readings, wanted: int | None) -> tuple[int, int]:
    """The length of a round, and how long after a multiple of it rounds start."""
    kinds = [
        (int(length), each.label, rows)
        for each in (actual, forecast)
        for length, rows in each.rows.groupby("length")
    ]
    longest, label, coarsest = max(kinds, key=lambda kind: kind[0])
    step = math.lcm(*(length for length, *_ in kinds))
    if wanted and (wanted % step or DAY_SECONDS % wanted):
        raise InputError(
            f"Rounds of {duration(wanted)} cannot be made. A round must be a whole part of a day, "
            f"and a multiple of {duration(step)}, which the readings need."
        )
    if step > longest and not wanted:
        notify(f"The files' steps do not fit into each other, so rounds last {duration(step)}.")
    step = wanted or step
    # A round that is longer than every reading starts by the measurement's clock.
    clock = actual.rows if step > longest else coarsest
    midnight = commonest((clock["time"] - clock["wall"]).to_numpy() % step)
    phase = (midnight + commonest(coarsest["wall"].to_numpy() % longest)) % step
    for length, other, rows in kinds:
        if lag := commonest((rows["time"].to_numpy() - phase) % length):
            raise InputError(
                f"The clocks cannot be matched: the readings of {other} start {duration(lag)} "
                f"after those of {label}, so each lies in two rounds. Shift one file's times, or "
                "correct its --timezone."
            )
    return step, phase


def _averaged(readings: Readings, step: int, phase: int) -> pd.DataFrame:
    """Each round's mean power, or its energy. A part would pass for a lull, so it is missing."""
    rows = readings.rows
    into = (rows["time"] - phase) % step
    parts = rows.assign(
        time=rows["time"] - into,
        wall=rows["wall"] - into,
        repeat=rows["repeat"] & (step <= HOUR_SECONDS),
        value=rows["value"] * (1 if readings.is_energy else rows["length"] / step),
        length=rows["length"].where(rows["value"].notna() & (into % rows["length"] == 0), 0),
    )
    how = {"wall": "first", "value": "sum", "length": "sum", "clash": "any"}
    rounds = parts.groupby(["time", "repeat"]).agg(how)
    covered, whole = rounds.pop("length"), step * rows["term"].nunique()
    # Rounded, since twelve twelfths of 200 must make a whole unit of 200.
    return rounds.assign(value=rounds["value"].where(covered == whole).map(_without_dust))


def _without_dust(value: float) -> float:
    return float(f"{value:.12g}")


def _absent(times: pd.Series, actual: Readings, step: int) -> int:
    """How many rounds between the first and the last have no row at all."""
    absent = (times.max() - times.min()) // step + 1 - times.nunique()
    if not actual.absolute:
        skipped = _skipped(actual)
        never_were = ((skipped > times.min()) & (skipped < times.max())).sum()
        absent -= never_were * (HOUR_SECONDS // step)
    return int(absent)


def _no_pairs(
    actual: Readings, forecast: Readings, dropped: dict[str, int], overlap: bool, step: int
) -> InputError:
    if not overlap:
        return InputError(
            f"The files do not overlap. The measurement in {actual.label} runs {actual.span}, and "
            f"the forecast in {forecast.label} {forecast.span}. Give files for the same dates."
        )
    return InputError(
        f"No round of {duration(step)} has both a measurement and a forecast. Most often "
        f"{max(list(dropped)[1:], key=dropped.__getitem__)}. Every column and row of a sum is "
        "needed, at each of its times."
    )


def _notice_shift(rounds: pd.DataFrame, step: int) -> None:
    """Clocks that differ by a constant show only in how well the forecast fits."""
    ranks = rounds.drop_duplicates("time").set_index("time")[["actual", "forecast"]].rank()
    stride = max(step, HOUR_SECONDS)
    if len(ranks) * step < 7 * DAY_SECONDS or ranks.nunique().min() < 2:
        return
    actual, forecast = ranks["actual"], ranks["forecast"]
    most = _LONGEST_SHIFT // stride
    with np.errstate(all="ignore"):
        fits = {
            shift: np.nan_to_num(actual.corr(forecast.set_axis(forecast.index + shift)))
            for shift in range(-most * stride, most * stride + 1, stride)
        }
    best = max(fits, key=lambda shift: (round(fits[shift], 2), -abs(shift)))
    if 1 - fits[best] ** 2 < _MUCH_BETTER * (1 - max(fits[0], 0) ** 2) - 1e-9:
        notify(
            f"The forecast would fit much better {duration(abs(best))} "
            f"{'later' if best > 0 else 'earlier'} (a correlation of {fits[best]:.2f}, against "
            f"{fits[0]:.2f}). Its clock may be another: check --timezone, --stamped and --clock, "
            "which --forecast-option sets for the forecast alone."
        )
