"""Feed damaged tables to `read_table`: only a one-line LampscopeError may come out, and soon.

    PYTHONPATH=benchmarks python benchmarks/fuzz/tables.py [SECONDS] [SEED]

Whatever does read must also encode and survive Parquet. Each kind of finding is saved once, in a
folder whose path is printed.
"""

import gzip
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import xlwt

from harness import finish, report
from lampscope.errors import LampscopeError
from lampscope.tables.encoder import Encoder
from lampscope.tables.read import read_table
from lampscope.tables.recipe import Recipe
from lampscope.tables.write import write_table

MOST_SECONDS, MOST_MEGABYTES = 10, 1000
TEXTS = [
    'Title\n\nname;x;y;;\n"a;b";1.234,5;50%;;\nZoë;(2,5);#DIV/0!;;\nc;3;inf;;\nTotal;1;2;;\n',
    "# made by hand\n# a b c\n1.5  2 'x y'\n2.5  ? \"z\"\n3 4 w\n",
    'sep=|\na|b|when\n1,234|007|01/02/2024\n5|8|13/02/2024\n"6"|9|\n',
    "3,3\n1.5,2,3\n4,5,6\n7,8,9\n",
    "DY\n2\n2\na;b\n0;1.5;2;0.0\n1;2.5;3;1.0\n",
    "@relation r\n@attribute 'a b' real\n@attribute d date\n@attribute class {x,'y z'}\n@data\n"
    "1.5,'2024-01-01',x\n{0 2, 2 'y z'}\n?,?,x,{2}\n",
    '[{"a": 1, "b": {"c": [1, 2]}, "d": "x"}, {"a": "2,5", "b": {"c": [3, null]}, "e": true}]',
    '{"a": {"0": 1, "1": 2.5}, "b": {"0": "x", "1": null}}',
    '[["a", "b"], [1, 2.5], [3, "4"]]',
    ",number,value,params_a,params_b,state\n0,0,0.5,x,1,COMPLETE\n1,1,,y,,FAIL\n",
    "Name,State,Runtime,lr,opt,val_loss\na,finished,3,0.1,sgd,0.5\nb,failed,4,0.2,adam,\n",
]
PIECES = [
    *(b"", b"\n", b"\r", b"\r\n", b",", b";", b"\t", b" ", b'"', b"'", b"\\", b"\0", b"\xff"),
    *(b"{", b"}", b"[", b"]", b":", b"%", b"#", b"-", b"+", b".", b"e", b"0", b"?", b"=", b"@"),
    *(b"null", b"NaN", b"inf", b"true", b"1e999", b"1e-320", b"9" * 25, b"99999999", b"1,234"),
    *(b"\\ud800", b"\xef\xbb\xbf", b"\xff\xfe", b"XFD1048576", b"0000-00-00", b"9999-12-31 23:59"),
    *(text.encode() for text in ("é", "１", "²", "٣", "\u2028", "\x85", "\xa0", "\ufffe", "€")),
]
OPTIONS = {
    "delimiter": [",", ";", "tab", "space", "1", "."],
    "decimal": [",", "."],
    "thousands": [",", ".", " ", "'", ""],
    "encoding": ["utf-8", "utf-16", "cp1252", "utf-7", "unicode_escape"],
    "header": [True, False, 1, 3],
    "missing": [[-200], ["x", 1], "1,5"],
    "sheet": [0, "Data"],
    "label": [0, -1, False],
    "features": [[0], [0, -1]],
}


def written(write) -> bytes:
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def seeds() -> list[bytes]:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(8, 2)), columns=["x", "y"]).assign(
        n=range(8), label=list("abababab"), when=pd.date_range("2024-01-01", periods=8)
    )
    frame = frame.assign(took=frame["when"] - frame["when"][0], ok=frame["x"] > 0)
    csv = written(lambda file: write_table(frame, file, "csv"))
    old_book = xlwt.Workbook()
    sheet = old_book.add_sheet("Data")
    for (i, j), cell in np.ndenumerate(np.array([["x", "y"], [1.5, 2], [3, "?"]], dtype=object)):
        sheet.write(i, j, cell)
    return [
        written(old_book.save),
        *(text.encode() for text in TEXTS),
        *(csv, gzip.compress(csv), csv.decode().encode("utf-16")),
        frame.to_json(orient="split", date_format="iso").encode(),
        frame.to_json(orient="records", lines=True, date_format="iso").encode(),
        frame.assign(v=[[1.0, 2.0]] * 8).set_index("label").to_parquet(compression=None),
        written(lambda file: write_table(frame, file, "xlsx")),
        written(lambda file: frame.iloc[:, :4].to_excel(file, engine="odf")),
        written(lambda file: np.save(file, frame[["x", "n", "when"]].to_records())),
        written(lambda file: np.savez(file, X=rng.normal(size=(8, 3)), y=np.array(list("ab" * 4)))),
    ]


def mutate(data: bytes, rng: random.Random) -> bytes:
    if data.startswith(b"PK") and rng.random() < 0.8:
        return mutate_member(data, rng)
    for _ in range(rng.choice((1, 1, 2, 3, 8))):
        lo = rng.randrange(len(data) + 1)
        hi = min(len(data), lo + rng.choice((0, 1, 1, 2, 8, 60)))
        match rng.randrange(8):
            case 0:
                new = rng.randbytes(hi - lo)
            case 1 if len(data) < 100_000:
                new = data[lo:hi] * rng.choice((2, 3, 50, 3000))
            case 2:
                new, hi = b"", rng.choice((hi, len(data)))
            case 3 if cells := list(re.finditer(rb"[\w.]+", data[:10_000])):
                (lo, hi), new = rng.choice(cells).span(), rng.choice(PIECES)
            case 4:
                data = data.replace(data[lo : lo + 1] or b",", rng.choice(PIECES))[:1_000_000]
                continue
            case _:
                new = rng.choice(PIECES)
        data = data[:lo] + new + data[hi:]
    return data


def mutate_member(data: bytes, rng: random.Random) -> bytes:
    """Damage inside a sound archive, where its checksums do not catch it first."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        chosen = rng.choice([n for n in old.namelist() if re.search("sheet|content|npy|book", n)])
        for name in old.namelist():
            new.writestr(name, mutate(old.read(name), rng) if name == chosen else old.read(name))
    return file.getvalue()


def attempt(path: Path, options: dict) -> bool:
    """Whether the file was read. Anything raised here is a finding."""
    try:
        table = read_table(path, **options)
        encoder = Encoder(table.frame, Recipe.for_table(table))
    except LampscopeError as error:
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 2000, "not one line"
        return False
    assert all(len(note.splitlines()) == 1 for note in table.notes), "a note is not one line"
    X = encoder.transform(table.frame)
    assert np.isfinite(X).all(), "not finite"
    encoder.inverse(X)
    stored = written(lambda file: write_table(table.frame, file, "parquet"))
    pd.testing.assert_frame_equal(pd.read_parquet(io.BytesIO(stored)), table.frame)
    written(lambda file: write_table(table.frame, file, "csv"))
    return True


def main(seconds: float = 300, seed: float = 0) -> None:
    rng, folder, corpus = random.Random(seed), Path(tempfile.mkdtemp(prefix="fuzz-")), seeds()
    warnings.simplefilter("error")
    findings, outcomes = Counter(), Counter()
    slowest = largest = 0.0
    end = time.monotonic() + seconds
    # If the process dies, this file is the one that did it.
    path = folder / "current"
    print(f"Findings go to {folder}", flush=True)
    while time.monotonic() < end:
        path.write_bytes(data := mutate(rng.choice(corpus), rng))
        options = {name: rng.choice(OPTIONS[name]) for name in OPTIONS if rng.random() < 0.04}
        start, kind = sum(psutil.Process().cpu_times()[:4]), None
        try:
            outcomes[attempt(path, options)] += 1
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "lampscope" in frame.filename] or frames[:2]
            kind, detail = f"{type(error).__name__} in {ours[-1].name}:{ours[-1].lineno}", error
        took = sum(psutil.Process().cpu_times()[:4]) - start
        size = psutil.Process().memory_info().rss / 1e6
        if took > MOST_SECONDS or size > max(MOST_MEGABYTES, largest):
            kind, detail = f"{took:.0f} s and {size:.0f} MB", "past a cap"
        slowest, largest = max(slowest, took), max(largest, size)
        if kind and not findings[kind]:
            (folder / f"{len(findings)}").write_bytes(data)
            print(f"{len(findings)}: {kind} {options} {str(detail)[:150]!r}", flush=True)
        findings.update([kind] if kind else [])
    report("Damaged tables tried", outcomes.total(), detail=f"{outcomes[True]:,} of them read")
    report("Findings", findings.total(), at_most=0)
    report("Slowest table, in processor time", slowest, "s", at_most=MOST_SECONDS)
    report("Most memory after a table", largest, "MB", at_most=MOST_MEGABYTES)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
    finish()
