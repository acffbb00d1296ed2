"""Text from older systems: trailer records, and columns with only spaces between them."""

import pytest

import lab
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from
from tests.lab.files.test_tables import market_from


@pytest.mark.parametrize(
    "trailer", ['"T","3 lines"', "T,3", 'C,"END OF REPORT",,5', "(3 rows affected)", "Z"]
)
def test_a_trailer_is_no_reading(trailer):
    text = (CASES / "trailer.csv").read_text().replace('"T","3 lines"', trailer)
    with pytest.warns(lab.Notice, match="skipped row 5"):
        assert series_from(text, "Day 1", hours="0-1").values.tolist() == [10, 20]
    assert series_from(text, "Day 1").values.tolist() == [10, 20, 30]


def test_a_trailer_is_no_lse_and_a_last_site_is_no_trailer():
    assert market_from("type,name,v,c\nD,A,1,2\nT,1 record\n").names == ("A",)
    assert series_from("site,hour,power\nN,1,5\nN,2,6\nS,1,7\n").readings == 3
