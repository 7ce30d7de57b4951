"""Reading, encoding and writing 1,000,000 x 20, and how that grows from a tenth of the rows."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from pyarrow import parquet  # noqa: F401  Loaded now, so that no timing includes it.

from harness import best_time, finish, report
from lampscope.tables.encoder import Encoder
from lampscope.tables.read import read_table
from lampscope.tables.recipe import Recipe
from lampscope.tables.write import write_table

ROWS, COLUMNS = 1_000_000, 20


def make_frame(rows: int, columns: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(rows, columns))).add_prefix("x")
    return frame.assign(label=rng.choice(["red", "green", "blue"], rows))


def read_and_encode(path: str) -> dict[str, float]:
    """The seconds of each step, and the most memory that the two add to this process."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    table = read_table(path)
    read = time.perf_counter()
    X = Encoder(table.frame, Recipe.for_table(table)).transform(table.frame)
    end = time.perf_counter()
    done.set()
    assert X.shape[1] == table.frame.shape[1] - 1
    return {"read": read - start, "encode": end - read, "memory": (max(sizes) - sizes[0]) / 1e6}


def in_fresh_process(path: Path) -> dict[str, float]:
    """The best of three runs of `read_and_encode`, each with no memory left from another."""
    command = [sys.executable, __file__, str(path)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    return {key: min(run[key] for run in runs) for key in runs[0]}


def measure(frame: pd.DataFrame, path: Path) -> dict[str, float]:
    write = best_time(lambda: write_table(frame, path), repeats=2, warm=False)
    return {"write": write, **in_fresh_process(path)}


def main(folder: Path) -> None:
    frame = make_frame(ROWS, COLUMNS)
    for suffix, name, peer in (
        ("parquet", "Parquet", pd.read_parquet),
        ("csv", "CSV", pd.read_csv),
    ):
        path = folder / f"table.{suffix}"
        small, large = measure(frame.head(ROWS // 10), path), measure(frame, path)
        what = f"{name} {ROWS:,} x {COLUMNS}"
        by_pandas = best_time(lambda peer=peer, path=path: peer(path), repeats=2, warm=False)
        size = f"{path.stat().st_size / 1e6:.0f} MB"
        report(f"{what}: write", large["write"], "s", detail=size)
        report(f"{what}: read, with roles", large["read"], "s", detail=f"pandas {by_pandas:.2f} s")
        report(f"{what}: fit and encode", large["encode"], "s")
        report(f"{what}: peak memory of reading and encoding", large["memory"], "MB")
        for step in large:
            report(
                f"{name}, ten times the rows: {step}", large[step] / small[step], "x", at_most=12
            )

    path = folder / "other.csv"
    text = frame.head(ROWS // 10).round(4).to_csv(sep=";", decimal=",", index=False)
    path.write_text(text, encoding="utf-16")
    report(
        "CSV 100,000 x 20, UTF-16 with decimal commas: read", in_fresh_process(path)["read"], "s"
    )
    write_table(make_frame(1000, 5000), path)
    wide = in_fresh_process(path)
    report("CSV 1,000 x 5,000: read and encode", wide["read"] + wide["encode"], "s")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(read_and_encode(sys.argv[1])))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
    finish()
