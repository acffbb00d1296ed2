"""Where the notes and totals under a table's records begin."""

import math

from lab.files.cells import labels
from lab.files.cells.numbers import Cell, is_number, read_cell
from lab.files.cells.sheets import Row, text_of


def footer_start(rows: list[Row], numeric: list[int], key: int | None) -> int:
    end = len(rows)
    for k in range(len(rows) - 1, max(len(rows) - 100, 0), -1):
        number, cells = rows[k]
        label = labels.first_text(cells)
        stands_out = number > rows[k - 1][0] + 1 and rows[k - 1][0] - rows[0][0] == k - 1
        if _is_broken_record(cells, numeric, key):
            break
        if not any(is_number(cells[column]) for column in numeric):
            # A name beside blanks is a record with its numbers missing, and must be refused.
            is_footer = labels.reads_like_a_note(cells) or labels.STATISTIC.match(label)
            if not (is_footer or stands_out):
                break
        elif label.endswith(":") and not all(is_number(cells[column]) for column in numeric):
            pass
        elif (named_total := labels.is_labelled(labels.TOTAL, cells)) or labels.TOTAL.match(label):
            # The numbers must agree, because Total is also the name of an energy company.
            if not ((named_total and stands_out) or _sums_up(rows[:k], cells, numeric)):
                continue
        elif key is not None and not text_of(cells[key]):
            if not _sums_up(rows[:k], cells, numeric):
                break
        elif labels.STATISTIC.match(label) or labels.reads_like_a_note(cells):
            continue  # a footer only below another one: Max may be a student
        else:
            break
        end = k
    return end


def _is_broken_record(cells: list[Cell], numeric: list[int], key: int | None) -> bool:
    """A spreadsheet's error begins with # as a note does, but stands where a record was."""
    columns = numeric if key is None else [key, *numeric]
    checked = [labels.first_text(cells), *(cells[column] for column in columns)]
    return any(map(labels.is_error, checked)) and not labels.is_labelled(labels.TOTAL, cells)


def _sums_up(above: list[Row], cells: list[Cell], numeric: list[int]) -> bool:
    """Whether each of the row's numbers is the sum, mean or count of those above it."""
    for column in numeric:
        if not is_number(cells[column]):
            continue
        for style in (0, 1):
            total = sum(read_cell(row[column], True)[style] or 0.0 for _, row in above)
            value = read_cell(cells[column], True)[style]
            if value is not None and any(
                math.isclose(value, statistic, rel_tol=0.01, abs_tol=0.005)
                for statistic in (total, total / len(above), len(above))
            ):
                break
        else:
            return False
    return True
