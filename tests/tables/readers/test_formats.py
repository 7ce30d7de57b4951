import datetime
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
import xlwt
from pyarrow import parquet

from lampscope.errors import LampscopeError
from lampscope.tables.read import read_table, sheet_names

SHEETS = {
    "Cover": [["Read me first"]],
    "Empty": [],
    "Δεδομένα": [["Title"], [], ["x", "y", "kind"], [1.234, 2, "a"], ["2,5", "?", "b"], [4, 5, 6]],
    "More": [["z"], [7.5], [8.5]],
}


def save_workbook(path):
    if path.suffix != ".xls":
        with pd.ExcelWriter(path) as book:
            for name, rows in SHEETS.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    book, sheet_name=name, header=False, index=False, startrow=1
                )
        return
    book = xlwt.Workbook()
    for name, rows in SHEETS.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows, start=1):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_workbooks(tmp_path, cells, suffix):
    save_workbook(path := tmp_path / f"book{suffix}")
    expected = {"x": [1.234, 2.5, 4], "y": [2, None, 5], "kind": ["a", "b", "6"]}
    assert sheet_names(path) == ["Cover", "Δεδομένα", "More"]
    assert cells(read_table(path)) == cells(read_table(path, sheet=1, header=4)) == expected
    assert cells(read_table(path, sheet="More")) == {"z": [7.5, 8.5]}
    with pytest.raises(LampscopeError, match='option sheet to one of "Cover"'):
        read_table(path, sheet="Empty")


def test_error_cells_and_dates_in_a_workbook(tmp_path, cells):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet, day = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["x", "day"])
        sheet.write_formula(1, 0, "=1/0", None, "#DIV/0!")
        sheet.write_formula(2, 0, "=1+1", None, 2)
        sheet.write_column(
            1, 1, [datetime.date(2024, 1, 31), datetime.datetime(2024, 2, 1, 12)], day
        )
    assert cells(read_table(path)) == {
        "x": [None, 2],
        "day": [pd.Timestamp("2024-01-31"), pd.Timestamp("2024-02-01 12:00")],
    }


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
@pytest.mark.parametrize("index", [None, ["p", "q", "r"]])
def test_every_json_layout_of_pandas(read, cells, orient, index):
    frame = pd.DataFrame({"x": [1.234, None, 3], "kind": ["a", "NA", None]}, index=index)
    found = cells(read(frame.to_json(orient=orient), "t.json"))
    assert {name: found[name] for name in frame} == cells(frame)
    if index and orient != "records":
        assert found["index"] == index


def test_nested_json_lines(read, cells):
    text = '// log\n{"a": {"b": 1}, "v": [1, 2], "tags": ["x"]}\n\n{"a": {"b": "2"}, "v": [3, 4]}\n'
    assert cells(read(text)) == {
        "a.b": [1, 2],
        "v_1": [1, 3],
        "v_2": [2, 4],
        "tags": ['["x"]', None],
    }


@pytest.mark.parametrize(
    "text",
    [
        '{"x": [1, 3], "y": [2, 5]}',
        '[["x", "y"], [1, 2], [3, 5]]',
        '{"count": 2, "items": [{"x": 1, "y": 2}, {"y": 5, "x": 3}]}',
    ],
)
def test_other_json_layouts(read, cells, text):
    assert cells(read(text)) == {"x": [1, 3], "y": [2, 5]}


def test_arff(read, cells):
    table = read(
        "% about\n@RELATION r\n@attribute 'a b' REAL\n@attribute size {1,2}\n"
        "@attribute Type { x, 'y, z', 'it\\'s'}\n@DATA\n"
        "1.5, 2, 'y, z' % remark\n?,1,'it\\'s',{3}\n{1 2}\n{0 4, 2 \"y, z\"}\n"
    )
    assert cells(table) == {
        "a b": [1.5, None, 0, 4],
        "size": ["2", "1", "2", "1"],
        "Type": ["y, z", "it's", "x", "y, z"],
    }
    assert (table.features, table.label) == (["a b", "size"], "Type")


@pytest.mark.parametrize(
    ("text", "shape"),
    [("2,3\n1,2,3\n4,5,6\n", (2, 3)), ("2,2\n1,5\n3,4\n", (2, 2)), ("7,2\n1,5\n3,4\n", (3, 2))],
)
def test_a_size_line_is_told_from_data(read, text, shape):
    assert read(text).frame.shape == shape


@pytest.mark.parametrize(
    ("line", "names"), [("a;b\r\n", ["a", "b"]), ("\r\n", ["column_2", "column_3"])]
)
def test_pex(read, cells, line, names):
    table = read(f"DY\r\n2\r\n2\r\n{line}p.txt;1.5E-1;2;0.0\r\nq.txt;2.5;3;1.0\r\n")
    assert (table.features, table.label, table.roles["id"]) == (names, "label", "id")
    assert cells(table)[names[0]] == [0.15, 2.5]


def test_tensorboard_pair(tmp_path, cells):
    (vectors := tmp_path / "vecs_a.tsv").write_text("0.5\t1.5\n2.5\t3.5\n4.5\t0.1\n0.2\t0.3\n")
    (meta := tmp_path / "meta_a.tsv").write_text('"\n\n#7\nnull\n')
    table = read_table(vectors)
    assert cells(table)["metadata"] == ['"', None, "#7", "null"]
    assert table.features == ["column_1", "column_2"]
    assert read_table(vectors, metadata=False).frame.shape == (4, 2)
    assert read_table(meta).features == []

    (other := tmp_path / "other.tsv").write_text(
        "word\tcount\tpart\na\t9\tx\nb\t5\ty\nc\t3\tx\nd\t1\ty\n"
    )
    table = read_table(vectors, metadata=other)
    assert list(table.roles.values()) == ["feature", "feature", "id", "ignored", "label"]

    meta.write_text("a\nb\n")
    assert "2 rows for 4 vectors" in " ".join(read_table(vectors).notes)
    with pytest.raises(LampscopeError, match="2 rows for 4 vectors"):
        read_table(vectors, metadata=meta)


def test_npy_and_npz(tmp_path, cells):
    X = np.arange(12.0).reshape(4, 3) / 8
    np.save(tmp_path / "a.npy", np.asfortranarray(X.astype(">f4")))
    np.testing.assert_array_equal(read_table(tmp_path / "a.npy").frame, X)
    path = tmp_path / "a.npz"
    np.savez(path, y=list("abab"), X=X, feature_names=list("pqr"), small=np.eye(2))
    table = read_table(path)
    assert (table.features, table.label) == (list("pqr"), "y")
    assert sheet_names(path) == ["y", "X", "feature_names", "small"]
    assert read_table(path, sheet="small").frame.shape == (2, 2)


def test_parquet_with_an_index_and_nested_columns(tmp_path, cells):
    path = tmp_path / "t.parquet"
    pd.DataFrame({"x": [1.5, 2.5]}, index=pd.Index([7, 3], name="run")).to_parquet(path)
    assert read_table(path).roles == {"run": "id", "x": "feature"}
    nested = {
        "s": [{"a": 1, "b": "p"}, {"a": 2, "b": None}],
        "v": [[1.0, 2.0], None],
        "n": [2**60 + 1, None],
    }
    parquet.write_table(pa.table(nested), path)
    assert cells(read_table(path)) == {
        "s.a": [1, 2],
        "s.b": ["p", None],
        "v_1": [1, None],
        "v_2": [2, None],
        "n": [str(2**60 + 1), None],
    }


def test_a_zip_of_one_table(read, cells):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("folder/t.csv", "x,y\n1,2\n")
    assert cells(read(file.getvalue())) == {"x": [1], "y": [2]}


def test_any_dataframe_becomes_plain_and_is_left_alone():
    given = pd.DataFrame(
        {
            0: pd.array([1, None, 3], dtype="Int64"),
            "0": pd.Categorical(["a", None, "a"]),
            ("a", "b"): np.array([1, 2, -200], dtype=np.float16),
            "flag": pd.array([True, None, False], dtype="boolean"),
            "mixed": [1, "x\ud800", [2]],
            "day": np.array(["2024-01-01", "NaT", "2024-01-03"], dtype="datetime64[s]"),
            "arrow": pd.array([1.5, None, 2], dtype="double[pyarrow]"),
            "stamp": pd.array([0, None, 2], dtype="timestamp[ms][pyarrow]"),
            "sparse": pd.arrays.SparseArray([0.0, 1.0, 0.0]),
            "period": pd.period_range("2024-01", periods=3, freq="M"),
            "complex": [1j, 2, 3],
            "plain": [0.5, 1.5, 2.5],
        },
        index=pd.Index(["p", "q", "r"], name="who"),
    )
    before = given.copy(deep=True)
    table = read_table(given, missing=-200)
    assert "".join(dtype.kind for dtype in table.frame.dtypes) == "OfOfOOMfMfOOf"
    assert list(table.frame.columns[:4]) == ["who", "0", "0 (2)", "a_b"]
    assert table.roles["who"] == "id"
    pd.testing.assert_frame_equal(
        pd.read_parquet(io.BytesIO(table.frame.to_parquet())), table.frame
    )
    table.frame.loc[0, "plain"] = 9
    pd.testing.assert_frame_equal(given, before)


def test_an_array_is_all_features():
    X = np.column_stack(
        [np.arange(30), np.random.default_rng(0).normal(size=30), np.arange(30) % 2]
    )
    assert read_table(X).features == ["column_1", "column_2", "column_3"]
    assert read_table(np.ones((5, 2, 3))).frame.shape == (5, 6)
    assert read_table([[1, "a"], [2.5, "b"]]).features == ["column_1"]
    assert read_table(np.ma.masked_equal([[1, 2], [3, 9]], 9)).missing == 1


def test_the_frame_can_be_edited(read):
    for content in ("x,n\n0.5,1\n1.5,7\n", pd.DataFrame({"x": [0.5], "n": [1]}).to_parquet()):
        frame = read(content).frame
        frame.loc[0, ["x", "n"]] = 2
        assert frame.iloc[0].tolist() == [2, 2]


def test_options_that_do_not_apply_to_the_format_are_noted(read, tmp_path):
    def ignored(table):
        return re.findall(r'"(\w+)"', "".join(n for n in table.notes if n.startswith("Ignored")))

    options = {"sheet": 0, "delimiter": ",", "header": True, "decimal": ".", "encoding": "utf-8"}
    frame = pd.DataFrame({"x": [0.5, 1.5], "y": [2.5, 7.5]})
    frame.to_excel(book := tmp_path / "t.xlsx", index=False)
    np.savez(arrays := tmp_path / "t.npz", frame)
    (words := tmp_path / "words.tsv").write_text("a\nb\n")
    assert ignored(read(frame.to_csv(), **options)) == ["sheet"]
    assert ignored(read(frame.to_json(), **options)) == ["sheet", "delimiter", "header"]
    assert ignored(read_table(book, **options)) == ["delimiter", "encoding"]
    assert ignored(read_table(arrays, **options)) == list(options)[1:]
    assert ignored(read_table(arrays, metadata=words, **options)) == ["delimiter", "header"]
    assert ignored(read(frame.to_parquet(), **options)) == list(options)
    assert ignored(read_table(frame, thousands=",")) == ["thousands"]
