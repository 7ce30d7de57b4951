import bz2
import gzip
import lzma
import math

import pandas as pd
import pytest

from lampscope.errors import LampscopeError

CLEAN = "name,width,mass\nZoë,1.5,1200.25\nAnn Lee,-2.25,30\nBob,4,5.5\n"
VALUES = {"name": ["Zoë", "Ann Lee", "Bob"], "width": [1.5, -2.25, 4], "mass": [1200.25, 30, 5.5]}
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

AS_SAVED = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ë", "e\u0308"),
    "no-break space": CLEAN.replace(" ", "\xa0"),
    "NUL and end mark": CLEAN.replace("Bob", "Bob\0") + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1’200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "currency": CLEAN.replace("1200.25", "$1200.25"),
    "minus sign": CLEAN.replace("-", "−"),
    "brackets": CLEAN.replace("-2.25", "(2.25)"),
    "Fortran exponent": CLEAN.replace("1.5", "0.15D+01"),
    "percent": CLEAN.replace("1.5", "150%").replace("-2.25", "-225 %"),
    "title": "Results of May\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN,
    "export details": "Exported,2024-01-31\nRows,3\n" + CLEAN,
    "comments": '# one, "two\n# three\n' + CLEAN,
    "comment among rows": CLEAN.replace("Bob", "# check this\nBob"),
    "group names": "Who,Size,\n" + CLEAN,
    "units": f"{HEADER}\n,cm,kg\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "empty rows and columns": "".join(f",{line},,\n,,,,,\n \n" for line in CLEAN.splitlines()),
    "separator after data only": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "header repeated": CLEAN.replace("Bob", f"{HEADER}\nBob"),
    "totals and source": CLEAN + "Total,3.25,1235.75\n\nSource: our lab\n",
    "remark under totals": CLEAN + "Average,1.08,411.92\nEntered by Bob\n",
    "space before quotes": CLEAN.replace(",", ", ").replace("30", '"30"'),
    "each line in quotes": "".join(f'"{line}"\r\n' for line in CLEAN.splitlines()),
    "aligned": '# name width mass\n  Zoë   1.5\t1200.25\n"Ann Lee" -2.25 30 \n Bob 4 5.5\n',
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_file_as_saved_reads_like_the_clean_one(read, cells, how):
    table = read(AS_SAVED[how])
    assert cells(table) == VALUES
    assert table.features == ["width", "mass"]


@pytest.mark.parametrize(
    ("how", "told"),
    [
        ("cp1252", "cp1252"),
        ("title", "Results of May"),
        ("units", "cm kg"),
        ("percent", "50% is 0.5"),
        ("decimal commas", "decimal marks"),
        ("thousands points", "thousands"),
        ("empty rows and columns", "4 empty rows"),
        ("totals and source", "Total"),
        ("header repeated", "1 repeat"),
    ],
)
def test_what_was_changed_is_noted(read, how, told):
    assert told in " ".join(read(AS_SAVED[how]).notes)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва столица", "Новосибирск город", "Екатеринбург на Урале"]),
        ("cp932", ["東京都の人口です", "大阪府のデータ", "これは北海道です"]),
        ("cp1250", ["Łódź była piękna", "Gdańsk może źle", "Wrocław się śmieje"]),
        ("cp1252", ["Größe", "20 °C, 5 µm", "l’été à 3 €"]),
    ],
)
def test_legacy_code_pages(read, cells, encoding, words):
    data = ("name;x\n" + "".join(f"{word};{k}\n" for k, word in enumerate(words))).encode(encoding)
    assert cells(read(data))["name"] == words
    assert cells(read(data, encoding=encoding))["name"] == words


def test_one_stray_byte_leaves_the_other_letters_alone(read, cells):
    data = "name,x\nZoë,1\nJosé,2\n".encode() + b"Ren\xe9,3\n"
    assert cells(read(data))["name"] == ["Zoë", "José", "René"]


def test_missing_words_count_only_among_numbers(read, cells):
    table = read("country,x,y\nNA,?,inf\nNone,NA,1\nDE,#DIV/0!,-Infinity\nFR,4,2\n")
    assert cells(table) == {
        "country": ["NA", "None", "DE", "FR"],
        "x": [None, None, None, 4],
        "y": [math.inf, 1, -math.inf, 2],
    }
    assert table.missing == 5


def test_codes_keep_their_zeros_and_digits(read, cells):
    long = "123456789012345678901"
    table = read(f"zip,serial,big,hex,x\n00501,{long},{2**60 + 1},0x1F,1\n12345,1,,0x20,2\n")
    assert [column[0] for column in cells(table).values()] == [
        *("00501", long, str(2**60 + 1), "0x1F", 1)
    ]


def test_a_late_stray_cell_is_named_and_can_be_declared(read):
    text = "x,y\n" + "".join(f"{k}.5,{k % 7}\n" for k in range(500)) + "n.d.,1\n"
    table = read(text)
    assert table.roles["x"] == "ignored"
    assert '"n.d." in data row 501' in " ".join(table.notes)
    assert read(text, missing="n.d.").features == ["x", "y"]


@pytest.mark.parametrize("format", ["csv", "json"])
def test_the_note_names_every_stray_word_and_no_known_one(read, format):
    frame = pd.DataFrame({"x": [1.5, "?", *["n.d."] * 9, "<LOD", 2.5, 3.5, 4.5, 5.5], "y": 7})
    text = frame.to_csv(index=False) if format == "csv" else frame.to_json(orient="records")
    assert read(text).notes[0] == (
        'Kept "x" as text, because "n.d." in data row 3 is not a number, nor is "<LOD". '
        "Correct them, or list them in the option missing."
    )
    assert read(text, missing=["n.d.", "<LOD"]).features == ["x", "y"]


def test_declared_codes_are_missing_in_any_spelling(read):
    text = "a;b\n-200;1,5\n-200,0;-200\n3;2\n4;7\n5;1\n"
    assert read(text).missing == 0
    assert "-200 recurs" in " ".join(read(text).notes)
    assert read(text, missing=[-200]).missing == read(text, missing=["-200"]).missing == 3


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_mark_asks_for_the_option(read, cells, cell, point, comma):
    text = f"a;b\n{cell};1\n567;2\n"
    with pytest.raises(LampscopeError, match=rf'"{cell}" in column "a".*option decimal'):
        read(text)
    assert cells(read(text, decimal="."))["a"] == [point, 567]
    assert cells(read(text, decimal=","))["a"] == [comma, 567]
    assert cells(read(text, thousands="."))["a"] == [comma, 567]
    assert cells(read(text.replace(";2", ";2.5")))["a"] == [point, 567]
    assert cells(read(text.replace(";2", ";2,5")))["a"] == [comma, 567]


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        ("1,2,3\n4,7,1\n", ["column_1", "column_2", "column_3"], 2),
        ("a,?,1.5\nb,2,2.5\nc,3,1\n", ["column_1", "column_2", "column_3"], 3),
        ("a,a,,a (2)\n1,2,3,4\n", ["a", "a (3)", "column_3", "a (2)"], 1),
        ("land,2019,2020\nA,1.5,2\nB,3,4\n", ["land", "2019", "2020"], 2),
        (",0,1\n0,1.5,2\n1,3,9\n", ["column_1", "0", "1"], 2),
        ("0,1\n" + "0.5,1.5\n" * 5, ["0", "1"], 5),
        ('"7","3"\n1,2\n5,4\n', ["7", "3"], 2),
        ("#,x\n1,2.5\n2,3.5\n", ["#", "x"], 2),
        ("my length\n1,5\n2,25\n", ["my length"], 2),
        ("1,5 2,5\n3,5 4,5\n", ["column_1", "column_2"], 2),
        ("# made by us\n1 2\n3 5\n", ["column_1", "column_2"], 2),
        ("stem length  stem width\n1.5  2\n2.5  3\n", ["stem length", "stem width"], 2),
        ("op,x\nmax,1\nmin,2\nsum,3\n", ["op", "x"], 3),
        ("a,b,c\n<0.5,<0.5,\n1,1,2\n2,3,4\n3,5,6\n", ["a", "b", "c"], 4),
        ("about 1,2.5,3\n2,4.5,7\n5,1.5,1\n", ["column_1", "column_2", "column_3"], 3),
        ("id,7,3\n2,4.5,7\n5,1.5,1\n", ["id", "7", "3"], 2),
        ("Rows,2\n\nx,y\n1,2\n3,4\n", ["x", "y"], 2),
        ("kind\tx\nclass 1\t0.5\nclass 2\t0.7\n", ["kind", "x"], 2),
    ],
)
def test_header_and_delimiter_are_found(read, text, names, rows):
    frame = read(text).frame
    assert (list(frame.columns), len(frame)) == (names, rows)


def test_the_header_option_overrides_the_guess(read, cells):
    assert cells(read("5,9\n1,2\n", header=True)) == {"5": [1], "9": [2]}
    assert cells(read("a,b\n\n5,9\n1,2\n", header=3)) == {"5": [1], "9": [2]}
    assert len(read("land,2019,2020\nA,1.5,2\nB,3,4\n", header=False).frame) == 3


@pytest.mark.parametrize("header", ['"x" "y"', '"" "x" "y"'])
def test_row_names_are_ids(read, cells, header):
    table = read(f'{header}\n"1" 2.5 3\n"2" 4.5 5\n')
    assert cells(table)["x"] == [2.5, 4.5]
    assert table.roles["column_1"] == "id"


def test_short_rows_are_padded_and_noted(read, cells):
    table = read("a,b,c\n1,2,3\n4,5\n6,7,8\n")
    assert cells(table)["c"] == [3, None, 8]
    assert "line 3" in " ".join(table.notes)


def test_stray_quotes_that_join_rows_are_noted(read):
    assert "stray quotation" in " ".join(read('a\tx\n"p\t1\nq\t2\nr"\t3\n').notes)


def test_dates_are_typed_unless_day_and_month_are_in_doubt(read):
    frame = read(
        "iso,zoned,day,doubt,took,ok,x\n"
        "2024-01-02,2024-01-02T03:00:00+01:00,02/01/2024,02/01/2024,1 days 00:00:01,TRUE,1.5\n"
        "2024-01-31,2024-01-02T03:00:00Z,31/01/2024,03/01/2024,0 days 00:00:02.5,false,2.5\n"
    ).frame
    assert (
        frame["iso"].tolist()
        == frame["day"].tolist()
        == list(pd.to_datetime(["2024-01-02", "2024-01-31"]))
    )
    assert frame["zoned"][0] == pd.Timestamp("2024-01-02 02:00", tz="UTC")
    assert frame["doubt"].tolist() == ["02/01/2024", "03/01/2024"]
    assert frame["took"].dt.total_seconds().tolist() == [86401, 2.5]
    assert frame["ok"].tolist() == [True, False]
