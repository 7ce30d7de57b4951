"""Against a real scheduler and workers, which these tests start on loopback."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import cloudpickle
import numpy as np
import psutil
import pytest
from dask import config
from distributed import Client, LocalCluster

import lampscope as ls
from lampscope.execution.batch import run_batch
from lampscope.execution.cluster import connect
from lampscope.execution.tasks import run_guarded
from lampscope.optimizers.local import RunSettings
from lampscope.problems.problem_file import load_objective
from lampscope.study.runs import evaluations, loop
from lampscope.study.runs.runner import Runner


@contextmanager
def dask(folder, *arguments):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (folder / "dask.log").open("a") as log:
        command = [sys.executable, "-m", "dask", *arguments, *local]
        environment = os.environ | {
            "DASK_TEMPORARY_DIRECTORY": str(folder),
            # How long Dask asks a dead worker for a result, before it has the run repeated.
            "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s",
        }
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def cluster(folder, n_workers):
    """Yields the address, the scheduler's process and the workers' processes."""
    file = folder / "scheduler.json"
    with ExitStack() as stack:
        common = ["--scheduler-file", str(file)]
        scheduler = stack.enter_context(dask(folder, "scheduler", "--port", "0", *common))
        workers = [
            stack.enter_context(dask(folder, "worker", "--nthreads", "1", "--no-nanny", *common))
            for _ in range(n_workers)
        ]
        with Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            if n_workers:
                client.wait_for_workers(n_workers, timeout=120)
        yield json.loads(file.read_text())["address"], scheduler, workers


@pytest.fixture(scope="module")
def executor(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("dask"), 2) as (address, _, _), connect(address) as pool:
        yield pool


def test_a_file_that_workers_cannot_see_gives_the_same_minima(executor, tmp_path):
    (tmp_path / "waves.py").write_text("from numpy import cos\ndef wave(x): return cos(3 * x)\n")
    (tmp_path / "far.py").write_text("import waves\ndef loss(x): return (waves.wave(x) + x).sum()")
    f = load_objective(f"{tmp_path / 'far.py'}:loss", bounds="-4:4", dims=3)
    shutil.rmtree(tmp_path)
    starts = f.space.random(np.random.default_rng(0), 12)
    here, there = ls.minimize(f, starts), ls.minimize(f, starts, executor=executor)
    assert set(there.status) == {"converged"} and len(set(there.value.round(6))) > 3
    np.testing.assert_array_equal(there.x, here.x)


def test_a_crash_or_a_hang_fails_one_run(executor, witness):
    hang = witness.hang()
    f = ls.Objective(lambda x: os._exit(9) if x[0] == 1 else hang(x) if x[0] else 5, [(0, 2)])
    runs = ls.minimize(f, [[0], [1], [2], [0]], method="none", time_limit=1, executor=executor)
    np.testing.assert_array_equal(runs.value, [5, np.nan, np.nan, 5])
    assert "crashed" in runs.message[1] and "time limit" in runs.message[2]
    witness.all_end()


def test_stop_ends_the_processes_on_the_workers(executor, witness):
    f = ls.Objective(witness.hang(), [(0, 1)])
    groups = run_batch(
        f, [0], RunSettings("none"), executor=executor, should_stop=lambda: len(witness.pids()) > 1
    )
    assert list(groups) == []
    witness.all_end()


def test_losing_a_worker_loses_no_run_and_losing_the_scheduler_says_so(tmp_path, witness):
    folder = witness.folder

    def kill_once(x):
        """Run 5 waits, the first time, while the test kills the Dask worker above it."""
        if x[0] == 5 and not list(folder.iterdir()):
            (folder / str(os.getppid())).touch()
            __import__("time").sleep(300)
        return x[0]

    def kill_that_worker():
        for worker in workers:
            if worker.pid in witness.pids():
                worker.kill()

    f, starts = ls.Objective(kill_once, [(0, 20)]), np.arange(20.0)[:, None]
    with cluster(tmp_path, 2) as (address, scheduler, workers), connect(address) as pool:
        groups = run_batch(
            f, starts, RunSettings("none"), executor=pool, should_stop=kill_that_worker
        )
        assert sorted(run.value for group in groups for _, run in group) == list(range(20))
        assert sum(worker.poll() is None for worker in workers) == 1

        slow = ls.Objective(lambda x: __import__("time").sleep(x[0]) or 0.0, [(0, 20)])
        with pytest.raises(ls.LampscopeError, match=r"scheduler at .* has stopped answering"):
            ls.minimize(
                slow, starts, method="none", executor=pool, callback=lambda _: scheduler.kill()
            )
        with pytest.raises(ls.LampscopeError, match="has stopped answering"):
            ls.minimize(slow, starts, executor=pool)
    with pytest.raises(ls.LampscopeError, match="No Dask scheduler answers"):
        connect(address, timeout=0.3).__enter__()


def test_a_scheduler_that_is_empty_or_frozen_does_not_hang_the_batch(tmp_path):
    f = ls.Objective(sum, [(0, 1)])
    with (
        cluster(tmp_path, 0) as (address, scheduler, _),
        connect(address, timeout=1, worker_wait=1) as pool,
    ):
        with pytest.raises(ls.LampscopeError, match="has no workers"):
            ls.minimize(f, [0], executor=pool)
        psutil.Process(scheduler.pid).suspend()
        with pytest.raises(ls.LampscopeError, match="has stopped answering"):
            ls.minimize(f, [0], executor=pool)


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ls.LampscopeError, match=r"lampscope\[dask\]"):
        connect("tcp://127.0.0.1:0").__enter__()


@pytest.fixture(scope="module")
def client(executor):
    with Client(executor._address, set_as_default=False) as client:
        yield client


def test_the_clients_own_executor_repeats_a_noisy_run_and_sends_the_model_once(client, monkeypatch):
    data, sizes, submit = np.random.default_rng(0).random(200_000), [], client.submit

    def weighing(function, *args, **options):
        sizes.append(len(cloudpickle.dumps(function)))
        return submit(function, *args, **options)

    def noisy(x):
        __import__("time").sleep(2)  # Dask moves waiting tasks to idle workers once a second.
        return {"value": data[0] + np.random.default_rng().random(), "worker": os.getppid()}

    monkeypatch.setattr(client, "submit", weighing)
    f, pool = ls.Objective(noisy, [(0, 1)]), client.get_executor()
    batches = [ls.minimize(f, [[0.5]] * 4, method="none", executor=pool) for _ in range(2)]
    assert len({value for runs in batches for value in runs.value}) == 8
    assert len({extras["worker"] for extras in batches[0].extras}) == 2
    assert sum(size > data.nbytes for size in sizes) == 1 and sum(sizes) < 1.1 * data.nbytes


def test_calls_on_another_machine_reach_the_log_during_a_constrained_run(
    client, tmp_path, monkeypatch
):
    (far := tmp_path / "far").mkdir()
    heard, go_on = [], tmp_path / "go on"

    def loss(x):
        """After three calls it waits until the test has seen them in the log."""
        __import__("time").sleep(0.006)
        while len(list(far.iterdir())) == 3 and not go_on.exists():
            __import__("time").sleep(0.01)
        (far / str(len(list(far.iterdir())))).touch()
        return {"value": x @ x, "sum": x.sum()}

    def look():
        if len(curves := evaluations.under_way(ex._study.now())) and len(curves[0]) == 3:
            heard.append(go_on.touch())

    def out_of_reach(pickled, order, topic):
        order = order._replace(recorder=replace(order.recorder, folder=far / "absent"))
        return run_guarded(pickled, order, topic)

    monkeypatch.setattr("lampscope.execution.cluster.run_guarded", out_of_reach)
    ex = ls.Exploration(ls.Objective(loss, [(0, 1)] * 2, limits={"sum": (1, None)}))
    loop.queue_random(ex._study, 1)
    Runner(ex._study, ex.objective, executor=client.get_executor(), should_stop=look).run()
    assert heard and ex.best.value == pytest.approx(0.5)
    assert len(ex.evaluations) == ex.runs["evaluations"][0] == len(list(far.iterdir()))


def test_a_run_that_keeps_killing_workers_fails_alone(tmp_path):
    def deadly(x):
        if x[0] == 0:
            os.kill(os.getppid(), 9)  # The Dask worker that runs this process.
            os._exit(1)
        return x[0]

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as nannied,
        Client(nannied, set_as_default=False) as client,
    ):
        f, starts = ls.Objective(deadly, [(0, 9)]), np.arange(5.0)[:, None]
        runs = ls.minimize(f, starts, method="none", executor=client.get_executor())
    np.testing.assert_array_equal(runs.value, [np.nan, 1, 2, 3, 4])
    assert "Every Dask worker that took this run died" in runs.message[0]
