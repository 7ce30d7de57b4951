import time
from functools import cache

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import lampscope as ls
from lampscope.execution.batch import evaluate
from lampscope.optimizers.catalog import OPTIMIZERS, optimizers_for
from lampscope.optimizers.local import RunSettings, typical_evaluations

METHODS = [key for key in OPTIMIZERS if key != "none"]


def inline(f, starts, **options):
    return ls.minimize(f, starts, executor="inline", **options)


def starts_in(f, n):
    return f.space.random(np.random.default_rng(0), n)


def hill(x):
    """Highest, within the bounds below, at (1, 0.001): on one wall, and deep in a log scale."""
    return 5.0 - (x[0] - 2.0) ** 2 - np.log10(x[1] / 1e-3) ** 2


def hill_slopes(x):
    return np.array([4.0 - 2.0 * x[0], -2.0 * np.log10(x[1] / 1e-3) / (x[1] * np.log(10.0))])


HILL_BOUNDS = {"a": (-1, 1), "b": {"low": 1e-6, "high": 10, "log": True}}


@cache
def hill_objective(compiled, exact):
    wrap = numba.njit if compiled else lambda code: code
    return ls.Objective(wrap(hill), HILL_BOUNDS, wrap(hill_slopes) if exact else None, True)


def check_record(f, starts, runs):
    """What every run promises, whatever its optimizer."""
    np.testing.assert_array_equal(runs.x, f.space.snap(runs.x))
    np.testing.assert_allclose(runs.value, [f(x) for x in runs.x], rtol=1e-13)
    np.testing.assert_allclose(runs.start_value, [f(x) for x in starts], rtol=1e-9)
    for i, trace in enumerate(runs.trace):
        assert len(trace) <= 40 and trace[0, 1] == runs.start_value[i]
        assert trace[-1].tolist() == [runs.evaluations[i], runs.value[i]]
        assert (np.diff(trace, axis=0) * [1, 1 if f.maximize else -1] >= 0).all()


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("method", "compiled"), [*((m, False) for m in METHODS), ("auto", True)])
def test_each_optimizer_climbs_to_a_bound_on_a_log_scale(method, compiled, exact):
    f = hill_objective(compiled, exact)
    assert f.compiled == compiled
    runs = inline(f, starts := starts_in(f, 2), method=method)
    assert set(runs.status) == {"converged"}
    np.testing.assert_allclose(runs.x, [[1, 1e-3]] * 2, rtol=1e-4)
    check_record(f, starts, runs)


@pytest.mark.parametrize("most", [1, 2, 7])
@pytest.mark.parametrize(("method", "compiled"), [*((m, False) for m in METHODS), ("auto", True)])
def test_a_budget_of_evaluations_is_never_passed(method, compiled, most):
    f = hill_objective(compiled, False)
    runs = inline(f, starts := starts_in(f, 2), method=method, max_evaluations=most)
    assert set(runs.status) == {"budget"} and (runs.evaluations <= most).all()
    check_record(f, starts, runs)


@pytest.mark.parametrize("method", METHODS)
def test_every_call_is_counted_and_inside_the_space(method):
    calls = []
    f = ls.Objective(lambda x: calls.append(x) or hill(x), HILL_BOUNDS, maximize=True)
    assert inline(f, [1.0, 10.0], method=method).evaluations.tolist() == [len(calls)]
    np.testing.assert_array_equal(calls, f.space.snap(calls))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize("method", METHODS[2:])
def test_the_scale_of_the_value_does_not_matter(method, scale):
    f = ls.Objective(lambda x: scale * ((x[0] - x[1] ** 2) ** 2 + (x[1] - 1) ** 2), [(-2, 2)] * 2)
    np.testing.assert_allclose(inline(f, [-1, 0.5], method=method).x, [[1, 1]], atol=1e-3)


@pytest.mark.parametrize("method", ["quasi-newton", "levenberg-marquardt", "l-bfgs-b"])
def test_bird_runs_end_in_true_local_minima(method):
    f = ls.objective("bird", dims=20)
    starts = starts_in(f, 40 if method == "quasi-newton" else 3)
    runs = ls.minimize(f, starts, method=method)
    check_record(f, starts, runs)
    nudges = 1e-3 * np.vstack(
        [np.eye(20), -np.eye(20), np.random.default_rng(0).normal(size=(99, 20))]
    )
    for x, value in zip(runs.x, runs.value, strict=True):
        assert evaluate(f, x + nudges).min() >= value - 1e-9


@given(st.integers(0, 1000), st.booleans())
def test_levenberg_marquardt_solves_bounded_least_squares(seed, exact):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(7, 4)), 2 * rng.normal(size=7)
    f = ls.Objective(
        lambda x: A @ x - b, [(-1, 1)] * 4, (lambda x: A) if exact else None, residuals=True
    )
    expected = lsq_linear(A, b, bounds=(-1, 1), method="bvls")
    assert inline(f, rng.uniform(-1, 1, 4)).value[0] == pytest.approx(2 * expected.cost, rel=1e-7)


def mixed(x):
    if x[1] != round(x[1]) or x[2] != round(x[2]) or x[3] != 3.0:
        return np.nan
    return (x[0] - 0.1 * x[2]) ** 2 + abs(x[1] - 7321.0) + (3.0, 0.0, 1.0)[int(x[2])]


@pytest.mark.parametrize(("method", "compiled"), [*((m, False) for m in METHODS), ("auto", True)])
def test_integers_and_categories_are_searched_and_never_broken(method, compiled):
    bounds = {
        "a": (-1, 1),
        "n": {"low": 0, "high": 100_000, "integer": True},
        "kind": {"choices": ["u", "v", "w"]},
        "fixed": (3, 3),
    }
    f = ls.Objective(numba.njit(mixed) if compiled else mixed, bounds)
    runs = inline(f, starts := [[0.9, 7000, 0, 3], [-1, 100_000, 2, 3]], method=method)
    assert f.compiled == compiled and set(runs.status) == {"converged"}
    np.testing.assert_allclose(runs.x, [[0.1, 7321, 1, 3]] * 2, atol=5e-3)
    check_record(f, starts, runs)


@pytest.mark.parametrize("method", METHODS[2:])
def test_infinity_marks_a_place_to_keep_out_of(method):
    f = ls.Objective(
        lambda x: np.inf if x[0] > 1.81 else (x[0] - 1.8) ** 2 + x[1] ** 2, [(-2, 2)] * 2
    )
    runs = inline(f, [[1.7, 0.01], [1.9, 0]], method=method)
    np.testing.assert_allclose(runs.x[0], [1.8, 0], atol=1e-4)
    assert runs.message.tolist() == ["", "The objective returned inf."]


def test_a_numba_function_that_fails_takes_only_its_own_runs():
    @numba.njit
    def fragile(a, b):
        if a > 0.9:
            raise ValueError("too far")
        return np.nan if b > 0.9 else np.inf if b < -0.5 else (a + 2) ** 2 + b**2

    f = ls.Objective(fragile, {"a": (-1, 1), "b": (-1, 1)})
    starts = np.tile([[0, 0.3], [1, 0], [0, 1], [0, -1]], (10, 1))
    runs = ls.minimize(f, starts)
    assert f.compiled and runs.status.tolist() == ["converged", "failed", "failed", "failed"] * 10
    assert "ValueError: too far" in runs.message[-3] and "NaN" in runs.message[-2]
    np.testing.assert_allclose(runs.value[::4], 1)
    np.testing.assert_allclose(evaluate(f, starts[:4]), [4.09, np.nan, np.nan, np.nan])


def test_a_time_limit_keeps_the_best_so_far():
    f = ls.Objective(lambda x: time.sleep(0.02) or float(x @ x), [(-1, 1)] * 30)
    runs = inline(f, np.ones(30), time_limit=0.1)
    assert runs.message.tolist() == ["Reached the time limit of 0.1 s."]
    assert runs.value[0] <= 30 and runs.evaluations[0] <= 5


def test_a_time_limit_reaches_into_the_kernel():
    f = ls.objective("rosenbrock", dims=10_000)
    runs = ls.minimize(f, np.tile([-1.2, 1], 5000), time_limit=0.05)
    assert runs.message.tolist() == ["Reached the time limit of 0.05 s."]


def test_evaluate_only_moves_nothing():
    f = hill_objective(False, False)
    runs = inline(f, starts := starts_in(f, 3), method="none")
    np.testing.assert_array_equal(runs.x, starts)
    assert set(runs.status) == {"evaluated"} and set(runs.evaluations) == {1}
    check_record(f, starts, runs)


def test_menus_and_estimates_follow_the_objective():
    plain, bird = hill_objective(False, False), ls.objective("bird")
    assert list(optimizers_for(bird)) == [key for key in OPTIMIZERS if key != "slsqp"]
    offered = ["auto", "l-bfgs-b", "nelder-mead", "cobyqa", "cma", "none"]
    assert list(optimizers_for(plain)) == offered
    assert typical_evaluations(plain, RunSettings("none")) == 1
    assert typical_evaluations(plain, RunSettings(max_evaluations=5)) == 5
    for f in (plain, bird):
        used = inline(f, starts_in(f, 5)).evaluations.mean()
        assert used / 5 < typical_evaluations(f, RunSettings()) < used * 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"method": "newton"}, 'no optimizer "newton"'),
        ({"method": []}, r"no optimizer \[\]"),
        ({"max_evaluations": 0}, "max_evaluations must be a whole number above 0"),
        ({"max_evaluations": 1.5}, "max_evaluations must be a whole number"),
        ({"tol": -1}, "tol must be a number from 0 to 1"),
        ({"time_limit": "1"}, "time_limit must be seconds"),
        ({"time_limit": float("nan")}, "time_limit must be seconds"),
    ],
)
def test_bad_settings_are_refused(data, message):
    with pytest.raises(ls.LampscopeError, match=message):
        RunSettings(**data)
