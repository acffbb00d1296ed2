"""A meter's reading that is listed again, as where two exports overlap."""

import numpy as np

from lab.errors import notify
from lab.files.series.selection import Readings
from lab.files.series.sums import factorize
from lab.text import counted

_TIMES_PER_CLASH = 3


def without_repeats(label: str, readings: Readings, dated: bool) -> Readings:
    """One with the time and the total of an earlier one is no period of zero output."""
    values = readings.values
    if len(readings.times) != len(values):
        return readings
    key, times = factorize(readings.times)
    meters = 1
    if len(readings.members):
        member, members = factorize(readings.members)
        meters = len(members)
        key = key * meters + member
    order = key.argsort(kind="stable")
    earlier, later = order[:-1], order[1:]
    same_time = key[earlier] == key[later]
    if not dated:  # the same hour comes again on the next day
        same_time &= later - earlier <= meters
    before, after = values[earlier], values[later]
    same_total = ((before == after) | (np.isnan(before) & np.isnan(after))).all(axis=1)
    repeats = later[same_time & same_total]
    # If many times have several totals, as the hours of one date do, they name no single reading.
    clashes = (same_time & ~same_total).sum()
    distinct = len(values) - same_time.sum()
    if not len(repeats) or len(times) == 1 or _TIMES_PER_CLASH * clashes > distinct:
        return readings
    notify(
        f"{label}: skipped {counted(len(repeats), 'reading')} with the time and the total of an "
        f"earlier one, first at {readings.times[repeats.min()]}."
    )
    return Readings(*(np.delete(each, repeats, axis=0) if len(each) else each for each in readings))
