import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lampscope as ls
from execution.test_cluster import cluster
from lampscope.execution.cluster import connect
from lampscope.problems.ranking import Ranking
from lampscope.problems.space import Space
from lampscope.study import export
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps
from lampscope.study.minima import Minima
from lampscope.study.selection import selection
from lampscope.tables.write import write_table
from lampscope.workspace import runs

BOX = {"x": (-0.3, 0.3), "y": (-0.3, 0.3)}
WELLS = ls.Objective(lambda x: np.cos(3 * x).sum() + 0.1 * x[0], [(-4, 4)] * 2)


def bird(dims=6, seed=0, **options):
    return ls.Exploration(ls.objective("bird", dims), seed, **options)


def inline(func, bounds, maximize=False, **options):
    return ls.Exploration(ls.Objective(func, bounds, None, maximize), executor="inline", **options)


def test_the_usual_loop():
    f = ls.objective("bird", dims=20)
    ex = ls.Exploration(f, random_state=0)
    ex.start(100)
    x, y = ex.map[ex.minima["value"].idxmin()]
    ex.sample_box(x=(x - 0.3, x + 0.3), y=(y - 0.3, y + 0.3), n=50)
    ex.auto(300)
    minima = ex.minima
    assert list(minima) == [*f.space.names, "value", "generation", "hits"]
    assert minima["hits"].sum() == len(ex.runs) == 450
    assert ex.map.shape == (len(minima), 2) and np.isfinite(ex.map).all()
    assert ex.best.value == minima["value"].min() == pytest.approx(f(ex.best.x), abs=1e-9)
    assert ex.best.value < minima.query("generation == 0")["value"].min()
    assert ex.runs.groupby("minimum").size().tolist() == minima["hits"].tolist()


def test_repeats_of_the_birds_minima_are_hits():
    minima = bird(2).start(300).minima
    best = minima[minima["value"] < 0].sort_values("x1")
    known = [[-1.58214, -3.13024], [4.70104, 3.15294]]
    np.testing.assert_allclose(best[["x1", "x2"]], known, atol=1e-4)
    assert minima["hits"].sum() == 300 and (best["hits"] > 10).all()
    X = minima[["x1", "x2"]].to_numpy()
    assert (np.abs(X[:, None] - X).max(axis=2) + np.eye(len(X))).min() > 0.1


def test_a_plateau_keeps_its_points_apart_and_a_bowl_gathers_them():
    assert inline(lambda x: 1.0, [(0, 1)] * 3).start(20).minima["hits"].tolist() == [1] * 20
    bowl = inline(lambda x: x @ x, [(-1, 2)] * 3).start(10)
    # These seeds start at the minimum, so their own descent gives no scale for the value.
    assert bowl.sample_box((0, 1e-7), (0, 1e-7), 5, spread=0).minima["hits"].tolist() == [15]


def test_maxima_with_integers_and_categories():
    def score(x, n, kind):
        return -((x**2 - 1) ** 2) + 0.1 * x - (n - 3) ** 2 - (kind != "b")

    bounds = {"x": (-2, 2), "n": {"low": 0, "high": 5000, "integer": True}}
    ex = inline(score, {**bounds, "kind": {"choices": ["a", "b"]}}, maximize=True).start(12)
    assert ex.minima[["n", "kind"]].to_numpy().tolist() == [[3, "b"]] * 2
    assert ex.best.parameters == {"x": pytest.approx(1.0123, abs=1e-3), "n": 3, "kind": "b"}
    assert ex.best.value == ex.minima["value"].max()


@given(st.integers(0, 10**6), st.integers(1, 60))
def test_matching_follows_its_rule_however_the_runs_are_grouped(seed, group):
    rng = np.random.default_rng(seed)
    space = Space([(0, 10), (0, 1), {"low": 0, "high": 10**4, "integer": True}])
    X = rng.integers(0, 2, (60, 3)) * [1, 0.5, 1] + rng.random((60, 3)) * [0.02, 0.002, 0]
    values = 1 + 2e-4 * rng.random(60)
    expected, firsts = [], []
    for i in range(60):
        same = (
            (np.abs(X[i] - X[j]) <= [0.01, 0.001, 0]).all()
            and abs(values[i] - values[j]) <= 1e-4 * max(values[[i, j]])
            for j in firsts
        )
        expected.append(next((row for row, holds in enumerate(same) if holds), len(firsts)))
        firsts += [i] * (expected[-1] == len(firsts))

    def stored(i, row=None):
        rest = ("evaluated", X[i], values[i], 1, 0.0, np.empty((0, 2)), "", {}, row)
        return runs.StoredRun(i, 1, X[i], values[i], (0, 0), *rest)

    minima = Minima()
    for first in range(0, 60, group):
        reached = minima.match([stored(i) for i in range(60)[first : first + group]], space, 1e-3)
        minima = minima.extended([stored(*pair) for pair in reached.items()], 3, Ranking())
    assert [run.minimum for run in minima.runs] == expected


def test_old_rows_stay_while_new_ones_become_controls():
    ex = bird(20).start(30)
    before, controls = ex.map, set(maps.current(ex._study.now()).controls)
    ex.sample_box(**BOX, n=40).auto(60)
    np.testing.assert_allclose(ex.map[: len(before)], before, atol=1e-12)
    now = set(maps.current(ex._study.now()).controls)
    assert controls < now and max(now) >= len(before)
    assert ex.minima["value"].idxmin() in now


def test_a_seed_repeats_whatever_the_threads(monkeypatch):
    found = []
    for threads, seed in (("1", 4), ("3", 4), ("3", 5)):
        monkeypatch.setenv("LAMPSCOPE_THREADS", threads)
        ex = bird(seed=seed).start(40).sample_box(**BOX, n=20).auto(40)
        found.append(ex.minima.assign(x=ex.map[:, 0], y=ex.map[:, 1]))
    assert found[0].equals(found[1]) and not found[0].equals(found[2])


def test_the_rows_do_not_depend_on_where_or_in_which_order_runs_finish(tmp_path):
    def found(executor, objective=WELLS):
        ex = ls.Exploration(objective, 1, executor=executor).start(16).sample_box(**BOX, n=6)
        return ex.minima.assign(x=ex.map[:, 0])

    def dawdling(x):
        time.sleep(0.01 * (x[0] > 0))
        return WELLS(x)

    here = found("inline")
    with ThreadPoolExecutor(8) as threads:
        assert found(threads, ls.Objective(dawdling, WELLS.bounds)).equals(here)
    assert found(None).equals(here)
    with cluster(tmp_path, 1) as (address, _, _), connect(address) as dask:
        assert found(dask).equals(here)


@pytest.mark.parametrize("method", ["l-bfgs-b", "nelder-mead", "none"])
@pytest.mark.parametrize("budget", [1, 7, 120])
def test_a_budget_is_never_exceeded(method, budget):
    calls = []
    ex = inline(lambda x: calls.append(x) or WELLS(x), WELLS.bounds, method=method)
    ex.start(300, budget=budget)
    assert budget / 2 <= len(calls) == ex.runs["evaluations"].sum() <= budget
    calls.clear()
    ex.auto(300, budget=budget)
    assert 0 < len(calls) <= budget


def test_seeds_that_a_stop_leaves_wait_and_are_run_once():
    def slow(x):
        time.sleep(0.02)
        return x[0]

    ex = inline(slow, [(0, 1)], method="none").start(40, seconds=0.1)
    assert len(ex.runs) < 40
    assert len(ex.start(40).runs) == len(ex.resume().runs) == 40
    stopped = inline(slow, [(0, 1)], method="none", callback=lambda step: True).start(40)
    assert 0 < len(stopped.runs) < 40


def test_a_failure_takes_its_own_run_alone():
    ex = inline(lambda x: np.sqrt(x[0]) if x[0] > 0 else 1 / 0, [(-1, 1)], method="none").start(20)
    failed = ex.runs[ex.runs["status"] == "failed"]
    assert (failed["x1"] <= 0).all() and failed["message"].str.contains("ZeroDivision").all()
    assert failed["minimum"].isna().all() and 0 < len(ex.minima) == 20 - len(failed) < 20
    hopeless = inline(lambda x: np.nan, [(0, 1)]).start(3)
    assert hopeless.map.shape == (0, 2) and hopeless.minima.empty
    with pytest.raises(ls.LampscopeError, match="NaN"):
        hopeless.best  # noqa: B018
    with pytest.raises(ls.LampscopeError, match="empty"):
        hopeless.sample_box(**BOX)


def test_earlier_results_keep_their_columns(tmp_path):
    earlier = {"x1": [0, 1, 2], "x2": [0.5, 1, 2], "loss": [3, None, 1]}
    earlier |= {"who": ["=A", "B", None], "hours": [1.5, 2, np.inf], "hits": 9}
    ls.Exploration(WELLS, path=tmp_path / "w").add_results(pd.DataFrame(earlier), "loss")
    ex = ls.Exploration(WELLS, path=tmp_path / "w")
    expected = {"x1": [0.0, 2], "x2": [0.5, 2], "value": [3.0, 1], "generation": 0, "hits": 1}
    expected |= {"who": ["=A", None], "hours": [1.5, None]}
    pd.testing.assert_frame_equal(ex.minima, pd.DataFrame(expected))
    assert ex.runs["status"].tolist() == ["evaluated", "failed", "evaluated"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_an_export_comes_back(tmp_path, suffix):
    first = bird().start(30)
    write_table(export.rows_frame(first._study.now()), file := tmp_path / f"minima.{suffix}")
    back = bird().add_results(file).minima
    wanted = first.minima.sort_values("value", kind="stable", ignore_index=True).assign(hits=1)
    pd.testing.assert_frame_equal(back, wanted)
    assert len(first.add_results(file).minima) == len(back)


def test_many_results_merge():
    X = np.random.default_rng(0).uniform(-4, 4, (12_000, 6))
    frame = pd.DataFrame(np.vstack([X, X[::-4]]), columns=[f"x{i + 1}" for i in range(6)])
    hits = bird().add_results(frame.assign(value=1.0)).minima["hits"]
    assert hits.tolist() == [1, 1, 1, 2] * 3_000


def test_a_box_is_on_the_map_that_a_dashboard_left():
    ex = bird(20).start(40)
    study, whole = ex._study, ex.map
    selection.choose_ids(study, range(12))
    selection.isolate(study)
    state = study.now()
    maps.show(study, fitting.keep(study, state, "pca", fitting.fit(state, "pca")))
    shown, (x, y) = ex.map, ex.map[5]
    assert np.isfinite(shown[:12]).all() and np.isnan(shown[12:]).all()
    ex.sample_box((x, x), (y, y), 1, spread=0)
    assert ex.runs["minimum"].iloc[-1] == 5
    ex.sample_box(**BOX, n=10)
    np.testing.assert_array_equal(ex.map[: len(shown)], shown)
    assert len(ex.map) > len(shown) and np.isfinite(ex.map[len(shown) :]).all()
    selection.leave_isolation(study)
    np.testing.assert_allclose(ex.map[: len(whole)], whole, atol=1e-12)
    assert np.isfinite(ex.map).all()


SCRIPT = """
import os, time, lampscope as ls
def f(x):
    with open("calls", "a") as calls:
        print(float(x[0]), file=calls)
    while len(open("calls").readlines()) == 9 and not os.path.exists("go"):
        time.sleep(0.05)
    return x[0]
ex = ls.Exploration(ls.Objective(f, [(0, 1)]), path="w.lampscope", method="none", executor="inline",
                    callback=lambda step: print(step.step, flush=True))
ex.start(20)
"""


def test_a_killed_script_loses_and_repeats_no_finished_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE) as script:
        assert b"8\n" in script.stdout
        script.kill()
    (tmp_path / "go").touch()
    exec(SCRIPT, names := {})
    calls = list(map(float, (tmp_path / "calls").read_text().split()))
    assert sorted(set(calls)) == sorted(names["ex"].runs["x1"]) and len(set(calls)) == 20
    assert all(calls.count(x) == 1 for x in calls[:8])


def test_a_file_serves_one_problem_only(tmp_path):
    bird(path=tmp_path / "w").start(5)
    for other in (ls.objective("bird", 8), ls.objective("rastrigin", 6), WELLS):
        with pytest.raises(ls.LampscopeError, match="another problem"):
            ls.Exploration(other, path=tmp_path / "w")


@pytest.mark.parametrize(
    ("call", "refusal"),
    [
        (lambda ex: ex.start(0), "n must be a whole number from 1"),
        (lambda ex: ex.start(5, budget=-1), "budget in evaluations"),
        (lambda ex: ex.auto(2.5), "n must be a whole number from 0"),
        (lambda ex: ex.sample_box(1, 2), "must each be a pair"),
        (lambda ex: ex.sample_box((0, [1, 2]), (0, 1)), "numbers only"),
        (lambda ex: ex.sample_box((0, np.nan), (0, 1)), "NaN or infinity"),
        (lambda ex: ex.sample_box(**BOX, neighborhood=None), "neighborhood must be one of"),
        (lambda ex: ex.sample_box(**BOX, spread=2), "spread must be a number"),
        (lambda ex: ex.add_results(ex.minima[:0]), "Fill in the results"),
        (lambda ex: ex.add_results(ex.minima.drop(columns="x2")), "no column for the parameters"),
        (lambda ex: ex.add_results(ex.minima.assign(x1=99)), "99 is not within the bounds"),
        (lambda ex: ex.add_results(ex.minima, "loss"), "no column .loss"),
        (lambda ex: ls.Exploration(len), "needs bounds"),
        (lambda ex: bird(seed=-1), "seed must be a whole number"),
        (lambda ex: bird(callback=3), "callback must be a function"),
        (lambda ex: bird(path="no/such/folder/w"), "Cannot write w"),
    ],
)
def test_bad_input_changes_nothing(call, refusal):
    ex = bird().start(10)
    before = ex._study.now().documents
    with pytest.raises(ls.LampscopeError, match=refusal):
        call(ex)
    assert ex._study.now().documents == before
