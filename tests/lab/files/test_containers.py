"""Every kind of file gives what the CSV gives, within the size limit, or says what it is."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import pandas as pd
import pytest
import xlwt

import lab
from tests.lab.files.test_tables import market_from, workbook

FRAME = pd.DataFrame({"name": ["Müller", "007"], "v": [1.166, 50], "c": [40, -1]})
CSV = FRAME.to_csv(index=False).encode()


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def old_excel(file):
    book = xlwt.Workbook()
    tab = book.add_sheet("Bids")
    for row, cells in enumerate([list(FRAME), *FRAME.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            tab.write(row, column, cell)
    book.save(file)


KINDS = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(**{"a.pdf": b"%PDF", "__MACOSX/._b": b"\0", "b.csv": CSV, "readme": "Hello"}),
    "zip in a zip": zipped(inner=zipped(b=gzip.compress(CSV))),
    "parquet": written(FRAME.to_parquet),
    "single precision": written(FRAME.astype({"v": "float32", "name": "category"}).to_parquet),
    "json": FRAME.to_json(orient="records").encode("utf-16"),
    "json lines": FRAME.to_json(orient="records", lines=True).encode(),
    "json columns": json.dumps({"about": 1, "data": FRAME.to_dict("list")}).encode(),
    "xls": written(old_excel),
    "ods": written(lambda file: FRAME.to_excel(file, engine="odf", index=False)),
    "zipped xlsx": zipped(book=written(lambda file: FRAME.to_excel(file, index=False))),
}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds(kind):
    assert market_from(KINDS[kind]).to_frame().equals(market_from(CSV).to_frame())
    assert lab.read_series(io.BytesIO(KINDS[kind]), "v").values.tolist() == [1.166, 50]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "is a PDF"),
        (b"\n<!DOCTYPE html><p>Log in, please", "is a web page"),
        (b"<?xml version='1.0'?>", "is XML"),
        (b"\x89PNG\r\n", "is a picture"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (zipped(**{"word/document.xml": ""}), "is a Word document"),
        (zipped(), "no table in it"),
        (zipped(a=CSV, b=gzip.compress(CSV)[:-9]), "b is a damaged or incomplete gzip"),
        (KINDS["parquet"][:-20], "damaged Parquet"),
        (b'{"rows": [{"v": 1}', "damaged JSON"),
        (b'{"error": "no such plant"}', "no list of records"),
        (zipped(a=zipped(b=zipped(c=zipped(d=CSV)))), "packed more than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_true_cause(content, cause):
    with pytest.raises(lab.InputError, match=cause):
        market_from(content)


BIG = CSV + b"A,1,2\n" * 40_000


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(BIG),
        zipped(a=BIG),
        zipped(a=gzip.compress(BIG[:70_000]), b=gzip.compress(BIG[:70_000])),
        written(pd.concat([FRAME] * 9_000, ignore_index=True).to_parquet),
        written(pd.DataFrame({"name": ["x" * 5_000] * 100}).to_parquet),
        workbook([["x" * 30, k] for k in range(3_000)]),
    ],
    ids=["gzip", "zip", "in all", "parquet", "parquet text", "xlsx"],
)
def test_the_size_limit_holds_after_unpacking(content, monkeypatch):
    monkeypatch.setattr("lab.files.formats.source.MAX_FILE_BYTES", 100_000)
    with pytest.raises(lab.InputError, match="once unpacked"):
        market_from(content)
