"""What the log of evaluations loses to a kill, what it costs, and how a long one opens."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import lampscope as ls
from harness import best_times, finish, report
from lampscope.execution.recording import Call
from lampscope.execution.workers import LocalWorkers
from lampscope.problems.function import Outcome
from lampscope.workspace import calls

KILLS, WORKERS = 50, 2
SEARCH = """
import sys, time, lampscope as ls
from lampscope.execution.workers import LocalWorkers
folder, where, pause = sys.argv[1], sys.argv[2], float(sys.argv[3])
def loss(x):
    with open(f"{folder}/begun", "a") as file:
        print(*x.tolist(), file=file)
    time.sleep(pause)
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2
executor = "inline" if where == "inline" else LocalWorkers(int(where))
ex = ls.Exploration(ls.Objective(loss, [(-2, 2)] * 2), path=f"{folder}/w", executor=executor)
ex.start(12).runs.drop(columns="seconds").to_csv(f"{folder}/runs")
"""


def search(folder, where, pause):
    return subprocess.Popen([sys.executable, "-c", SEARCH, folder, where, str(pause)])


def begun(folder):
    return (folder / "begun").read_text().splitlines() if (folder / "begun").exists() else []


def kills(where, in_flight):
    """Each call is counted as it begins, so one that a kill cuts off counts as repeated."""
    with tempfile.TemporaryDirectory() as a, tempfile.TemporaryDirectory() as b:
        whole, killed, rng, repeats = Path(a), Path(b), random.Random(0), []
        search(whole, "inline", 0).wait()
        for _ in range(KILLS):
            before = begun(killed)
            with search(killed, where, 0.05) as process:
                while len(begun(killed)) < len(before) + 2 * in_flight + 1:
                    assert process.poll() is None, "The search ended before all its kills."
                    time.sleep(0.01)
                time.sleep(rng.uniform(0, 0.2))
                process.kill()
            time.sleep(0.2)
            repeats.append(len(set(begun(killed)[len(before) :]) & set(before)))
        search(killed, where, 0.006).wait()
        name = f"{KILLS} kills, {'inline' if where == 'inline' else f'on {where} workers'}"
        extra = len(begun(killed)) - len(begun(whole))
        detail = f"{extra} in all"
        report(f"{name}: most calls repeated", max(repeats), at_most=in_flight + 1, detail=detail)
        report(f"{name}: calls repeated a kill", extra / KILLS, at_most=in_flight + 1)
        differ = (killed / "runs").read_text() != (whole / "runs").read_text()
        report(f"{name}: results that differ from an unbroken search's", differ, at_most=0)


def waits(x):
    time.sleep(0.02)
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def overhead(name, executor):
    """The same runs by `minimize`, which keeps nothing, and in a workspace on disk."""
    f, options = ls.Objective(waits, [(-2, 2)] * 2), {"executor": executor, "max_evaluations": 50}
    starts = f.space.random(np.random.default_rng(0), 2)
    with tempfile.TemporaryDirectory() as folder:
        ex = ls.Exploration(f, path=Path(folder, "w"), **options)
        bare, logged = best_times(
            lambda: ls.minimize(f, starts, **options), lambda: ex.start(starts=starts)
        )
        assert len(ex.evaluations) == ex.runs["evaluations"].sum()
    report(f"Logging calls of 20 ms, {name}", 100 * (logged / bare - 1), "%", at_most=5)


def long_log(count=1_000_000):
    f, rng = ls.Objective(waits, [(-2, 2)] * 10), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "w")
        workspace = ls.Exploration(f, path=path, method="none").start(20)._study.workspace
        for run in range(1, 21):
            made = (
                (step, Call(x.tobytes(), 0.02, 1.8e9, Outcome(x[0], None, {"mass": x[1]})), 0, b"")
                for step, x in enumerate(rng.random((count // 20, 10)))
            )
            calls.add(workspace, 1, run, 0, made)
        workspace.close()
        began = time.perf_counter()
        ex = ls.Exploration(f, path=path)
        opened = time.perf_counter()
        assert len(ex.evaluations) >= count
        detail = f"{opened - began:.1f} s to open and check, {path.stat().st_size / 1e6:.0f} MB"
    seconds = time.perf_counter() - began
    report(
        "A log of a million calls in 10-D, to a DataFrame", seconds, "s", at_most=10, detail=detail
    )


if __name__ == "__main__":
    overhead("inline", "inline")
    with LocalWorkers(WORKERS) as workers:
        overhead(f"on {WORKERS} workers", workers)
    long_log()
    kills("inline", 1)
    kills(str(WORKERS), WORKERS)
    finish()
