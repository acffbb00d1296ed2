"""Read the readings that --where, --hours and --months keep, table by table."""

import shlex
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lab.arrays import Floats, Ints
from lab.errors import InputError, notify
from lab.files.cells.columns import as_text
from lab.files.cells.sheets import TEXT
from lab.files.series.clocks import Clock
from lab.files.series.rows import reading_rows
from lab.files.series.sheets_and_columns import choose_readings, month_named
from lab.files.tables.header import is_word
from lab.files.tables.table import Absent, Table, Where
from lab.files.tables.time_columns import (
    clock_columns,
    date_columns,
    is_newest_first,
    timing_columns,
)


class Readings(NamedTuple):
    """Oldest first. The fields after `values` are filled in only for what needs them."""

    values: Floats  # a row for each reading, and a column for each term of its sum
    times: np.ndarray  # for sums over rows and for a meter: each one's time as it is written,
    members: np.ndarray  # and whose it is
    moments: Floats  # for a meter: in seconds, or NaN,
    chosen: np.ndarray  # and whether it is in the hours and months


@dataclass
class Selection:
    names: list[str]
    where: Where
    hours: frozenset[int] | None
    months: frozenset[int] | None
    clock: Clock
    sum_over: list[str]
    cumulative: bool
    title: str = field(default="", init=False)
    in_order: bool = field(default=True, init=False)  # whether times say that the rows run forward
    dated: bool = field(default=True, init=False)

    def read(self, tables: dict[str, Table]) -> Readings | None:
        """None if no row is left. A value to keep need be in only one of the tables."""
        pieces, absences = [], list[Absent]()
        for name, table in tables.items():
            targets = choose_readings(table, self.names)
            self.title = self._title(table, targets)
            if len(indices := reading_rows(table, targets)):
                keep, absent = table.where(indices, self.where)
                absences.append(absent)
                if keep.any():
                    pieces.append(self._piece(table, targets, indices, keep, month_named(name)))
        if absences:
            for value, complaint in absences[0].items():
                if all(value in absent for absent in absences):
                    raise complaint
        return Readings(*map(np.concatenate, zip(*pieces, strict=True))) if pieces else None

    def _title(self, table: Table, targets: list[int]) -> str:
        if self.names:
            return " + ".join(map(table.heading.title, targets, self.names))
        return f"{table.header[targets[0]]} to {table.header[targets[-1]]}"

    def _piece(
        self, table: Table, targets: list[int], indices: Ints, keep: np.ndarray, month: int | None
    ) -> Readings:
        # A row holds one time, or if no column is named, all the periods of a day.
        rows = keep.copy()
        periods = np.ones(1 if self.names else len(targets), bool)
        if self.hours and self.names:
            rows &= self.clock.in_hours(table, indices, self.hours)
        elif self.hours:
            periods = np.isin(self.clock.hours_of_columns(table, targets), list(self.hours))
        if self.months:
            rows &= self.clock.in_months(table, indices, self.months, month)
        if not self.cumulative:  # a meter's reading needs the one before, in whatever hour
            keep = rows
        backward = is_newest_first(table, indices)
        order = slice(None, None, -1 if backward else 1)
        self.in_order &= not backward and bool(date_columns(table) or clock_columns(table))
        values = table.numbers(targets, indices, keep, may_be_missing=True)[order]
        read = np.ones_like(periods) if self.cumulative else periods
        values = (values if read.all() else values[:, read]).reshape(-1, len(self.names) or 1)
        times = members = moments = chosen = np.empty(0)
        if self.sum_over or (self.cumulative and timing_columns(table)):
            self.dated &= bool(date_columns(table))
            stamps = labels_of(table, self.clock.naming_columns(table), indices[keep])[order]
            suffixes = [""] if self.names else [f" {table.header[k]}" for k in targets]
            times = np.add.outer(stamps, np.array(suffixes, object)[read]).ravel()
        if self.sum_over:
            owners = labels_of(table, list(map(table.choose, self.sum_over)), indices[keep])
            members = owners[order].repeat(read.sum())
        else:
            self._check_repeats(table, indices, keep)
        if self.cumulative:
            moments = self.clock.moments(table, indices[keep])[order].repeat(read.sum())
            chosen = np.outer(rows[keep][order], periods).ravel()
        return Readings(values, times, members, moments, chosen)

    def _check_repeats(self, table: Table, indices: Ints, keep: np.ndarray) -> None:
        """By how often the times of a few rows recur."""
        dates, clocks = date_columns(table)[:1], clock_columns(table)
        kept = np.flatnonzero(keep)
        if not (dates and len(kept)):
            return
        parts = [as_text(table.sheet.column(k).take(indices)) for k in {*dates, *clocks}]
        groups = [
            indices[keep & reduce(pc.and_, (pc.equal(part, part[row]) for part in parts))]
            for row in (kept[len(kept) * sixths // 6] for sixths in (1, 3, 5))
        ]
        if self.cumulative:  # a row that is listed again is no other meter's
            groups = [_distinct_rows(table, group) for group in groups]
        usual = sorted(groups, key=len)[1]
        if len(usual) == 1:
            return
        first, second = (table.row(index)[1] for index in usual[:2])
        apart = [
            name
            for k, name in enumerate(table.header)
            if is_word(first[k]) and first[k] != second[k]
        ]
        if self.names and not (clocks or apart):
            return  # the rows of one date may be its periods
        column = shlex.quote(apart[0]) if apart else "COLUMN"
        fault = f"{table.label}: each time has about {len(usual)} rows"
        fix = f"pick one with --where {column}=VALUE, or add them up with --sum-over {column}."
        if self.cumulative:
            raise InputError(f"{fault}, so these are several meters: {fix}")
        notify(f"{fault}, and all are pooled. If they are different regions or plants, {fix}")


def _distinct_rows(table: Table, indices: Ints) -> Ints:
    cells = labels_of(table, list(range(len(table.header))), indices)
    return indices[np.sort(np.unique(cells, return_index=True)[1])]


def labels_of(table: Table, columns: list[int], indices: Ints) -> np.ndarray:
    """Each row's cells in these columns, as one text."""
    cells = (as_text(table.sheet.column(k).take(indices)) for k in columns)
    return np.asarray(pc.binary_join_element_wise(*cells, pa.scalar(" ", TEXT)), object)
