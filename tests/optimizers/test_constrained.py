from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import lampscope as ls
from lampscope.problems.problem_file import load_objective

BEAM = Path(__file__).parents[2] / "examples" / "welded_beam" / "problem.toml"
SQUARE = [(-2, 2)] * 2
CORNER = [-(0.5**0.5)] * 2


def runs_of(f, count=3, **options):
    starts = f.space.random(np.random.default_rng(0), count)
    return ls.minimize(f, starts, executor="inline", **options)


def radius(x):
    return x @ x


def test_the_welded_beam_has_one_minimum_and_says_what_holds_it():
    runs = runs_of(load_objective(str(BEAM)), 10)
    assert set(runs.status) == {"converged"} and runs.feasible.all() and not runs.violation.any()
    np.testing.assert_allclose(runs.value, 1.724852, atol=1e-6)
    np.testing.assert_allclose(runs.x, [[0.20573, 3.47049, 9.03662, 0.20573]] * 10, atol=1e-5)
    assert max(extras["stress_psi"] for extras in runs.extras) <= 30000
    assert {found.active for found in runs.findings} == {
        ("weld - width <= 0", "buckling_lb >= 6000", "shear_psi <= 13600", "stress_psi <= 30000")
    }


DISCS = {
    "inequality": NonlinearConstraint(radius, -np.inf, 1),
    "equality": NonlinearConstraint(radius, 1, 1),
    "ring": NonlinearConstraint(radius, 0.5, 1),
    "vector": NonlinearConstraint(lambda x: [x[0], x @ x], -np.inf, [5, 1]),
    "dict": {"type": "ineq", "fun": lambda x, r: r - x @ x, "args": (1,)},
    "dict of an equality": [{"type": "eq", "fun": lambda x: x @ x - 1}],
    "tiny units": NonlinearConstraint(lambda x: 1e-9 * (x @ x - 1), -np.inf, 0),
    "huge units": NonlinearConstraint(lambda x: 1e12 * (x @ x - 1), 0, 0),
    "said twice": [NonlinearConstraint(radius, 1, 1)] * 2,
}


@pytest.mark.parametrize("form", DISCS)
def test_each_form_of_constraint_is_honoured(form):
    runs = runs_of(ls.Objective(sum, SQUARE, constraints=DISCS[form]))
    assert set(runs.status) == {"converged"} and runs.feasible.all()
    np.testing.assert_allclose(runs.x, [CORNER] * 3, atol=1e-5)


@given(st.integers(0, 1000), st.sampled_from(["value", "residuals", "gradient"]))
def test_the_nearest_shares_are_those_of_the_sorting_formula(seed, kind):
    rng = np.random.default_rng(seed)
    wish = rng.uniform(-0.5, 1, 4)
    shift = max((np.cumsum(np.sort(wish)[::-1]) - 1) / np.arange(1, 5))
    f = ls.Objective(
        lambda x: x - wish if kind == "residuals" else radius(x - wish),
        [(0, 1)] * 4,
        (lambda x: 2 * (x - wish)) if kind == "gradient" else None,
        residuals=kind == "residuals",
        constraints=LinearConstraint(np.ones(4), 1, 1),
    )
    runs = ls.minimize(f, rng.random(4), executor="inline")
    assert runs.status.tolist() == ["converged"]
    np.testing.assert_allclose(runs.x[0], np.maximum(wish - shift, 0), atol=1e-5)


@pytest.mark.parametrize("method", ["auto", "SLSQP", "COBYQA"])
def test_one_call_serves_the_value_and_every_limit(method):
    calls = []

    def model(x):
        calls.append(tuple(x))
        return {"value": x.sum(), "size": x @ x, "slack": x[0]}

    f = ls.Objective(model, SQUARE, limits={"size": (None, 1), "slack": (-1.5, 1.5)})
    runs = runs_of(f, 1, method=method)
    assert len(set(calls)) == len(calls) == runs.evaluations[0]
    assert runs.findings[0].active == ("size <= 1",)
    np.testing.assert_allclose(runs.x[0], CORNER, atol=1e-4)


def test_given_jacobians_save_the_differences():
    disc = NonlinearConstraint(radius, -np.inf, 1, jac=lambda x: 2 * x)
    bare, helped = (
        runs_of(ls.Objective(sum, SQUARE, gradient, constraints=disc))
        for gradient in (None, np.ones_like)
    )
    np.testing.assert_allclose(helped.x, bare.x, atol=1e-5)
    assert helped.evaluations.sum() < bare.evaluations.sum() / 2


@pytest.mark.parametrize("size", [0, 1e-4])
def test_rough_outputs_are_held_to_their_limits(size):
    rng = np.random.default_rng(0)

    def model(x):
        exact = {"value": x.sum(), "size": x @ x}
        return {name: float(f"{exact[name] + size * rng.normal():.6g}") for name in exact}

    runs = runs_of(ls.Objective(model, SQUARE, limits={"size": (None, 1)}), 2)
    assert set(runs.status) == {"converged"} and runs.feasible.all()
    np.testing.assert_allclose(runs.x.sum(axis=1), -(2**0.5), atol=2e-3)


def test_a_compiled_function_is_maximised_on_a_log_scale():
    bounds = {"a": {"low": 1e-3, "high": 100, "log": True}, "b": (0, 10)}
    fence = LinearConstraint([1, 2], ub=8)
    f = ls.Objective(numba.njit(lambda a, b: a * b), bounds, maximize=True, constraints=fence)
    assert f.compiled
    np.testing.assert_allclose(ls.minimize(f, [[50, 9], [0.1, 1]]).x, [[4, 2]] * 2, atol=1e-4)


def test_the_reals_follow_an_integer_that_a_constraint_ties_them_to():
    f = ls.Objective(
        lambda n, rest: (n - 7) ** 2 + rest**2,
        {"n": {"low": 0, "high": 20, "integer": True}, "rest": (-20, 20)},
        constraints={"type": "eq", "fun": lambda n, rest: n + rest - 11},
    )
    np.testing.assert_allclose(runs_of(f).x, [[9, 2]] * 3, atol=1e-6)


def test_a_start_at_a_constrained_maximum_does_not_stay_there():
    f = ls.Objective(sum, SQUARE, constraints=DISCS["equality"])
    runs = ls.minimize(f, np.negative(CORNER), executor="inline")
    np.testing.assert_allclose(runs.x[0], CORNER, atol=1e-4)


def test_a_run_keeps_out_of_where_a_constraint_is_infinite_and_claims_nothing():
    disc = NonlinearConstraint(lambda x: np.inf if x[1] < -0.5 else x @ x, -np.inf, 1)
    runs = ls.minimize(
        ls.Objective(sum, SQUARE, constraints=disc), [1.5, -0.4], max_evaluations=600
    )
    assert runs.feasible[0] and runs.x[0, 1] == pytest.approx(-0.5, abs=1e-3)
    assert runs.status.tolist() == ["budget"]


def test_if_nothing_is_feasible_the_nearest_point_says_what_it_breaks():
    f = ls.Objective(radius, SQUARE, constraints=LinearConstraint([1, 1], 5))
    with pytest.warns(UserWarning, match=r"No run is feasible.*x1 \+ x2 >= 5 by 1\."):
        runs = runs_of(f)
    assert set(runs.status) == {"stalled"} and not runs.feasible.any()
    np.testing.assert_allclose(runs.x, 2, atol=1e-6)
    np.testing.assert_allclose(runs.violation, 1, atol=1e-6)


def test_points_that_are_only_evaluated_have_their_violation():
    f = ls.Objective(sum, SQUARE, constraints=DISCS["inequality"])
    runs = ls.minimize(f, [[0, 1], [2, 0]], method="none")
    assert (runs.feasible.tolist(), runs.violation.tolist()) == ([True, False], [0, 3])


@pytest.mark.parametrize("method", ["l-bfgs-b", "nelder-mead", "quasi-newton"])
def test_a_method_that_would_ignore_constraints_is_refused(method):
    with pytest.raises(ls.LampscopeError, match=r"cannot honour constraints; choose from .*slsqp"):
        runs_of(ls.Objective(sum, SQUARE, constraints=DISCS["ring"]), method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": {"stres": (0, 1)}}, r"""limit on "stres", but no such output.*'stress'"""),
        ({"constraints": NonlinearConstraint(abs, [0] * 3, 1)}, '"abs" must return 3 numbers'),
        ({"constraints": {"type": "eq", "fun": np.diag}}, r'"diag" .* not the shape \(2, 2\)'),
    ],
)
def test_a_constraint_that_does_not_fit_the_function_is_refused(options, message):
    with pytest.raises(ls.LampscopeError, match=message):
        runs_of(ls.Objective(lambda x: {"value": 0, "stress": 1}, SQUARE, **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": {"root": (None, 9)}}, 'Output "root" has a limit, so it cannot be NaN.'),
        (
            {"constraints": {"type": "ineq", "fun": lambda x: np.nan if x[0] < 0 else 1}},
            'The constraint "constraint 1" returned NaN.',
        ),
    ],
)
def test_a_constraint_that_is_nan_takes_only_its_own_run(options, message):
    def model(x):
        return {"value": radius(x - 1), "root": x[0] ** 0.5 if x[0] >= 0 else np.nan}

    runs = ls.minimize(ls.Objective(model, SQUARE, **options), [[-1, 0], [1, 0]], executor="inline")
    assert runs.message.tolist() == [message, ""] and runs.feasible.tolist() == [False, True]
