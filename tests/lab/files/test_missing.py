"""A file's own marks for a missing reading."""

import numpy as np
import pytest

import lab
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from, timed


def test_the_refusal_names_the_option_that_works(bidlab):
    line = f"supply '{CASES / 'excel_error.csv'}' --column wind --unit 1 --json"
    assert "--missing '#VALUE!'" in bidlab(line).err
    found = bidlab(f"{line} --missing '#VALUE!' --missing -999").json
    assert (found["readings"], found["missing"], found["mean"]) == (2, 1, 20)


@pytest.mark.parametrize("mark", ["#VALUE!", "#BEZUG!", "Err:502", "No Data", "-999"])
@pytest.mark.parametrize("has_times", [True, False])
def test_a_mark_counts_as_missing_in_any_row(mark, has_times):
    cells = [mark, 1, mark, 2, mark]
    text = "time,power\n" + timed(*cells) if has_times else "\n".join(map(str, ["power", *cells]))
    values = series_from(text, missing=mark.lower()).values
    np.testing.assert_array_equal(values, [np.nan, 1, np.nan, 2, np.nan])


@pytest.mark.parametrize("rows", ["#NULL!\n1\n2\n", "1\n#NULL!\n2\n", "1\n2\n#NULL!\n"])
def test_an_error_is_no_comment_and_no_header(rows):
    with pytest.raises(lab.InputError, match="'#NULL!' is not a number"):
        series_from("power\n" + rows)


def test_a_number_is_a_mark_only_among_the_readings():
    assert series_from("hour,power\n0,5\n0,0.0\n1,7\n", hours=0, missing=0).mean == 5
    with pytest.warns(lab.Notice, match="set --missing=-9999"):
        series_from("time,power\n" + timed(1, -9999))


def test_a_first_row_with_a_date_and_a_time_is_no_header():
    text = "date,time,power\n2024-06-21,10:00,{}\n2024-06-21,11:00,5\n2024-06-21,12:00,7\n"
    np.testing.assert_array_equal(series_from(text.format("")).values, [np.nan, 5, 7])
    with pytest.raises(lab.InputError, match="row 2, column 'power': 'about 3' is not a number"):
        series_from(text.format("about 3"))
