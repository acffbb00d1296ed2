"""Tell a series' readings from the notes and totals among them."""

import numpy as np

from lab.arrays import Ints
from lab.files.cells import labels
from lab.files.cells.columns import as_numbers, is_number_in, matching
from lab.files.cells.numbers import is_missing, is_number
from lab.files.cells.sheets import as_slice
from lab.files.cells.times import Timestamps
from lab.files.tables.header import data_columns, is_word
from lab.files.tables.stacks import key_column
from lab.files.tables.table import Table, report_skipped

_SUSPECT = rf"(?i){labels.STATISTIC.pattern}|:$|^(#|//)"


def reading_rows(table: Table, targets: list[int]) -> Ints:
    """Readings are known by their key: a timestamp, or else a number in the first column.

    A row without one is a reading only if it stands among the others, and is not a note.
    """
    sheet, indices, target = table.sheet, table.indices, min(targets)
    if sheet.named or not len(indices):
        return indices
    if _ends_in_trailer(table):
        report_skipped(table.label, [table.row(indices[-1])])
        indices = indices[:-1]
    key, keyed = key_column(table) or (target, np.zeros(sheet.size, bool))
    first_named = next((k for k, name in enumerate(table.header) if name), 0)
    has_key = key != target and (key <= first_named or keyed is sheet.parsed(key, Timestamps).valid)
    numbered = keyed  # perhaps by an hour that is not the first column
    if not has_key:
        keyed = is_number_in(sheet.parsed(target, as_numbers))
        for k in set(range(len(table.header))) - {target}:
            keyed &= ~matching(sheet.column(k).text, _SUSPECT)
    certain = keyed[as_slice(indices)].copy()
    usual_label = labels.first_text(table.sample[0][:target])

    possible, others = np.zeros(len(indices), bool), {}
    for k in np.flatnonzero(~certain).tolist():
        row = table.row(indices[k])
        line = row[1]
        if labels.is_comment(line):
            continue
        others[k] = row
        if labels.is_labelled(labels.STATISTIC, line) or labels.is_unit_row(line):
            continue
        label = labels.first_text(line[:target])
        suspect = label != usual_label and (label.endswith(":") or labels.TOTAL.match(label))
        in_place = key == target or numbered[indices[k]] or (label != "" and label == usual_label)
        is_gap = is_missing(line[target]) or labels.is_error(line[target])
        certain[k] = not (has_key or suspect) and (is_number(line[target]) or (is_gap and in_place))
        is_broken = labels.is_error(line[target]) or labels.is_error(line[key])
        certain[k] |= is_broken and labels.is_error(labels.first_text(line))
        possible[k] = is_number(line[target]) or (
            (certain[:k].any() or numbered[indices[k]]) and not labels.reads_like_a_note(line)
        )
    followed = np.logical_or.accumulate(certain[::-1])[::-1]
    taken = certain | (possible & followed)
    report_skipped(table.label, [row for k, row in others.items() if not taken[k]])
    indices = indices if taken.all() else indices[taken]
    table.check_width(indices)
    return indices


def _ends_in_trailer(table: Table) -> bool:
    """By its words; or where each record begins with its type, by another type and other cells."""
    others = table.sample[: len(table.indices) - 1]
    if not others:
        return False
    last = table.row(table.indices[-1])[1]
    if labels.is_trailer(last):
        return not any(map(labels.is_trailer, others))
    types = {cells[0] for cells in others}
    if len(types) > 1 or not is_word(last[0]) or last[0] in types:
        return False
    usual = set.intersection(*(set(data_columns(cells)) for cells in others))
    return len(usual) > 1 and min(usual) not in data_columns(last)
