"""Steps, time zones and clock changes. Times are in seconds since 1970."""

from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from lab.arrays import Ints
from lab.errors import InputError, notify, suggestion
from lab.files.cells.times import DAY_SECONDS, HOUR_SECONDS
from lab.files.timed.stamps import may_change_clocks, offset_in
from lab.text import counted

_LATEST_CHANGE = 4 * HOUR_SECONDS  # after midnight
_MOST_OFF_THE_GRID = 0.2
_STEADY_RUN = 48  # readings


def written(seconds: int) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d %H:%M}"


def duration(seconds: int) -> str:
    for unit, size in (("day", DAY_SECONDS), ("hour", HOUR_SECONDS), ("minute", 60)):
        if seconds % size == 0:
            return counted(seconds // size, unit)
    return counted(seconds, "second")


def commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def steps_of(label: str, wall: Ints, mark_ends: bool) -> tuple[Ints, Ints]:
    """The times, less a logger's few seconds of delay, and the length of each reading."""
    if (wall == wall[0]).all():
        raise InputError(f"{label} has readings for only one time, {written(wall[0])}.")
    if np.median(gaps_between(wall)) > 100:
        wall = (wall + 30) // 60 * 60
    times, gaps = np.unique(wall), gaps_between(wall)
    # Markets and meters change their step now and then. A long run of equal gaps shows that.
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    runs = starts[np.diff(starts, append=len(gaps)) >= _STEADY_RUN]
    steps = np.full(len(times), commonest(gaps))
    if len(set(gaps[runs])) > 1:
        own_gap = np.arange(len(times)) - mark_ends  # the one after its time, or before it
        steps = gaps[runs[np.maximum(runs.searchsorted(own_gap, "right") - 1, 0)]]
    if len(odd := steps[DAY_SECONDS % steps != 0]):
        fault = f"are {duration(odd[0])} apart, which is no whole part of a day"
    elif np.mean(gaps % (steps[1:] if mark_ends else steps[:-1]) != 0) > _MOST_OFF_THE_GRID:
        fault = "come at uneven times"
    else:
        return wall, steps[times.searchsorted(wall)]
    raise InputError(f"{label}: the readings {fault}. Average them to one step, such as an hour.")


def gaps_between(wall: Ints) -> Ints:
    return np.diff(np.unique(wall)).astype(np.int64)


def repeated_hour(wall: Ints, members: np.ndarray) -> np.ndarray:
    """Which rows pass through an hour for the second time, because the clocks went back."""
    days = wall // DAY_SECONDS
    repeat = np.zeros(len(wall), bool)
    sundays = pd.DataFrame({"wall": wall, "member": members})[may_change_clocks(days)]
    turns = sundays.groupby(["wall", "member"]).cumcount()
    for _, again in sundays[turns > 0].groupby(days[sundays.index[turns > 0]]):
        times = again["wall"].to_numpy() % DAY_SECONDS
        if np.ptp(times) < HOUR_SECONDS and times.max() < _LATEST_CHANGE:
            repeat[again.index] = True
    return repeat


def skipped_hours(wall: Ints, step: int) -> Ints:
    """The starts of hours that are absent, by themselves, when clocks may have gone forward."""
    times = np.unique(wall)
    starts = times[:-1][np.diff(times) == step + HOUR_SECONDS] + step
    early = starts % DAY_SECONDS < _LATEST_CHANGE
    return starts[early & (starts % HOUR_SECONDS == 0) & may_change_clocks(starts // DAY_SECONDS)]


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Oldest first, with the second pass through an hour after all of the first."""
    return rows.iloc[np.lexsort((rows["time"], rows["repeat"], rows["time"] // HOUR_SECONDS))]


def zone_named(name: str) -> tzinfo:
    offset = offset_in(name) if name[:1] in "+-" or name[:3].upper() == "UTC" else np.nan
    if abs(offset) < DAY_SECONDS:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        places = [each for each in available_timezones() if "/" in each]
        raise InputError(
            f"Unknown time zone {name!r}.{suggestion(name, places)} Give one such "
            "as Europe/Brussels, UTC or UTC+01:00."
        ) from None


def on_one_clock(label: str, rows: pd.DataFrame, zone: str | None) -> tuple[pd.DataFrame, bool]:
    """Add the column `time`. Also says whether that is UTC, or only the clock as it is written."""
    offset = rows.pop("offset").to_numpy(copy=True)
    unsaid = np.isnan(offset)
    if zone is None and unsaid.all():
        return rows.assign(time=rows["wall"]), False
    if zone is None and unsaid.any():
        raise InputError(
            f"{label}: some times say their offset from UTC, but not "
            f"{written(rows['wall'][unsaid].iloc[0])}. Say which zone those are in, such as "
            "--timezone Europe/Brussels."
        )
    if zone is not None and unsaid.any():
        offset[unsaid] = _offsets_in(zone_named(zone), rows[unsaid])
    impossible = np.isnan(offset)
    if len(measured := rows["wall"][impossible & rows["value"].notna()]):
        notify(
            f"{label} has a reading at {written(measured.iloc[0])}, an hour that the clocks of "
            f"{zone} skipped. It was left out. If the file's clock never changes, give its offset "
            "instead, such as --timezone UTC+01:00."
        )
    rows = rows[~impossible]
    rows = rows.assign(time=rows["wall"] - offset[~impossible].astype(np.int64), repeat=False)
    if zone is not None:  # days and auctions go by the market's clock, whatever the file's is
        utc = pd.DatetimeIndex(pd.to_datetime(rows["time"], unit="s", utc=True))
        rows["wall"] = utc.tz_convert(zone_named(zone)).tz_localize(None).as_unit("s").asi8
    return rows, True


def from_ends_to_starts(rows: pd.DataFrame, members: np.ndarray, zone: str | None) -> pd.DataFrame:
    """When the clocks change, a reading's end may be on another clock than its start."""
    starts = rows.assign(wall=rows["wall"] - rows["length"])
    starts["repeat"] = repeated_hour(starts["wall"].to_numpy(), members)
    if zone is not None and rows["offset"].isna().all():
        offsets = _offsets_in(zone_named(zone), rows)
        moments, repeat = rows["wall"].to_numpy() - offsets, rows["repeat"].to_numpy()
        if not (np.isnan(offsets).any() or np.isin(moments[repeat], moments[~repeat]).any()):
            return starts.assign(offset=offsets)
    # Without the zone, a repeated hour that straddles two cannot be placed.
    for _, again in starts["wall"][starts["repeat"]].groupby(starts["wall"] // DAY_SECONDS):
        if again.min() % HOUR_SECONDS and rows["offset"].isna().all():
            starts.loc[starts["wall"].between(again.min(), again.min() + HOUR_SECONDS), "lost"] = (
                True
            )
    return starts


def _offsets_in(zone: tzinfo, rows: pd.DataFrame) -> np.ndarray:
    wall = pd.DatetimeIndex(pd.to_datetime(rows["wall"], unit="s"))
    in_summer_time = ~rows["repeat"].to_numpy()  # counts only in the hour that comes twice
    local = wall.tz_localize(zone, ambiguous=in_summer_time, nonexistent="NaT")
    return np.asarray((wall - local.tz_convert(None)).total_seconds())
