import shutil
import subprocess
import sys

import cloudpickle
import numba
import numpy as np
import pytest
from scipy.optimize import Bounds

import lampscope as ls
from lampscope.problems.problem_file import load_objective

NAMED = {"a": (0, 1), "n": {"low": 0, "high": 9, "integer": True}, "kind": {"choices": ["u", "v"]}}


def evaluated(func, bounds=((0, 1),), **options):
    f = ls.Objective(func, bounds, **options)
    return ls.minimize(f, f.bounds[:, 1], method="none", executor="inline")


def test_named_arguments_get_typed_values_and_others_an_array():
    seen = []
    for func in (
        lambda kind, a, n, unused=0: seen.append((a, n, kind)) or 0,
        lambda **given: seen.append(tuple(given.values())) or 0,
        lambda x: seen.append(x.tolist()) or 0,
    ):
        assert ls.Objective(func, NAMED)([0.5, 3, 1]) == 0
    assert repr(seen) == "[(0.5, 3, 'v'), (0.5, 3, 'v'), [0.5, 3.0, 1.0]]"


def test_a_point_may_be_given_by_name():
    f = ls.Objective(lambda a, n, kind: a + 10 * n + 100 * (kind == "v"), NAMED)
    assert f({"kind": "v", "n": 3, "a": 0.5, "hits": 7}) == f([0.5, 3, 1]) == 130.5
    with pytest.raises(ls.LampscopeError, match=r"parameters .*kind"):
        f({"n": 3, "a": 0.5})


@pytest.mark.parametrize("wrap", [numba.njit, lambda code: code])
@pytest.mark.parametrize(
    ("func", "bounds", "gradient"),
    [
        (lambda x, to, rest: (x[0] - to) ** 2 + rest, Bounds([0], [1]), None),
        (lambda a, to, rest: (a - to) ** 2 + rest, {"a": (0, 1)}, None),
        (lambda x, to, rest: ((x[0] - to) ** 2 + rest, 2 * (x - to)), [(0, 1)], True),
    ],
)
def test_scipys_habits_work(func, bounds, gradient, wrap):
    f = ls.Objective(wrap(func), bounds, gradient, args=(0.25, 3.0))
    assert f.compiled == (wrap is numba.njit)
    for method in ("Auto", "L-BFGS-B", "Nelder-Mead"):
        runs = ls.minimize(f, [1], method=method, executor="inline")
        np.testing.assert_allclose([runs.x[0, 0], runs.value[0]], [0.25, 3], atol=1e-5)


def test_a_lone_argument_reaches_the_gradient_too():
    f = ls.Objective(
        lambda x, to: (x - to) @ (x - to), [(0, 1)], lambda x, to: 2 * (x - to), args=0.25
    )
    runs = ls.minimize(f, [1])
    assert runs.x[0, 0] == pytest.approx(0.25) and runs.message.tolist() == [""]


def test_a_function_may_write_to_its_argument():
    def scribble(x):
        x -= 0.25
        return x @ x

    x = np.ones(2)
    runs = ls.minimize(f := ls.Objective(scribble, [(0, 1)] * 2), x, executor="inline")
    np.testing.assert_allclose(runs.x, 0.25, atol=1e-6)
    assert f(x) == f(x) == 1.125


def test_extra_outputs_belong_to_the_best_point():
    f = ls.Objective(
        lambda x: {"value": (x[0] - 0.5) ** 2, "twice": 2 * x[0], "note": "=1+1"}, [(0, 1)]
    )
    runs = ls.minimize(f, [0.9], executor="inline")
    assert runs.extras == [{"twice": 2 * runs.x[0, 0], "note": "=1+1"}]
    assert type(runs.extras[0]["twice"]) is float


@pytest.mark.parametrize(
    ("func", "message"),
    [
        (lambda x: None, "returned None where numbers"),
        (lambda x: "1", 'returned "1" where numbers'),
        (lambda x: 1j, "where numbers"),
        (lambda x: [1, 2], "returned 2 numbers. If they are residuals"),
        (lambda x: (1.0, x), "set gradient=True"),
        (lambda x: np.nan, "returned NaN"),
        (lambda x: {"loss": 1}, 'no "value"'),
        (lambda x: {"value": 1, "hits": 2}, 'cannot be named "hits"'),
        (lambda x: {"value": 1, "x1": 2}, 'cannot be named "x1"'),
        (lambda x: {"value": 1, "curve": [1, 2]}, "must be a number or text"),
        (lambda x: {"value": 1, "note": "\ud800"}, "must be a number or text"),
        (lambda x: x["a"], "given an array"),
        (lambda x: {}["k"], r"KeyError: 'k' \(test_objective.py, line \d+\)"),
        (lambda x: sys.exit(3), "SystemExit: 3"),
    ],
)
def test_a_bad_answer_fails_the_run_with_its_reason(func, message):
    with pytest.warns(UserWarning, match=f"Every run failed.*{message}"):
        runs = evaluated(func)
    assert np.isnan(runs.value[0]) and runs.x.tolist() == [[1]]


@pytest.mark.parametrize(("slopes", "message"), [([1.0], r"shape \(2,\)"), ([1, np.nan], "NaN")])
def test_a_bad_gradient_fails_the_run(slopes, message):
    with pytest.warns(UserWarning, match=f"The gradient .*{message}"):
        ls.minimize(ls.Objective(sum, [(0, 1)] * 2, lambda x: slopes), [1, 1], executor="inline")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ls.Objective("loss", [(0, 1)]), "must be a function"),
        (lambda: ls.Objective(sum, [(0, 1)], "exact"), "gradient must be a function"),
        (lambda: ls.Objective(lambda a, m: 0, NAMED), "one array, or the arguments"),
        (lambda: ls.Objective(sum, [(0, 1)], maximize=True, residuals=True), "not maximised"),
        (lambda: ls.Objective(sum, [(0, 1)])([1, 2]), "must have 1 numbers"),
        (lambda: ls.objective("bird", 2)(0), r"must have 2 numbers; its shape is \(\)"),
        (lambda: ls.Objective(sum, [(0, None)]), r"none can be open.*\(0, 1000\)"),
        (lambda: ls.Objective(sum, Bounds([0, 0])), "none can be open"),
        (lambda: ls.Objective(sum, [(0, 1)], noise=-1), "noise must be the error of one value"),
        (lambda: ls.Objective(sum, [(0, 1)], True)([0]), r"must return \(value, gradient\)"),
        (lambda: ls.minimize(sum, [[0]]), "has no bounds"),
        (lambda: ls.minimize(ls.objective("bird", 2), [[0, np.nan]]), "NaN"),
        (lambda: ls.minimize(ls.objective("bird", 2), [0, 0], executor=4), "executor must be"),
    ],
)
def test_bad_arguments_say_why(make, message):
    with pytest.raises(ls.LampscopeError, match=message):
        make()


def test_a_numba_function_that_returns_no_plain_number_is_called_from_python():
    func = numba.njit(lambda x: (2 * x[0],))
    assert not ls.Objective(func, [(0, 1)]).compiled
    assert evaluated(func).value.tolist() == [2]


@pytest.mark.parametrize("imported", [False, True])
def test_an_objective_travels_without_its_files(tmp_path, monkeypatch, imported):
    (home := tmp_path / "home").mkdir()
    (home / "target.txt").write_text("0.25")
    (home / f"helper{imported}.py").write_text("def square(x):\n    return x * x\n")
    (home / "travelling.py").write_text(
        f"import pathlib, helper{imported} as helper\n"
        "TARGET = float(pathlib.Path(__file__).with_name('target.txt').read_text())\n"
        "def loss(x):\n    return helper.square(x[0] - TARGET)\n"
    )
    monkeypatch.syspath_prepend(home)
    if imported:
        f = ls.Objective(__import__("travelling").loss, [(0, 1)])
    else:
        f = load_objective(f"{home / 'travelling.py'}:loss", bounds="0:1", dims=1)
    data = cloudpickle.dumps(f)
    del sys.modules["travelling"]
    shutil.rmtree(home)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)([0.75]))"
    answer = subprocess.check_output([sys.executable, "-c", script], input=data, cwd=tmp_path)
    assert float(answer) == 0.25


@pytest.mark.parametrize("awkward", ["threading.Lock()", "functools.cache(unit)"])
def test_code_that_will_not_travel_is_read_afresh_by_warm_workers(tmp_path, awkward):
    for value in (1, 2):
        (tmp_path / "awkward.py").write_text(
            "import functools, threading\n"
            "def unit(): pass\n"
            f"unit = {awkward}\n"
            f"def loss(x):\n    return unit and {value}\n"
        )
        f = load_objective(f"{tmp_path / 'awkward.py'}:loss", bounds="0:1", dims=1)
        assert ls.minimize(f, [[0]] * 4, method="none").value.tolist() == [value] * 4
