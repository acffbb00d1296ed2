"""A meter's running total, and the output between its readings."""

import re

import numpy as np

from lab.arrays import Floats
from lab.errors import InputError, notify
from lab.files.cells.labels import CUMULATIVE
from lab.text import counted

_METER = re.compile(
    r"total|yield|\bmeter\b|counter|register|lifetime|today|daily|z[aä]e?hler|ertrag|compteur",
    re.IGNORECASE,
)
_SAMPLE = 5_000
_LONG_STEP = 1.5  # times the usual one


def notice_meter(label: str, title: str, terms: Floats, whole_days: bool, in_order: bool) -> None:
    """Unless the rows are known to be `in_order`, a total may run either way."""
    named = bool(_METER.search(title) or CUMULATIVE.search(title))
    start = max((len(terms) - _SAMPLE) // 2, 0)
    meters = terms[start : start + _SAMPLE].T
    if any(_only_grows(meter, named, whole_days) for meter in meters):
        notify(
            f"{label}: {title!r} keeps rising, like a meter's running total, but was read as "
            "output. To take its differences, set --cumulative; if it is output, --no-cumulative."
        )
    elif not in_order and any(_only_grows(meter[::-1], named, whole_days) for meter in meters):
        notify(
            f"{label}: {title!r} keeps falling, like a meter's running total listed newest first, "
            "but was read as output. To take its differences, sort the rows oldest first and set "
            "--cumulative; if it is output, --no-cumulative."
        )


def _only_grows(values: Floats, named: bool, whole_days: bool) -> bool:
    """Apart from a restart now and then. A telling name needs less evidence."""
    values = values[~np.isnan(values)]
    rises, falls = (np.diff(values) > 0).sum(), (np.diff(values) < 0).sum()
    if named:
        return rises >= max(2, 3 * falls)
    if not falls and rises >= 4 and values[0] > values[-1] / 2:
        return True  # it has been counting for long
    # Solar output rises all morning too, so the hours of a morning prove little.
    return rises >= max(12, (6 if whole_days else 24) * falls)


def differences(label: str, totals: Floats, moments: Floats, chosen: np.ndarray) -> Floats:
    """Each meter's output up to each `chosen` reading but the first. Missing if it is unknown."""
    # Monthly files may come in any order, but a clock that goes back must not reorder the rows.
    order = moments.argsort(kind="stable")
    if (np.diff(totals[order], axis=0) < 0).sum() < (np.diff(totals, axis=0) < 0).sum():
        totals, moments, chosen = totals[order], moments[order], chosen[order]
    steps = np.column_stack([_steps(label, meter) for meter in totals.T])
    lengths = np.diff(moments)
    known = lengths[~np.isnan(lengths)]
    usual = np.median(known) if len(known) else 0
    if usual > 0 and (long := lengths > _LONG_STEP * usual).any():
        steps[long] = np.nan
        notify(
            f"{label}: the times have {counted(int(long.sum()), 'gap')}. The output across a gap "
            "belongs to no one period, so it counts as missing."
        )
    return steps[chosen[1:]]


def _steps(label: str, meter: Floats) -> Floats:
    meter = _without_dropouts(label, meter)
    steps = np.diff(meter).round(9)  # 5,000.3 less 5,000.1 makes two units of 0.1
    falls = steps < 0
    if falls.any():
        # A meter that starts again from zero shows what it has counted since.
        since = meter[1:]
        restarts = falls & (since >= 0) & (since <= np.nanmax(steps)) & (since <= meter[:-1] / 2)
        if 3 * (falls & ~restarts).sum() > (steps > 0).sum():
            raise InputError(
                f"{label}: the readings fall {counted(int(falls.sum()), 'time')}, so they are no "
                "running total. Leave --cumulative out, or sort the rows oldest first."
            )
        steps[falls] = np.where(restarts, since, np.nan)[falls]
        notify(
            f"{label}: the total falls {counted(int(falls.sum()), 'time')}. Of these, "
            f"{restarts.sum():,} were taken as restarts from zero, and the rest count as missing."
        )
    return steps


def _without_dropouts(label: str, meter: Floats) -> Floats:
    """A logger that is asleep may write 0, and then its old total again: that is no output."""
    present = np.flatnonzero(~np.isnan(meter))
    changes = np.diff(meter[present])
    moves = np.flatnonzero(changes)
    sizes = changes[moves]
    returns = np.flatnonzero((sizes[:-1] < 0) & (sizes[1:] >= -sizes[:-1])) + 1
    ordinary = np.delete(sizes, returns).max(initial=0)
    dropouts = returns[sizes[returns] > ordinary] if ordinary else []
    meter = meter.copy()
    for k in dropouts:
        meter[present[moves[k - 1] + 1 : moves[k] + 1]] = np.nan
    if len(dropouts):
        notify(
            f"{label}: the total drops and comes back {counted(len(dropouts), 'time')}. The "
            "readings in between count as missing."
        )
    return meter
