import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import cloudpickle
import numpy as np
import psutil
import pytest

import lampscope as ls
from lampscope.execution.batch import evaluate, run_batch
from lampscope.execution.workers import LocalWorkers
from lampscope.optimizers.local import RunSettings

BOWL = ls.Objective(lambda x: float((x - 0.25) @ (x - 0.25)), [(0, 1)] * 2)
EVALUATE = RunSettings("none")


class Immediate(Executor):
    def submit(self, fn, /, *args):
        future = Future()
        future.set_result(fn(*args))
        return future


def test_a_run_depends_on_its_start_alone(monkeypatch):
    f = ls.objective("bird")
    starts = f.space.random(np.random.default_rng(0), 60)
    monkeypatch.setenv("LAMPSCOPE_THREADS", "1")
    expected = ls.minimize(f, starts)
    monkeypatch.setenv("LAMPSCOPE_THREADS", "3")
    np.testing.assert_array_equal(ls.minimize(f, starts[::-1]).x[::-1], expected.x)
    np.testing.assert_array_equal(ls.minimize(f, starts, time_limit=60).x, expected.x)
    with LocalWorkers(1) as workers:
        np.testing.assert_array_equal(ls.minimize(f, starts, executor=workers).x, expected.x)


def test_any_executor_gives_the_same_runs():
    starts = BOWL.space.random(np.random.default_rng(0), 5)
    expected = ls.minimize(BOWL, starts, executor="inline")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for executor in (None, threads, pool, Immediate()):
            np.testing.assert_array_equal(
                ls.minimize(BOWL, starts, executor=executor).x, expected.x
            )


def test_an_executor_that_is_shut_down_gives_a_clear_error():
    with LocalWorkers(1) as workers:
        pass
    with pytest.raises(ls.LampscopeError, match=r"The executor failed: .*after shutdown"):
        ls.minimize(BOWL, [0, 0], executor=workers)


def test_starts_may_be_none_at_all_outside_the_bounds_or_a_frame():
    f = ls.objective("rastrigin", 2)
    assert ls.minimize(f, []).x.shape == (0, 2) and evaluate(f, np.empty((0, 2))).shape == (0,)
    assert ls.minimize(f, [[9, -9]], method="none").x.tolist() == [[5.12, -5.12]]
    frame = f.space.frame([[1, 2]])[["x2", "x1"]]
    assert ls.minimize(f, frame, method="none").x.tolist() == [[1, 2]]
    assert ls.minimize(f, iter([1, 2]), method="none").x.tolist() == [[1, 2]]
    with pytest.raises(ls.LampscopeError, match=r"no column for the parameters .*x1"):
        ls.minimize(f, frame.rename(columns={"x1": "X1"}))


def test_the_callback_hears_each_run_and_can_stop():
    f, heard = ls.objective("bird", 60), []
    starts = f.space.random(np.random.default_rng(0), 20_000)
    runs = ls.minimize(f, starts, callback=lambda step: heard.append(step) or step.step == 5)
    assert [step.step for step in heard] == [1, 2, 3, 4, 5] and heard[0].total == 20_000
    assert heard[-1].best == min(step.score for step in heard)
    assert 5 <= len(runs) < 20_000 and set(runs.status) == {"converged"}
    np.testing.assert_array_equal(runs.x[-1], ls.minimize(f, starts[runs.index[-1]]).x[0])


def test_each_kind_of_failure_takes_one_run(witness):
    hang = witness.hang()

    def moody(x):
        print("chatter")
        os.write(1, b"\0" * 100 + sys.stdin.buffer.read())
        ways = [lambda: 1 / 0, lambda: np.nan, lambda: os._exit(7), lambda: hang(x), lambda: 5.0]
        return ways[int(x[0])]()

    starts = np.array([[4, 0, 1, 2, 4, 3, 4]]).T
    runs = ls.minimize(ls.Objective(moody, [(0, 4)]), starts, method="none", time_limit=1)
    np.testing.assert_array_equal(runs.value, np.where(starts[:, 0] == 4, 5, np.nan))
    np.testing.assert_array_equal(runs.x, starts)
    reasons = ["ZeroDivisionError", "NaN", "crashed with exit status 7", "time limit of 1 s"]
    for message, reason in zip(runs.message[runs.status == "failed"], reasons, strict=True):
        assert reason in message
    witness.all_end()


@pytest.mark.parametrize("closing", [False, True])
def test_stopping_keeps_finished_runs_and_leaves_no_process(witness, closing):
    hang = witness.hang()
    f = ls.Objective(lambda x: hang(x) if x[0] else 1.0, [(0, 1)])
    before, seen = set(psutil.Process().children()), []
    with LocalWorkers(2) as workers:
        groups = run_batch(
            f,
            [[0], [1]],
            EVALUATE,
            executor=workers,
            should_stop=lambda: seen and not closing and len(witness.pids()) == 2,
        )
        seen += next(groups)
        assert [index for index, _ in seen] == [0]
        if closing:
            witness.wait_until(lambda: len(witness.pids()) == 2)
            groups.close()
        assert list(groups) == []
        assert set(psutil.Process().children()) <= before
        witness.all_end()
        assert workers.submit(abs, -3).result() == 3


def test_stop_is_heard_while_an_inline_run_hangs():
    release, polls = threading.Event(), iter([False, False, False, True])
    f = ls.Objective(lambda x: release.wait(), [(0, 1)])
    assert not list(run_batch(f, [0], EVALUATE, executor="inline", should_stop=polls.__next__))
    release.set()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an alarm signal")
def test_stop_is_heard_after_a_slow_signal_handler():
    release, heard = threading.Event(), []
    f = ls.Objective(lambda x: release.wait(10), [(0, 1)])
    before = signal.signal(signal.SIGALRM, lambda *_: heard.append(time.sleep(0.1)))
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    try:
        assert not list(run_batch(f, [0], EVALUATE, executor="inline", should_stop=lambda: heard))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
        release.set()


def test_workers_die_with_a_parent_that_is_killed(witness, tmp_path):
    (tmp_path / "f.pickle").write_bytes(cloudpickle.dumps(ls.Objective(witness.hang(), [(0, 1)])))
    (scratch := tmp_path / "scratch").mkdir()
    # A script with no __main__ guard, beside a file that would break a careless worker.
    (tmp_path / "script.py").write_text(
        "import pickle, lampscope as ls\n"
        "ls.minimize(pickle.load(open('f.pickle', 'rb')), [0], method='none')\n"
    )
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(
        [sys.executable, "-P", "script.py"], cwd=tmp_path, env=environment
    ) as parent:
        try:
            witness.wait_until(lambda: len(witness.pids()) == 2)
        finally:
            parent.kill()
    witness.all_end()
    witness.wait_until(lambda: not list(scratch.iterdir()))


def test_workers_are_light_stay_warm_and_follow_the_caller(tmp_path, monkeypatch):
    def look(x):
        heavy = len({"numba", "pandas", "scipy"} & set(sys.modules))
        return {"value": os.getpid(), "heavy": heavy, "at": os.getcwd(), "e": os.getenv("E", "")}  # noqa: PTH109

    f = ls.Objective(look, [(0, 1)])
    with LocalWorkers(1) as workers:
        first = ls.minimize(f, [0], method="none", executor=workers)
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("E", "set")
        second = ls.minimize(f, [0], method="none", executor=workers)
    assert first.value[0] == second.value[0] != os.getpid()
    assert second.extras == [{"heavy": 0, "at": str(tmp_path), "e": "set"}]


def test_local_workers_are_an_ordinary_executor():
    with LocalWorkers(2) as workers:
        assert list(workers.map(lambda n: n * n, range(5))) == [0, 1, 4, 9, 16]
        assert isinstance(workers.submit(int, "x").exception(), ValueError)
        assert isinstance(workers.submit(threading.Lock).exception(), TypeError)
        late = workers.submit(time.sleep, 0.05)
    assert late.result(0) is None


def test_a_function_that_cannot_be_pickled_runs_here_with_a_warning():
    lock = threading.Lock()
    f = ls.Objective(lambda x: lock and os.getpid(), [(0, 1)])
    with pytest.warns(UserWarning, match="cannot be pickled"):
        assert evaluate(f, [[0]]).tolist() == [os.getpid()]


def test_a_function_that_cannot_be_unpickled_gives_a_clear_error():
    class Homesick:
        def __call__(self, x):
            return 0.0

        def __reduce__(self):
            return __import__, ("only_on_the_laptop",)

    with pytest.raises(ls.LampscopeError, match=r"cannot load the objective.*only_on_the_laptop"):
        ls.minimize(ls.Objective(Homesick(), [(0, 1)]), [0])
