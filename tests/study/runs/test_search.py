"""A search keeps to its budget, finds what it is asked for, and says only what is true."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

import lampscope as ls
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.study.maps import sampling
from lampscope.study.runs import search
from lampscope.study.selection import selection
from lampscope.workspace import runs as stored

SHIFT = np.array([1.3, -2.1, 0.7, 2.9, -0.4])
HIMMELBLAU = [(-3.779310, -3.283186), (-2.805118, 3.131312), (3, 2), (3.584428, -1.848126)]


def rastrigin(x):
    z = x - SHIFT[: len(x)]
    return float(np.sum(z**2 + 10 - 10 * np.cos(2 * np.pi * z)))


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def explored(func, bounds, seed=0, *, objective=None, **options):
    """An exploration, and the list of the values of all its calls."""
    values = []

    def counted(x):
        values.append(np.nan)
        values[-1] = func(x)
        return values[-1]

    f = ls.Objective(counted, bounds, **objective or {})
    return ls.Exploration(f, seed, **{"executor": "inline", **options}), values


def timeless(ex):
    return ex.runs.drop(columns="seconds")


def orderless(ex):
    """A stop merges the runs that have finished, so the rest take later turns and rows."""
    runs = timeless(ex).drop(columns="minimum")
    return runs.sort_values(list(runs.columns), ignore_index=True)


@pytest.mark.parametrize(("budget", "goal"), list(product([1, 7, 30, 400], ["best", "all"])))
def test_the_budget_holds_and_the_best_call_is_the_result(budget, goal):
    ex, values = explored(rastrigin, [(-5, 5)] * 3)
    ex.search(budget, goal=goal)
    assert len(values) == ex.runs["evaluations"].sum() <= budget
    assert len(values) == budget or goal == "all"
    assert ex.best.value == min(values) == rastrigin(ex.best.x)


def test_separate_parameters_are_swept_and_only_minima_are_called_so():
    ex = explored(lambda x: -rastrigin(x), [(-5, 5)] * 5, objective={"maximize": True})[0]
    assert_allclose(ex.search(2500).best.x, SHIFT, atol=1e-5)
    assert ex.best.status == "converged" and "sweep" in set(ex.runs["move"])
    rows = ex.minima
    assert (rows["status"] == "budget").any()
    z = rows[rows["status"] == "converged"].iloc[:, :5].to_numpy() - SHIFT
    assert np.abs(2 * z + 20 * np.pi * np.sin(2 * np.pi * z)).max() < 0.01


@pytest.mark.filterwarnings("ignore:The values scatter")
def test_a_rugged_funnel_goes_to_cma_and_hopeless_runs_are_ended():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]

    def ackley(x):
        z = 6 * turn @ (x - SHIFT[:4])
        ripples = np.exp(np.mean(np.cos(2 * np.pi * z)))
        return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(z**2))) - ripples

    runs = explored(ackley, [(-5, 5)] * 4)[0].search(6000).runs
    spent = runs.groupby("move")["evaluations"].sum()
    assert runs["value"].min() < 1e-6 and spent["sweep"] < 10 and spent.idxmax() == "evolve"
    assert runs["message"].str.contains("not going to beat").any()


def test_all_ends_with_the_minima_and_nothing_else():
    ex = explored(himmelblau, [(-6, 6)] * 2)[0].search(4000, goal="all")
    assert "status" not in ex.minima
    assert_allclose(ex.minima.sort_values("x1")[["x1", "x2"]], HIMMELBLAU, atol=1e-4)
    n = ex.runs["move"].isin(["sample", "basin", "restart"]).sum()
    none_left = np.prod([(n - 1 - i) / (n - 1 + i) for i in (1, 2, 3, 4)])
    assert ex.chance_of_more == pytest.approx(1 - none_left) and ex.chance_of_more < 0.5
    assert f"about {ex.chance_of_more:.0%}" in ex.notes[-1]
    assert ex.search(50).chance_of_more is None


def test_all_says_that_more_remain_among_many():
    ex = explored(rastrigin, [(-5, 5)] * 3)[0].search(1500, goal="all")
    assert ex.chance_of_more > 0.99 and ex.runs["minimum"].nunique() > 10


@pytest.mark.parametrize("goal", ["best", "all"])
def test_constraints_hold(goal):
    limit = {"constraints": LinearConstraint([1, 1], 7, np.inf)}
    ex = explored(himmelblau, [(-6, 6)] * 2, objective=limit)[0].search(800, goal=goal)
    along = np.linspace(1, 6, 500_001)
    assert ex.best.value == pytest.approx(himmelblau([along, 7 - along]).min(), abs=1e-5)
    assert ex.best.status == "converged" and ex.best.held_by


@pytest.mark.parametrize("goal", ["best", "all"])
def test_integers_categories_and_log_scales(goal):
    def loss(rate, layers, kind):
        return (np.log10(rate) + 3) ** 2 + (layers - 7) ** 2 / 9 + {"a": 1, "b": 2, "c": 0}[kind]

    space = {
        "rate": {"low": 1e-6, "high": 1, "log": True},
        "layers": {"low": 1, "high": 40, "integer": True},
        "kind": {"choices": ["a", "b", "c"]},
    }
    ex = ls.Exploration(ls.Objective(loss, space), executor="inline").search(600, goal=goal)
    assert ex.best.parameters == {"rate": pytest.approx(1e-3, 1e-3), "layers": 7, "kind": "c"}


@pytest.mark.parametrize("goal", ["best", "all"])
def test_a_space_of_integers_alone(goal):
    space = {name: {"low": 0, "high": 9, "integer": True} for name in "ab"}
    f = ls.Objective(lambda a, b: (a - 2) ** 2 + (b - 8) ** 2, space)
    assert ls.Exploration(f, executor="inline").search(200, goal=goal).best.value == 0


def test_a_noisy_result_is_not_a_lucky_value():
    rng = np.random.default_rng(0)
    ex, values = explored(
        lambda x: np.sum((x - SHIFT[:3]) ** 2) + rng.normal(0, 0.1), [(-5, 5)] * 3
    )
    with pytest.warns(UserWarning, match="noise|stalled"):
        best = ex.search(1500).best
    true = np.sum((best.x - SHIFT[:3]) ** 2)
    assert len(values) <= 1500 and true < 0.05 and abs(best.value - true) < 4 * best.error


@pytest.mark.parametrize("goal", ["best", "all"])
def test_failed_calls_lose_nothing_and_are_reported(goal):
    def fragile(x):
        if abs(x[0]) < 1 or x[1] > 4:
            raise RuntimeError("diverged")
        return himmelblau(x)

    ex, values = explored(fragile, [(-6, 6)] * 2)
    assert ex.search(800, goal=goal).best.value == np.nanmin(values) < 1e-9
    assert len(values) <= 800 and ex.runs["message"].str.contains("calls? failed.*diverged").any()


def test_a_function_that_never_works_ends_the_search():
    ex, values = explored(lambda x: 1 / 0, [(0, 1)])
    with pytest.warns(UserWarning, match="Every run failed"):
        ex.search(100_000)
    assert len(values) < 200


def test_a_gradient_is_used():
    f = ls.objective("rosenbrock", dims=20)
    assert ls.Exploration(f).search(400).best.value < 1e-9


@pytest.mark.parametrize("goal", ["best", "all"])
def test_a_search_that_was_cut_off_ends_as_if_it_never_was(goal, tmp_path):
    def made(**options):
        return explored(rastrigin, [(-5, 5)] * 3, 4, executor=pool, **options)[0]

    with ThreadPoolExecutor(2) as pool:
        whole, path = made().search(1200, goal=goal), tmp_path / "cut.lampscope"
        cut = made(path=path, callback=lambda progress: progress.step >= 3).search(1200, goal=goal)
        assert len(cut.runs) < len(whole.runs)
        again = made(path=path).search(1200, goal=goal)
        pd.testing.assert_frame_equal(orderless(again), orderless(whole))
        assert again.search(1200, goal=goal).runs["evaluations"].sum() > 2000


def test_the_order_in_which_runs_were_merged_makes_no_difference(monkeypatch):
    def made():
        return timeless(explored(rastrigin, [(-5, 5)] * 3)[0].search(900)).drop(columns="minimum")

    monkeypatch.setattr(search, "count_workers", lambda *_: 3)
    plain, unmerged = made(), stored.unmerged
    monkeypatch.setattr(
        stored, "unmerged", lambda w, before=None: [] if before else unmerged(w)[::-1]
    )
    backwards = made()
    assert not backwards.equals(plain)
    assert sorted(backwards["start_value"]) == sorted(plain["start_value"])


def test_resume_keeps_its_budget_with_a_search_s_seeds():
    ex, values = explored(rastrigin, [(-5, 5)] * 2, callback=lambda progress: True)
    workspace = ex._study.workspace
    while not stored.count_waiting(workspace):
        ex.search(50_000, goal="all")
    before, runs = len(values), len(ex.runs)
    assert len(ex.resume(budget=5).runs) == runs + 1 and len(values) <= before + 5


def test_every_worker_gets_runs_from_the_start():
    callers = []

    def watched(x):
        callers.append(threading.get_ident())
        time.sleep(1e-4)
        return rastrigin(x)

    with ThreadPoolExecutor(4) as pool:
        runs = explored(watched, [(-5, 5)] * 2, executor=pool)[0].search(3000).runs
    by_batch = runs.groupby("generation")["evaluations"]
    # No batch can end sooner than its longest run, or than its work shared evenly.
    span = np.maximum(by_batch.max(), by_batch.sum() / 4).sum()
    assert len(set(callers[:200])) == 4 and len(callers) / 4 / span > 0.6


def test_seconds_end_a_search_without_losing_its_run():
    ex, values = explored(lambda x: time.sleep(0.02) or rastrigin(x), [(-5, 5)] * 5)
    ex.search(2)
    assert ex.search(seconds=1.5).runs["evaluations"].sum() > 2 and len(values) < 80


def test_isolated_rows_and_a_box_steer_it():
    def wells(x):
        return min(rastrigin(x + SHIFT[:2] - 20), rastrigin(x + SHIFT[:2] + 20) + 5)

    def later_seeds(steer):
        ex = explored(wells, [(-30, 30)] * 2)[0].start(30)
        steer(ex._study, np.flatnonzero(ex.minima["x1"] < -15), ex.map)
        runs = ex.search(2000).runs
        return runs[~runs["move"].isin(["random", "steer"])]["x1"].to_numpy()

    def isolate(study, poor, places):
        selection.choose_ids(study, poor)
        selection.isolate(study)

    def box(study, poor, places):
        study.put({"setting.count": 4, "setting.neighbors": 1})
        sampling.sample(study, Region.of("box", places[poor[0]] + [[-1e-4] * 2, [1e-4] * 2]))
        search.steer(study)

    assert later_seeds(lambda *_: None)[0] > 0
    assert (later_seeds(isolate) < 0).all()
    steered = later_seeds(box)
    assert (steered[:2] < 0).all() and (steered > 0).any()


def test_evaluate_only_spends_the_budget_on_single_points():
    ex, values = explored(rastrigin, [(-5, 5)] * 2, method="none")
    assert len(ex.search(40).runs) == len(values) == 40


def test_cma_is_a_method_of_its_own():
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    f = ls.Objective(lambda x: np.sum((turn @ (x - SHIFT[:3]) * [1, 30, 900]) ** 2), [(-5, 5)] * 3)
    runs = ls.minimize(f, [[5, 5, 5]] * 2, method="cma", executor="inline")
    assert set(runs.status) == {"converged"} and (runs.x[0] == runs.x[1]).all()
    assert_allclose(runs.x[0], SHIFT[:3], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({}, "needs a budget"), ({"budget": 0}, "budget"), ({"budget": 9, "goal": "any"}, "goal")],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(LampscopeError, match=cause):
        explored(himmelblau, [(-6, 6)] * 2)[0].search(**arguments)
