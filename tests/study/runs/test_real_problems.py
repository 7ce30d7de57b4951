"""Constraints, rough values and a person's own starts, from the objective to the tables."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, rosen

import lampscope as ls
from lampscope.optimizers.findings import Findings
from lampscope.optimizers.run import Run
from lampscope.projections.lamp.regions import Region
from lampscope.study import export
from lampscope.study.maps import sampling
from lampscope.study.runs import autopilot, loop, reports
from lampscope.study.sources import rows
from lampscope.workspace import runs

SQUARE = {"a": (0, 1), "b": (0, 1)}


def bowl(a, b):
    return {"value": a * a + b * b, "sum": a + b}


def explore(func=bowl, bounds=SQUARE, path=None, method="auto", **problem):
    f = ls.Objective(func, bounds, **problem)
    return ls.Exploration(f, executor="inline", path=path, method=method)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_feasible_result_ranks_above_every_infeasible_one(maximize):
    limits = {"sum": (None, 0.8) if maximize else (1.2, None)}
    ex = explore(limits=limits, method="none", maximize=maximize).start(40)
    minima, state = ex.minima, ex._study.now()
    missed = np.maximum(minima["sum"] - 0.8 if maximize else 1.2 - minima["sum"], 0)
    np.testing.assert_allclose(minima["violation"], missed)
    assert minima["feasible"].equals(missed == 0) and 0 < minima["feasible"].sum() < 40
    assert set(minima["status"][missed > 0]) == {"infeasible"}
    order = minima.sort_values(["violation", "value"], ascending=[True, not maximize]).index
    assert (
        rows.best_first(state).tolist() == export.minima_frame(state).index.tolist() == list(order)
    )
    assert np.argsort(rows.costs(state)).tolist() == list(order)
    assert (ex.best.value, ex.best.status) == (minima["value"][order[0]], "evaluated")
    assert repr(ex).count(
        f"0 m{'ax' if maximize else 'in'}ima, {(missed == 0).sum()} only evaluated"
    )


def test_runs_that_a_limit_holds_are_one_minimum_and_name_it(tmp_path):
    heard = []
    f = ls.Objective(bowl, SQUARE, limits={"sum": (1, None)})
    ls.Exploration(f, path=tmp_path / "w", executor="inline", callback=heard.append).start(10)
    ex = ls.Exploration(f, path=tmp_path / "w")
    assert ex.minima[["hits", "feasible", "held_by"]].values.tolist() == [[10, True, "sum >= 1"]]
    assert ex.best.held_by == ("sum >= 1",) and ex.runs["feasible"].all()
    assert heard[-1].best == pytest.approx(0.5, abs=1e-5)
    with pytest.raises(ls.LampscopeError, match=r"another problem.*constraints"):
        explore(path=tmp_path / "w", limits={"sum": (1.5, None)})


def test_if_nothing_is_feasible_the_nearest_point_is_named():
    words = (
        r"No feasible point was found\. The nearest has a = 1, b = 1\. It breaks sum >= 3 by 1\."
    )
    with pytest.warns(UserWarning, match=words):
        ex = explore(limits={"sum": (3, None)}).start(3)
    with pytest.raises(ls.LampscopeError, match=words):
        _ = ex.best


def test_a_misspelt_limit_stops_the_runs_and_can_be_corrected(tmp_path):
    with pytest.raises(ls.LampscopeError, match='limit on "smu", but no such output'):
        explore(path=tmp_path / "w", limits={"smu": (1, None)}).start(5)
    ex = explore(path=tmp_path / "w", limits={"sum": (1, None)}).resume()
    assert ex.runs["status"].tolist() == ["converged"] * 5


def test_every_kind_of_seed_keeps_shares_that_add_up_to_one():
    shares = LinearConstraint(np.ones(4), 1, 1)
    ex = explore(lambda x: np.cos(9 * x).sum(), [(0, 1)] * 4, method="none", constraints=shares)
    ex.start(30).sample_box((-1, 1), (-1, 1), 5).auto(10)
    study = ex._study
    sampling.sample(study, Region.of("box", [[-1, -1], [1, 1]]))
    drafted = sampling.draft(study.now()).units
    suggested = autopilot.propose(study.now().supposing({"setting.optimizer": "auto"}), 5).features
    for X in (ex.runs.iloc[:, :4], drafted, suggested):
        np.testing.assert_allclose(np.sum(X, axis=1), 1)
    assert ex.runs["feasible"].all()


def test_points_that_were_only_evaluated_are_marked_in_exports_and_keep_the_released_columns():
    ex = explore(method="none").start(3)
    assert list(ex.minima) == ["a", "b", "value", "generation", "hits", "sum"]
    assert set(export.minima_frame(ex._study.now())["status"]) == {"evaluated"}
    assert "0 minima, 3 only evaluated from 3 runs" in repr(ex)


def test_a_wall_of_inf_gives_no_minima_and_a_hint():
    with pytest.warns(UserWarning, match=r"wall of inf.*constraint"):
        ex = explore(lambda a, b: a + 2 * b if a + b > 1 else np.inf)
        ex.start(starts=[[0.5, 0.9], [0.3, 0.8]])
    assert set(ex.minima["status"]) == {"stalled"}


def test_imported_results_are_judged_and_an_export_comes_back_the_same():
    ex = explore(limits={"sum": (1, None)}, method="none").start(12)
    again = explore(limits={"sum": (1, None)}).add_results(export.minima_frame(ex._study.now()))
    assert list(again.minima) == list(ex.minima) and again.best.value == ex.best.value
    with pytest.raises(ls.LampscopeError, match='limit on "sum", but no such output'):
        again.add_results(pd.DataFrame({"a": [0], "b": [0], "value": [0]}))


def test_an_output_or_a_parameter_keeps_a_name_that_constraints_use_too():
    def func(violation):
        return {"value": violation, "feasible": "mine", "load": violation}

    ex = explore(func, {"violation": (0, 1)}, method="none", limits={"load": (None, 0.5)})
    row = ex.start(starts=[[0.25], [0.75]]).minima.iloc[1]
    names = ["violation", "feasible", "violation (2)", "feasible (2)"]
    assert row[names].tolist() == [0.75, "mine", 0.25, False]


def test_noisy_ends_merge_and_the_best_is_not_the_luckiest():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="random noise"):
        ex = explore(lambda a, b: (a - 0.4) ** 2 + (b - 0.6) ** 2 + 1e-3 * rng.normal()).start(8)
    assert ex.minima["hits"].tolist() == [8] and 0 < ex.best.error < 1e-3
    assert abs(ex.best.value - ((ex.best.x - [0.4, 0.6]) ** 2).sum()) < 4 * ex.best.error
    assert f"± {ex.best.error:.2g}" in reports.best_in_words(ex._study.now())


def test_what_was_measured_is_stored_and_told(tmp_path):
    problem = {"func": lambda x: np.float32(1 + rosen(x)), "bounds": [(-2, 2)] * 2}
    with pytest.warns(UserWarning, match="float32"):
        explore(**problem, path=tmp_path / "w").start(4)
    ex = explore(**problem, path=tmp_path / "w")
    assert len(ex.minima) == 1 and "float32" in ex.notes[0]


def test_ends_merge_within_their_spreads_and_a_converged_run_makes_a_minimum():
    study, rough = explore()._study, Findings(spread=(0.02, 0.02), value_spread=0.1)
    ends = [
        Run(np.array([0.50, 0.5]), 1.0, 1.0, 1, 0.0, "budget", findings=rough),
        Run(np.array([0.53, 0.5]), 1.1, 1.1, 1, 0.0, "converged", findings=rough),
        Run(np.array([0.53, 0.5]), 1.0, 1.0, 1, 0.0, "stalled"),
        Run(np.array([0.51, 0.5]), 1.5, 1.5, 1, 0.0, "evaluated", findings=rough),
    ]
    before = study.now()
    loop.queue_random(study, 4)
    runs.finish(study.workspace, list(zip(runs.waiting(study.workspace), ends, strict=True)))
    loop.settle(study)
    frame = rows.frame(study.now())
    assert frame[["hits", "status"]].values.tolist() == [
        [2, "converged"],
        [1, "stalled"],
        [1, "evaluated"],
    ]
    assert reports.outcome(before, study.now()) == (
        "4 runs found 1 new minimum. New best: 1. 1 met a limit before converging. 1 stalled."
    )


GUESSES = pd.DataFrame({"b": [0.25, 1.0], "a": [0.5, 0.0], "remark": ["mine", "yours"]})


@pytest.mark.parametrize(
    ("starts", "count"),
    [
        (GUESSES, 2),
        (GUESSES.to_dict("list"), 2),
        (GUESSES.to_dict("records"), 2),
        (np.array([[0.5, 0.25], [0, 1]]), 2),
        ({"a": 0.5, "b": 0.25}, 1),
        ([0.5, 0.25], 1),
    ],
)
def test_a_persons_own_starts_are_run(starts, count):
    ex = explore(method="none").start(starts=starts)
    assert ex.runs[["a", "b"]].equals(GUESSES[["a", "b"]][:count])


@pytest.mark.parametrize(
    ("starts", "cause"),
    [
        ([[0, 2]], "Start 1 has b = 2, which is not within 0 to 1"),
        ({"a": 2, "b": 0}, "not within the bounds"),
        ({"a": 0}, "no column for the parameters"),
        ({"a": [0, 1], "b": [0]}, "do not make a table"),
        ([[0, 0, 0]], "must have 2 columns"),
        (GUESSES[:0], "no starts"),
    ],
)
def test_bad_starts_are_refused(starts, cause):
    ex = explore()
    with pytest.raises(ls.LampscopeError, match=cause):
        ex.start(starts=starts)
    assert not runs.count_waiting(ex._study.workspace)


def test_own_starts_that_were_cut_off_are_finished_and_not_queued_again():
    ex = explore(method="none").start(starts=GUESSES, budget=1)
    assert len(ex.runs) == 1 and len(ex.start(starts=GUESSES).runs) == 2


def test_estimates_and_progress_heed_the_budgets():
    assert reports.estimate((100, 2.0), 10, (None, None), workers=2) == (1000, 10, False)
    assert reports.estimate((100, 2.0), 10, (250, None)) == (250, 5, True)
    assert reports.estimate((100, 2.0), 10, (250, 1.0)) == (50, 1, True)
    assert reports.estimate((100, None), 10, (250, 1.0)) == (250, None, True)
    heard = []
    ex = ls.Exploration(ls.objective("bird", 4), callback=heard.append).start(5000, budget=2000)
    assert len(ex.runs) / 2 < heard[0].total < 2 * len(ex.runs)
