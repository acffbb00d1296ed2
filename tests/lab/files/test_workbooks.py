"""Limits and errors are the same in every format of workbook."""

import io
import struct

import openpyxl
import pytest
import xlwt

import lab
from tests.lab.files.test_containers import written, zipped
from tests.lab.files.test_tables import workbook

CODES = {"#REF!": 0x17, "#N/A": 0x2A}


def xlsx(cells):
    book = openpyxl.Workbook()
    for (row, column), cell in cells.items():
        book.active.cell(row + 1, column + 1, cell)
    return written(book.save)


def xls(cells, sheets=1):
    book = xlwt.Workbook()
    book.add_sheet("Empty")
    for tab in [book.add_sheet(f"S{k}") for k in range(sheets)]:
        for (row, column), cell in cells.items():
            if cell in CODES:
                tab.row(row).set_cell_error(column, CODES[cell])
            else:
                tab.write(row, column, cell)
    return written(book.save)


def ods(cells):
    """As LibreOffice writes it, with blank rows and cells up to the sheet's end."""

    def blank_cells(count):
        return f'<table:table-cell table:number-columns-repeated="{count}"/>' if count else ""

    def blank_rows(count):
        row = f'<table:table-row table:number-rows-repeated="{count}">{blank_cells(1024)}'
        return row + "</table:table-row>" if count else ""

    xml, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        xml, next_column = xml + blank_rows(row - next_row) + "<table:table-row>", 0
        for column in sorted(column for each, column in cells if each == row):
            cell = cells[row, column]
            value = f'"float" office:value="{cell}"'
            if isinstance(cell, str):
                value = f'"string" office:string-value="{"" if cell in CODES else cell}"'
            xml += (
                f"{blank_cells(column - next_column)}<table:table-cell office:value-type={value}>"
            )
            xml, next_column = xml + f"<text:p>{cell}</text:p></table:table-cell>", column + 1
        xml, next_row = xml + blank_cells(900) + "</table:table-row>", row + 1
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<table:table table:name="S">{xml}{blank_rows(40_000)}</table:table>',
    }
    return zipped(**members)


def xlsb(cells):
    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), cell in sorted(cells.items()):
        place = struct.pack("<II", column, 0)
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        if cell in CODES:
            sheet += record(11, place + bytes([CODES[cell]]) + bytes(10))  # a formula's result
        elif isinstance(cell, str):
            sheet += record(6, place + text(cell))
        else:
            sheet += record(5, place + struct.pack("<d", cell))
    book = record(156, bytes(8) + text("r1") + text("S")) + record(144) + record(132)
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    members = {
        "_rels/.rels": link.format("r0", kind + "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": link.format("r1", kind + "worksheet", "worksheets/s.bin"),
        "xl/worksheets/s.bin": sheet + record(146),
    }
    return zipped(**members)


def power(*readings):
    """A table that begins at B2."""
    rows = [("hour", "power"), *enumerate(readings)]
    return {(1 + k, 1 + j): cell for k, row in enumerate(rows) for j, cell in enumerate(row)}


@pytest.mark.parametrize("write", [xlsx, xls, ods, xlsb])
def test_an_error_is_no_missing_reading(write):
    book = write(power(5, "#N/A", "#REF!", 7))
    with pytest.raises(lab.InputError, match="row 5, column 'power': '#REF!' is not a number"):
        lab.read_series(io.BytesIO(book), "power")
    series = lab.read_series(io.BytesIO(book), "power", missing="#REF!")
    assert (series.missing, series.mean) == (2, 6)


def test_nor_is_a_formula_that_failed_or_was_never_computed():
    with pytest.raises(lab.InputError, match=r"row 3, column 'power': '=1\+1'"):
        lab.read_series(io.BytesIO(workbook([["hour", "power"], [1, 5], [2, "=1+1"]])), "power")
    blank_result, division_by_zero = b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"
    book = xls(power(5, xlwt.Formula("1/0"))).replace(blank_result, division_by_zero)
    with pytest.raises(lab.InputError, match="row 4, column 'power': '#DIV/0!'"):
        lab.read_series(io.BytesIO(book), "power")


@pytest.mark.parametrize("write", [xlsx, ods, xlsb])
def test_one_far_cell_does_not_exhaust_the_memory(write):
    with pytest.raises(lab.InputError, match="reaches column CL and row 1,000,003"):
        lab.read_series(io.BytesIO(write(power(5) | {(1_000_002, 89): "x"})), "power")


def test_the_sheets_of_an_xls_count_together():
    with pytest.raises(lab.InputError, match="column IV and row 65,536, which takes the workbook"):
        lab.read_series(io.BytesIO(xls(power(5) | {(65_535, 255): "x"}, sheets=9)), "power")


def test_a_damaged_xls_is_named():
    with pytest.raises(lab.InputError, match="damaged workbook"):
        lab.read_series(io.BytesIO(xls(power(5))[:700]), "power")
