"""Slow calls are kept, and a run that was cut off carries on as if it had not been."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

import lampscope as ls
from lampscope.execution import recording
from lampscope.optimizers.local import RunSettings, run_one
from lampscope.study import begin
from lampscope.study.runs import evaluations, loop
from lampscope.study.runs.runner import Runner
from lampscope.workspace import runs

MODEL = """
import time, lampscope as ls
def loss(a, b):
    time.sleep(0.006)
    with open(TALLY, "a") as file:
        file.write(f"{a!r} {b!r}\\n")
    return {"value": (a - 0.3) ** 2 + 5 * (b - a * a) ** 2, "sum": a + b, "side": "ab"[a < b]}
f = ls.Objective(loss, {"a": (-1, 1), "b": (-1, 1)}, limits=LIMITS)
"""


def model(tally, limits=None):
    exec(MODEL, names := {"TALLY": str(tally), "LIMITS": limits})
    tally.touch()
    return names["f"]


def made(tally):
    return tally.read_text().splitlines()


def assert_same_runs(a, b):
    pd.testing.assert_frame_equal(a.runs.drop(columns="seconds"), b.runs.drop(columns="seconds"))


def stop_after(ex, enough):
    runner = Runner(ex._study, ex.objective, executor="inline", should_stop=enough)
    runner.run(loop.queue_random(ex._study, 1))
    time.sleep(0.05)


@pytest.mark.parametrize("where", ["inline", "workers", "threads", "processes"])
def test_every_call_is_logged_wherever_it_runs(tmp_path, where):
    pools = {
        "threads": ThreadPoolExecutor,
        "processes": lambda: ProcessPoolExecutor(1, get_context("spawn")),
    }
    executor = pools[where]() if where in pools else {"inline": "inline", "workers": None}[where]
    f = model(tally := tmp_path / "tally")
    ex = ls.Exploration(f, path=tmp_path / "w", executor=executor, max_evaluations=15).start(2)
    if where in pools:
        executor.shutdown()
    log = ex.evaluations
    assert sorted(f"{a!r} {b!r}" for a, b in zip(log.a, log.b, strict=True)) == sorted(made(tally))
    np.testing.assert_array_equal(log["value"], (log.a - 0.3) ** 2 + 5 * (log.b - log.a**2) ** 2)
    assert (log["sum"] == log.a + log.b).all() and set(log["side"]) <= {"a", "b"}
    assert log.groupby("run").size().tolist() == ex.runs["evaluations"].tolist()
    assert set(enumerate(ex.runs["value"])) <= set(zip(log["run"], log["value"], strict=True))
    assert (log["seconds"] >= 0.006).all()
    assert (pd.Timestamp.now("UTC") - log["finished"]).max() < pd.Timedelta(minutes=5)
    assert {path.name for path in tmp_path.iterdir()} == {"tally", "w"}


@pytest.mark.parametrize("executor", ["inline", None])
def test_a_killed_run_ends_as_it_would_have(tmp_path, executor):
    limits = {"sum": (None, 0.2)}
    whole = ls.Exploration(model(tmp_path / "whole", limits), executor=executor).start(6)
    f, path, kills = model(tally := tmp_path / "tally", limits), tmp_path / "w", 2
    step = f"ls.Exploration(f, path={str(path)!r}, executor={executor!r}).start(6)"
    script = f"TALLY, LIMITS = {str(tally)!r}, {limits}\n{MODEL}{step}"
    for _ in range(kills):
        goal = len(made(tally)) + 17
        with subprocess.Popen([sys.executable, "-c", script]) as process:
            while len(made(tally)) < goal:
                assert process.poll() is None
                time.sleep(0.002)
            process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
        time.sleep(0.7)
    ex = ls.Exploration(f, path=path, executor=executor).resume()
    assert_same_runs(ex, whole)
    in_flight = 1 if executor else os.cpu_count()
    assert len(made(tally)) - len(made(tmp_path / "whole")) <= kills * in_flight
    assert len(ex.evaluations) == len(whole.evaluations)
    assert (ex.evaluations["feasible"] == (ex.evaluations["sum"] <= 0.2 + 2e-7)).all()
    assert not list(tmp_path.glob("w-*"))


def test_a_stopped_run_shows_its_progress_and_its_replay_is_free(tmp_path):
    whole = ls.Exploration(model(tmp_path / "whole"), executor="inline").start(1)
    ex = ls.Exploration(model(tally := tmp_path / "tally"), executor="inline")
    stop_after(ex, lambda: len(made(tally)) > 8)
    (curve,) = evaluations.under_way(ex._study.now())
    np.testing.assert_array_equal(curve[:, 0], whole.evaluations["value"][: len(curve)])
    assert not len(ex.runs) and set(ex.evaluations["run"]) == {0}
    assert_same_runs(ex.resume(budget=int(whole.runs["evaluations"][0]) - len(curve) + 1), whole)
    assert len(made(tally)) <= len(made(tmp_path / "whole")) + 1
    assert ex.runs["seconds"][0] >= ex.evaluations["seconds"].sum()
    assert evaluations.under_way(ex._study.now()) == []


def test_noisy_answers_gradients_and_constraints_are_replayed_in_order(tmp_path):
    rng, calls = np.random.default_rng(0), []

    def slowly(answer):
        calls.append(time.sleep(0.005))
        return answer

    f = ls.Objective(
        lambda x: slowly(x @ x + rng.normal()),
        [(-1, 1)] * 2,
        lambda x: slowly(2 * x),
        constraints=NonlinearConstraint(lambda x: x, -np.inf, 1, jac=lambda x: np.eye(2)),
    )._function
    x, halt, spool = np.array([0.5, 0.25]), np.zeros(1, int), tmp_path / "spool"

    def ask(earlier):
        stand_in = recording.Recording(f, spool, earlier, halt)
        outcomes = [stand_in.outcome(x) for _ in range(3)]
        slopes = stand_in.derivative(x, outcomes[0]).tolist()
        return [each.value for each in outcomes], outcomes[0].constraints[0].tolist(), slopes

    first = ask([])
    torn = spool.read_bytes() + (99).to_bytes(4) + b"half a call"
    assert ask(list(recording.packed_calls(torn))) == first
    assert len(calls) == 4 and len(set(first[0])) == 3


def test_a_slow_failure_is_logged_with_its_message():
    def fail(x):
        time.sleep(0.006)
        raise RuntimeError("no mesh")

    with pytest.warns(UserWarning, match=r"Every run failed\. RuntimeError: no mesh"):
        log = ls.Exploration(ls.Objective(fail, [(0, 1)]), executor="inline").start(2).evaluations
    assert (
        log["value"].isna().all() and log["message"].str.contains("no mesh").tolist() == [True] * 2
    )


@pytest.mark.parametrize("f", [ls.objective("bird", 2), ls.Objective(np.linalg.norm, [(1, 2)] * 2)])
def test_a_cheap_objective_skips_the_log_and_says_so(f):
    ex = ls.Exploration(f, executor="inline").start(30)
    with pytest.warns(UserWarning, match="leaves out compiled objectives, calls that take under"):
        assert len(ex.evaluations) < 3


def test_the_calls_of_a_discarded_seed_stay_but_are_not_the_next_runs(tmp_path):
    ex = ls.Exploration(model(tally := tmp_path / "tally"), executor="inline", max_evaluations=5)
    stop_after(ex, lambda: len(made(tally)) > 3)
    logged = len(ex.evaluations)
    runs.discard_waiting(ex._study.workspace)
    assert ex.start(1).evaluations["run"].fillna(-1).tolist() == [-1] * logged + [0] * 5


def test_an_output_keeps_a_name_that_the_log_uses_too():
    f = ls.Objective(lambda x: time.sleep(0.006) or {"value": 1, "run": "mine"}, [(0, 1)])
    log = ls.Exploration(f, executor="inline", method="none").start(1).evaluations
    assert (log["run"][0], log["run (2)"][0]) == ("mine", 0)


def test_another_workspaces_spools_are_left_alone(tmp_path):
    ex = ls.Exploration(
        model(tmp_path / "tally"), path=tmp_path / "w", executor="inline", method="none"
    )
    ex.start(1)
    call = recording.pack_call(recording.Call(bytes(16), 1.0, 1.0, error="stale"))
    for token in ("0" * 16, ex._study.now().log.token):
        (folder := tmp_path / f"w-calls-{token}-{os.getpid()}-0").mkdir()
        (folder / "1-1-7").write_bytes(len(call).to_bytes(4) + call + b"\0\0\0\1?")
    log = evaluations.frame(begin.from_file(tmp_path / "w").now())
    assert log["message"].tolist() == ["stale", ""]
    assert [path.name[8:24] for path in tmp_path.glob("w-*")] == ["0" * 16]


@pytest.mark.parametrize("change", ["x = x'00'", "run = 99", "extras = '[]'", "seconds = -1"])
def test_a_damaged_log_is_refused(tmp_path, change):
    f = model(tmp_path / "tally")
    ls.Exploration(f, path=tmp_path / "w", executor="inline", method="none").start(1)
    with closing(sqlite3.connect(tmp_path / "w")) as db, db:
        db.execute(f"UPDATE calls SET {change}")
    with pytest.raises(ls.LampscopeError, match=r"damaged \(a logged call"):
        begin.from_file(tmp_path / "w")


def test_a_run_that_finished_out_of_turn_before_a_kill_keeps_its_place(tmp_path):
    f = ls.objective("rastrigin", 3)
    whole = ls.Exploration(f).start(3)
    for name in ("resumed", "read"):
        study = begin.from_objective(f, tmp_path / name)
        loop.queue_random(study, 3)
        last = runs.waiting(study.workspace)[-1]
        runs.finish(study.workspace, [(last, run_one(f, last.seed, RunSettings()))])
    assert_same_runs(ls.Exploration(f, path=tmp_path / "resumed").start(3), whole)
    assert len(ls.Exploration(f, path=tmp_path / "read").runs) == 1
