"""A run is converged only at a minimum, whatever is wrong with the values."""

import zlib

import msgspec
import numba
import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import lampscope as ls
from lampscope.optimizers.findings import Findings, describe
from lampscope.optimizers.local import RunSettings, run_one

BOX = [(-2, 2)] * 4
MINIMA = np.array([0, 3.701429])

pytestmark = pytest.mark.filterwarnings("ignore:Every run stalled")


def runs_of(f, count=3, **options):
    starts = f.space.random(np.random.default_rng(0), count)
    return ls.minimize(f, starts, executor="inline", **options)


def noisy(func, size):
    rng = np.random.default_rng(1)
    return lambda x: func(x) + size * rng.normal(size=np.shape(func(x)))


def bowl(x):
    return (x - 0.3) @ (x - 0.3)


def check_at_minima(runs, within=0.02):
    assert set(runs.status) == {"converged"}
    assert np.abs(rosen(runs.x.T)[:, None] - MINIMA).min(axis=1).max() < within


FAULTS = {
    "float32": lambda: lambda x: np.float32(rosen(x) + 1),
    "digits": lambda: lambda x: float(f"{rosen(x) + 100:.6g}"),
    "random": lambda: noisy(rosen, 1e-3),
    "scatter": lambda: lambda x: rosen(x) + 1e-3 * zlib.crc32(x.tobytes()) / 2**32,
}


@pytest.mark.parametrize("method", ["auto", "nelder-mead", "levenberg-marquardt"])
@pytest.mark.parametrize("kind", FAULTS)
def test_rough_values_are_named_and_still_lead_to_a_minimum(kind, method):
    runs = runs_of(ls.Objective(FAULTS[kind](), BOX), method=method)
    check_at_minima(runs)
    assert {found.roughness for found in runs.findings} == {kind}


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_neither_scale_nor_offset_matters_to_noise(scale, offset):
    func = noisy(rosen, 1e-3)
    runs = runs_of(ls.Objective(lambda x: offset - scale * func(x), BOX, maximize=True))
    check_at_minima(runs)
    assert np.median([found.noise for found in runs.findings]) == pytest.approx(1e-3 * scale, 0.5)


def test_significant_digits_get_finer_as_the_value_falls():
    runs = runs_of(ls.Objective(lambda x: float(f"{rosen(x):.3g}"), BOX[:2]))
    assert runs.value.max() < 1e-8 and max(found.noise for found in runs.findings) < 1e-6


def test_rounding_to_a_step_has_the_noise_of_a_uniform_error():
    runs = runs_of(ls.Objective(lambda x: round(bowl(x), 3), BOX), 9)
    noise = np.median([found.noise for found in runs.findings])
    assert noise == pytest.approx(1e-3 / 12**0.5, rel=0.4)


@pytest.mark.parametrize("fault", [np.float32, lambda r: r.round(3), noisy(lambda r: r, 1e-3)])
def test_rough_residuals_lead_to_a_minimum(fault):
    def residuals(x):
        return fault(np.append(10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]))

    check_at_minima(runs_of(ls.Objective(residuals, BOX, residuals=True)))


def test_a_compiled_function_may_compute_in_float32():
    @numba.njit
    def single(x):
        return np.float32(1e3 + np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))

    f = ls.Objective(single, BOX)
    runs = ls.minimize(f, f.space.random(np.random.default_rng(0), 4))
    check_at_minima(runs)
    assert f.compiled and runs.findings[0].roughness == "float32"
    assert [trace[-1, 0] for trace in runs.trace] == runs.evaluations.tolist()


@pytest.mark.parametrize("most", [None, 60])
def test_a_noisy_value_is_a_mean_with_its_error_and_not_the_luckiest(most):
    runs = runs_of(ls.Objective(noisy(bowl, 0.01), BOX[:2]), 40, max_evaluations=most)
    errors = runs.value - [bowl(x) for x in runs.x]
    assert abs(errors.mean()) < 0.002 and runs.evaluations.max() <= (most or np.inf)
    assert runs.error.mean() == pytest.approx(errors.std(), rel=0.35)
    assert all((np.diff(trace[:, 1]) <= 0).all() for trace in runs.trace)
    assert "is the mean of" in describe(runs.findings[0])


def test_noise_that_is_nothing_at_the_start_is_still_found_at_the_end():
    runs = runs_of(ls.Objective(noisy(rosen, 1e-3), [(-100, 100)] * 2), 12)
    assert {found.roughness for found in runs.findings} == {"random"}


def test_the_ends_at_one_noisy_minimum_lie_within_their_spread():
    runs = runs_of(ls.Objective(noisy(rosen, 1e-3), BOX[:2]), 12)
    spread = np.array([found.spread for found in runs.findings])
    assert (np.abs(runs.x - 1) / 4 <= spread).all() and spread.max() < 0.1
    assert (np.abs(runs.value) <= [found.value_spread for found in runs.findings]).all()


def test_given_noise_is_taken_at_its_word():
    f = ls.Objective(noisy(rosen, 1e-3), BOX, noise=2e-3)
    check_at_minima(runs := runs_of(f))
    assert runs.error.tolist() == [2e-3 / 10**0.5] * 3
    assert runs_of(f, method="none").error.tolist() == [2e-3] * 3


def test_noise_does_not_keep_integers_moving():
    func = noisy(lambda x: (x[0] - 3) ** 2, 0.05)
    runs = runs_of(ls.Objective(func, {"n": {"low": 0, "high": 50, "integer": True}}))
    assert runs.x.tolist() == [[3]] * 3 and (runs.error > 0).all()


HARD_BUT_EXACT = {
    "a ridge": lambda x: 100 * abs(x[0] - x[1]) + abs(x[0] + x[1] - 1),
    "a cone": lambda x: bowl(x) ** 0.5,
    "a narrow valley": lambda x: 1e10 * (x[0] - x[1]) ** 2 + (x[0] + x[1] - 1) ** 2,
    "a flat bottom": lambda x: max(bowl(x) - 0.1, 0),
    "a mesa": lambda x: min(bowl(x), 2),
    "stairs along one parameter": lambda x: (round(x[0], 1) - 0.3) ** 2 + x[1] ** 2,
    "a parameter with no effect": lambda x: x[1] ** 2,
}


@pytest.mark.parametrize("name", HARD_BUT_EXACT)
def test_kinks_valleys_and_plateaus_are_crossed(name):
    runs = runs_of(ls.Objective(HARD_BUT_EXACT[name], BOX[:2]))
    assert set(runs.status) == {"converged"} and runs.value.max() < 1e-5


def test_generous_bounds_do_not_make_the_steps_coarse():
    assert runs_of(ls.Objective(rosen, [(-1000, 1000)] * 2)).value.max() < 1e-6


def test_a_start_on_a_saddle_does_not_stay_there():
    f = ls.Objective(
        lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2,
        BOX[:2],
        lambda x: [2 * x[0], 4 * x[1] * (x[1] ** 2 - 1)],
    )
    assert ls.minimize(f, [[0, 0], [1, 0]], executor="inline").value.max() < 1e-9


@pytest.mark.parametrize(
    ("func", "cause", "words"),
    [
        (lambda x: 1.0, "flat", "is flat"),
        (noisy(lambda x: 0.0, 1), "flat", "random noise"),
        (lambda x: x @ x if x.sum() > 1 else np.inf, "wall", "as a constraint"),
        (noisy(lambda x: x @ x if x.sum() > 1 else np.inf, 1e-3), "wall", "wall of inf"),
    ],
)
def test_a_run_that_cannot_show_a_minimum_stalls_with_the_cause(func, cause, words):
    with pytest.warns(UserWarning, match=f"Every run stalled.*{words}"):
        runs = ls.minimize(ls.Objective(func, BOX[:2]), [1.9, 0], executor="inline")
    assert runs.status.tolist() == ["stalled"] and runs.findings[0].stall == cause


def test_a_failure_far_away_does_not_take_a_run_that_only_checked_there():
    f = ls.Objective(lambda x: x[0] ** 2 if abs(x[1]) < 0.5 else np.nan, BOX[:2])
    assert ls.minimize(f, [1, 0], executor="inline").status.tolist() == ["converged"]


@pytest.mark.parametrize("fault", [-1, 2, [1, 1, 0, 1]])
def test_a_wrong_gradient_is_reported_and_set_aside(fault):
    with pytest.warns(UserWarning, match="gradient disagrees"):
        runs = runs_of(ls.Objective(rosen, BOX, lambda x: rosen_der(x) * fault))
    check_at_minima(runs, 1e-5)
    assert all("gradient disagrees" in message for message in runs.message)


def test_a_compiled_gradient_that_presses_on_a_bound_is_checked():
    both = numba.njit(lambda x: (np.sum(x * x), x * np.array([2, 2, 2, -0.1])))
    f = ls.Objective(both, BOX, gradient=True)
    with pytest.warns(UserWarning, match="gradient disagrees"):
        assert f.compiled and runs_of(f).value.max() < 1e-9


@pytest.mark.parametrize("kind", FAULTS)
def test_a_right_gradient_of_rough_values_is_not_blamed(kind):
    check_at_minima(runs := runs_of(ls.Objective(FAULTS[kind](), BOX, rosen_der)))
    assert not any(found.gradient_disagrees for found in runs.findings)


def test_an_exact_function_has_no_findings_and_no_point_twice():
    calls = []
    runs = runs_of(ls.Objective(lambda x: calls.append(tuple(x)) or rosen(x), BOX))
    assert runs.findings == [Findings()] * 3 and len(set(calls)) == len(calls)


def test_tol_trades_evaluations_for_digits():
    loose, tight = (runs_of(ls.Objective(rosen, BOX[:2]), tol=tol) for tol in (1e-4, 1e-15))
    assert {*loose.status, *tight.status} == {"converged"}
    assert loose.evaluations.sum() < tight.evaluations.sum()
    assert tight.value.max() < 1e-14 < np.median(loose.value) < 1e-4
    assert min(found.value_spread for found in loose.findings) > 1e-4
    built_in = [runs_of(ls.objective("rosenbrock", 4), tol=tol) for tol in (1e-4, None)]
    assert built_in[0].evaluations.sum() < built_in[1].evaluations.sum()


def test_a_noisy_run_is_a_function_of_its_start_and_its_answers():
    f, answers = ls.Objective(noisy(rosen, 1e-3), BOX), []

    class Recording:
        def __init__(self, function):
            self.function = function

        def outcome(self, x):
            answers.append(self.function.outcome(x))
            return answers[-1]

    class Replaying(Recording):
        def outcome(self, x):
            return answers.pop(0)

    first = run_one(f, np.zeros(4), RunSettings(), wrap=Recording)
    assert len(answers) == first.evaluations
    again = run_one(f, np.zeros(4), RunSettings(), wrap=Replaying)
    assert (again.x.tolist(), again.value, answers) == (first.x.tolist(), first.value, [])
    assert msgspec.json.decode(msgspec.json.encode(again.findings), type=Findings) == first.findings
