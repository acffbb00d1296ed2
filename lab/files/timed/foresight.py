"""Signs that a forecast was made too late for a day-ahead auction to have known it."""

import re
from contextlib import suppress

from lab.arrays import Ints
from lab.errors import InputError, notify
from lab.files.cells.times import DAY_SECONDS
from lab.files.series.clocks import Clock
from lab.files.tables.table import Table
from lab.files.tables.time_columns import CLERICAL, date_columns
from lab.files.timed.stamps import read_days

_LATE = re.compile(r"most.?recent|latest|intra.?day|nowcast|hour.?ahead", re.IGNORECASE)
_MOST_ON_THE_DAY = 0.5  # some are, where a day-ahead forecast's times are in another zone
_FLATTERS = "A day-ahead auction could not have known it, so its worth will be overstated."


def notice_foresight(
    table: Table, columns: list[int], indices: Ints, wall: Ints, clock: Clock
) -> None:
    """`wall` has the times that the rows `indices` are a forecast for."""
    for name in (table.header[k] for k in columns):
        if _LATE.search(name):
            notify(f"By its name, {name!r} is a forecast from the day itself. {_FLATTERS}")
    dates = date_columns(table)
    for column in (k for k in dates[1:] if CLERICAL.search(table.header[k])):
        with suppress(InputError):  # the column is not needed, so it may be unreadable
            late = (read_days(table, column, indices, clock) >= wall // DAY_SECONDS).mean()
            if late > _MOST_ON_THE_DAY:
                notify(
                    f"{table.label}: by {table.header[column]!r}, {late:.0%} of the forecast was "
                    f"made on the day itself or later. {_FLATTERS}"
                )
