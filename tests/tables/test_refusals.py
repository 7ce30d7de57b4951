"""Bad input gets one clear line, quickly."""

import gzip
import io
import json
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.read import read_table


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def workbook(file, *places):
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for place in places:
            sheet.write(place, 1)


PARQUET = pd.DataFrame({"x": [1.5, 2.5]}).to_parquet()
BAD = {
    "empty": (b"", "is empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "is empty"),
    "header only": (b"a,b\n", "no data rows"),
    "separators only": (b";;\n;;\n", "no data rows"),
    "binary": (np.random.default_rng(0).bytes(2000), "binary"),
    "prose": (b"Dear Ann,\nthank you for the file.\nBob\n", "option"),
    "all text": (b"a,b\nx,y\nz,w\n", "No column holds numbers"),
    "web page": (b"<!DOCTYPE html><p>1,2</p>", "web page"),
    "pickle": (pickle.dumps([1, 2]), "pickle"),
    "pickled array": (saved(np.save, np.array([{}, 1], dtype=object)), "pickled"),
    "pickled member": (saved(np.savez, a=np.array([{}], dtype=object)), "pickled"),
    "cut array": (saved(np.save, np.ones((99, 9)))[:500], "incomplete"),
    "cut gzip": (gzip.compress(b"a,b\n1,2\n")[:-9], "damaged"),
    "cut Parquet": (PARQUET[:-20], "damaged"),
    "cut workbook": (saved(workbook, "A1")[:-100], "damaged"),
    "cut xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "workbook"),
    "empty workbook": (saved(workbook), "Every sheet is empty"),
    "far cell": (saved(workbook, "A1", "XFD1048576"), "stray cell"),
    "distant cell": (saved(workbook, "A1", "CA1000000"), "stray cell"),
    "cut JSON": (b'[{"a": 1},\n{"a": ', "line 2"),
    "deep JSON": (b"[" * 100_000, "nested too deeply"),
    "no table in JSON": (b'{"a": 1, "b": 2}', "no table"),
    "a key for each row": (json.dumps([{k: 1} for k in range(9000)]).encode(), "almost all"),
    "long row": (b"a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 cells"),
    "bare decimal commas": (b"a,b\n1,5,2,5\n3,5,4,5\n", "2 names, but the rows have 4"),
    "long key": (json.dumps([{"k" * 9999: [1] * 9999}]).encode(), "name is longer"),
    "open quote": (b'a,b\n1,x\n3,"y\n6,z\n', "line 3 is never closed"),
    "cut matrix": (b"5,3\n1,2,3\n", "announces 5 rows but holds 1"),
    "cut ARFF": (b"@relation r\n@attribute a real\n@attribute b real\n@data\n1\n", "Line 5"),
    "too wide": (b"1," * 20_001 + b"1\n", "limit is 20,000"),
}


@pytest.mark.parametrize("case", BAD)
def test_one_line_names_the_file_and_the_cause(read, case):
    content, cause = BAD[case]
    with pytest.raises(LampscopeError, match=rf"\Abad\.dat: [^\n]*{cause}[^\n]*\Z"):
        read(content, "bad.dat")


@pytest.mark.parametrize(
    "option",
    [
        *({"delimiter": "ab"}, {"decimal": ";"}, {"thousands": "x"}, {"header": 0}, {"header": 9}),
        *({"encoding": "nope"}, {"encoding": "zlib"}, {"encoding": "ascii"}),
        *({"encoding": "unicode_escape"}, {"metadata": True}),
        {"decimal": ",", "thousands": ","},
    ],
)
def test_a_bad_option_is_named(read, option):
    with pytest.raises(LampscopeError, match=f"options? {next(iter(option))}"):
        read("é,b\n1,2\n", **option)


def test_what_is_no_file_or_table(tmp_path):
    for source, cause in [
        (tmp_path, "This is not a file"),
        (tmp_path / "absent.csv", "There is no such file"),
        (None, "This is not a table"),
        (5, "This is not a table"),
        ([], "no data rows"),
        ([[1, 2], [3]], "rows differ in length"),
        (pd.DataFrame(), "no data rows"),
    ]:
        with pytest.raises(LampscopeError, match=cause) as refusal:
            read_table(source)
        assert str(tmp_path) not in str(refusal.value)


def test_unpacked_size_counts(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    long_text = pa.table({"text": ["a" * 1000] * 1000, "x": [1.5] * 1000})
    for content in (
        gzip.compress(b"1,2\n" * 20_000),
        saved(np.savez_compressed, np.zeros(10_000)),
        saved(lambda file: parquet.write_table(long_text, file)),
    ):
        assert len(content) < 10_000
        with pytest.raises(LampscopeError, match="counted unpacked"):
            read(content)


@pytest.mark.parametrize(
    "content", ["a,b\n1,2\n3,4\n", "a  b\n1  2\n3  4\n", PARQUET, "[[1,5],[2,3]]"]
)
def test_the_limit_on_rows(read, monkeypatch, content):
    monkeypatch.setattr(limits, "MAX_ROWS", 1)
    with pytest.raises(LampscopeError, match="rows or more"):
        read(content)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("a\nb\x1b", r'"a\nb\x1b"'),
        ("x" * 999, f'"{"x" * 80}…"'),
        (np.eye(2), "array([[1., 0.], [0., 1.]])"),
        (list(range(999)), "[0, 1, 2, 3, 4, 5, ...]"),
        ([10**9999], "a huge number"),
    ],
    ids=["controls", "long", "array", "list", "huge"],
)
def test_a_message_shows_any_value_briefly_on_one_line(value, shown):
    assert quoted(value) == shown
