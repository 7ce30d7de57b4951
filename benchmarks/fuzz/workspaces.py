"""Open damaged and forged workspaces, for five minutes.

Each must be refused in one line with its bytes untouched, or else give a first page and take some
edits, within caps on time and memory.
Usage: python benchmarks/fuzz/workspaces.py [SECONDS [SEED]]
"""

import faulthandler
import io
import json
import os
import random
import sqlite3
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil

from harness import finish, report
from lampscope.errors import LampscopeError
from lampscope.study import begin, edits, export
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import evaluations, loop
from lampscope.study.selection import selection
from lampscope.study.selection.query import query
from lampscope.workspace.packing import BLOB_NAME, digest, pack_frame, unpack_frame
from lampscope_dashboard.jobs.manager import Jobs
from workspace import specimens

NUMBERS = [0, 1, -1, 2, 3, 26, 27, 10**6, 2**53, 2**63 - 1, 0.5, -0.0, 1e-320, 1e149, 1e308]
ODD = [*NUMBERS, 10**400, np.nan, np.inf, None, True, "", "x", "1", "\ud800", "eJw=", [], {}]
ODD += [[[]], [None], [0, 0], [[0, 0]], {"a": 1}, "running", "add", "labels", [1] * 3000]
CELLS = [*NUMBERS, np.inf, None, "", "x", "{}", "[]", b"", b"x", bytes(24), bytes(32), b"\xff" * 24]
CELLS += ["waiting", "failed", "converged", '{"rate":1}', '{"a":[1]}', np.full(3, 1e300).tobytes()]
# Documents that the specimens lack, as a start for forging.
ABSENT = {
    "job": {"state": "running", "owner": [2**22, 1.0]},
    "job.stop": {"id": "a", "at": 1.0},
    "job.live": {"title": "PCA", "fitness": "Error", "history": [[0, 1, 2]]},
    **{f"setting.{name}": 1 for name in ("pivot", "maximize", "spread", "best_share", "runs")},
    **{f"setting.{name}": "1" for name in ("space_result", "value_scale", "method", "shade")},
    **{f"setting.{name}": ["mass"] for name in ("axes", "flipped", "space_views")},
    **{f"setting.{name}": {"mass": "log"} for name in ("axis_scales", "space", "tabs")},
}


def nodes(holder):
    """Every (container, key) in a JSON value."""
    for key in list(holder) if isinstance(holder, dict) else range(min(len(holder), 3)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from nodes(holder[key])


def twist(value, rng):
    root = [value]
    found = list(nodes(root))
    holder, key = rng.choice(found)
    chance, (other, its) = rng.random(), rng.choice(found)
    if chance < 0.2 and holder is not root:
        del holder[key]
    elif chance < 0.3 and isinstance(holder[key], list):
        holder[key] = holder[key] * rng.choice([2, 50])
    elif chance < 0.5:
        holder[key] = json.loads(json.dumps(other[its]))
    else:
        holder[key] = rng.choice(NUMBERS if type(holder[key]) in (int, float) else ODD)
    return json.dumps(root[0])


def forge_document(db, rng):
    stored = {name: json.loads(body) for name, body, _ in db.execute("SELECT * FROM documents")}
    for name, value in json.loads(json.dumps(ABSENT)).items():
        if rng.random() < 0.2:
            stored[name] = stored[name] | value if type(stored.get(name)) is dict else value
    name = rng.choice(list(stored))
    if rng.random() < 0.05:
        db.execute("DELETE FROM documents WHERE name = ?", (name,))
        return
    body = twist(stored[name], rng)
    db.execute("REPLACE INTO documents VALUES (?, ?, ?)", (name, body, digest(body.encode())))


def forge_cell(db, rng):
    table = rng.choice(
        ["runs"] * 4 + ["calls"] * 2 + ["history", "batches"] * 2 + ["blobs", "documents"]
    )
    cursor = db.execute(f"SELECT rowid, * FROM {table}")
    if not (found := cursor.fetchall()):
        return
    row, at = rng.choice(found), rng.randrange(1, len(cursor.description))
    if rng.random() < 0.1:
        db.execute(f"DELETE FROM {table} WHERE rowid = ?", row[:1])
        return
    at, cell = (at, rng.choice(CELLS))
    if table in ("history", "batches") and rng.random() < 0.8:
        at, cell = -1, twist(json.loads(row[-1]), rng)
    db.execute(
        f"UPDATE {table} SET {cursor.description[at][0]} = ? WHERE rowid = ?", (cell, row[0])
    )


def scramble(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 4, 40])):
        at = rng.randrange(min(len(data), rng.choice([128, 4096, 10**9, 10**9])))
        data[at] = rng.randrange(256)
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.1 else data)


def other_blob(data, rng):
    if rng.random() < 0.3:
        return scramble(data, rng)
    if data.startswith(b"PAR1"):
        frame = unpack_frame(data)
        name, other = rng.choices(list(frame), k=2)
        changed = frame.assign(**{name: rng.choice([frame[other], np.nan, np.inf, 1e308, "x", -1])})
        return bytes(pack_frame(rng.choice([changed] * 4 + [frame[:1], frame.drop(columns=name)])))
    A, buffer = np.load(io.BytesIO(data)), io.BytesIO()
    shapes = [A[:0], A[:1], A[:-1], A[:, :1], A.T, A[0], np.tile(A, 2), np.tile(A, (2, 1))]
    values = [A * 0, A * 1e140, A + 1e308, A * np.nan, A.astype(int), A.astype(object)]
    np.save(buffer, rng.choice(shapes + values))
    return buffer.getvalue()


def forge_blob(db, rng):
    name, body = rng.choice(
        [r[:2] for r in db.execute("SELECT * FROM documents") if "blob:" in r[1]]
    )
    key = rng.choice(BLOB_NAME.findall(body))
    data = other_blob(
        db.execute("SELECT data FROM blobs WHERE digest = ?", [key]).fetchone()[0], rng
    )
    db.execute("REPLACE INTO blobs VALUES (?, 0, ?)", (digest(data), data))
    body = body.replace(key, digest(data))
    db.execute("REPLACE INTO documents VALUES (?, ?, ?)", (name, body, digest(body.encode())))


def damage(original, path, rng):
    as_bytes = rng.random() < 0.15
    path.write_bytes(scramble(original, rng) if as_bytes else original)
    if as_bytes:
        return
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("PRAGMA synchronous = OFF")
        for _ in range(rng.choice([1, 1, 1, 2, 3])):
            # One forgery may leave nothing for the next to work on.
            with suppress(Exception):
                rng.choice([forge_document] * 3 + [forge_cell] * 2 + [forge_blob])(db, rng)


EDITS = [
    *[lambda study: edits.travel(study, redo=False)] * 3,
    lambda study: edits.travel(study, redo=True),
    lambda study: sampling.sample(study, specimens.BOX),
    lambda study: export.all_rows(study.now()),
    lambda study: query(study.now()),
    lambda study: study.now().problem and loop.settle(study),
    lambda study: evaluations.frame(study.now()),
    selection.leave_isolation,
    maps.steer,
]


def use(study, jobs, rng):
    """Refusals are in order here, but not in the first page."""
    _, page = specimens.first_page(study, jobs)
    page.draw(rng.choice(list(page.revision["keys"])))
    for edit in rng.choices(EDITS, k=3):
        with suppress(LampscopeError):
            edit(study)
    specimens.first_page(study, jobs)


def attempt(path, jobs, rng):
    """Whether the file opened, and the seconds that opening or refusing it took."""
    before, began = path.read_bytes(), time.process_time()
    try:
        study = begin.from_file(path)
    except LampscopeError as error:
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 400, error
        assert path.read_bytes() == before and len(list(path.parent.iterdir())) == 1
        return "refused", time.process_time() - began
    seconds = time.process_time() - began
    with closing(study.workspace):
        use(study, jobs, rng)
    return "opened", seconds


def main(seconds=300, seed=0):
    counts, faults, slowest, memory = Counter(), Counter(), 0.0, 0
    faulthandler.enable()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, closing(Jobs()) as jobs:
        os.environ["LAMPSCOPE_HOME"] = folder
        originals = [
            each.read_bytes() for each in sorted(specimens.V1.parent.glob("v*/*.lampscope"))
        ]
        path = Path(tempfile.mkdtemp(dir=folder), "forged.lampscope")
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            rng = random.Random(case := f"{seed}.{counts.total()}")
            for earlier in path.parent.iterdir():  # With the backup that a migration made.
                earlier.unlink()
            damage(rng.choice(originals), path, rng)
            try:
                outcome, took = attempt(path, jobs, rng)
                slowest = max(slowest, took)
            except Exception as error:
                ours = [
                    f for f in traceback.extract_tb(error.__traceback__) if "-packages" not in f[0]
                ]
                outcome = "faults"
                where = " > ".join(f"{Path(f.filename).name}:{f.lineno}" for f in ours[-3:])
                if not faults[where]:
                    print(f"Case {case}: {error!r:.200} at {where}", flush=True)
                faults[where] += 1
            counts[outcome] += 1
            memory = max(memory, psutil.Process().memory_info().rss)
    detail = f"{counts['opened']:,} opened, {counts['refused']:,} refused"
    report("Fuzzed workspaces: faults", counts["faults"], at_most=0, detail=detail)
    report("Fuzzed workspaces: slowest to open or refuse", slowest, "s", at_most=5)
    report("Fuzzed workspaces: memory", memory / 1e6, "MB", at_most=1000)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    finish()
