import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
from numpy import cos, exp, pi, sin, sqrt
from scipy.spatial.distance import pdist

import lampscope as ls
from lampscope.execution.batch import evaluate
from lampscope.problems.builtin import BUILTIN


def bird(x):
    a, b = x[0::2], x[1::2]
    terms = sin(a) * exp((1 - cos(b)) ** 2) + cos(b) * exp((1 - sin(a)) ** 2) + (a - b) ** 2
    return sum(terms + 106.76)


def ackley(x):
    return 20 + np.e - 20 * exp(-0.2 * sqrt(np.mean(x**2))) - exp(np.mean(cos(2 * pi * x)))


def lennard_jones(x):
    r = pdist(x.reshape(-1, 3))
    return sum(4 * (r**-12 - r**-6))


LITERAL = {
    "bird": bird,
    "rastrigin": lambda x: 10 * len(x) + sum(x**2 - 10 * cos(2 * pi * x)),
    "ackley": ackley,
    "schwefel": lambda x: 418.98288727 * len(x) - sum(x * sin(sqrt(abs(x)))),
    "styblinski-tang": lambda x: sum(x**4 - 16 * x**2 + 5 * x) / 2 + 39.1661657 * len(x),
    "rosenbrock": lambda x: sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2),
    "griewank": lambda x: 1 + sum(x**2) / 4000 - np.prod(cos(x / sqrt(np.arange(len(x)) + 1))),
    "lennard-jones": lennard_jones,
}


@pytest.mark.parametrize("name", BUILTIN)
def test_values_and_gradients_follow_the_formula(name):
    f, literal = ls.objective(name, dims=6), LITERAL[name]
    assert (f.builtin, f.compiled, f.maximize, f.bounds.shape) == (name, True, False, (6, 2))
    X = f.space.random(np.random.default_rng(0), 10)
    np.testing.assert_allclose(evaluate(f, X), [literal(x) for x in X], rtol=1e-8)
    for x in X:
        gradient = np.full(6, np.nan)
        assert BUILTIN[name].formula(x, gradient) == f(x)
        slopes = [(literal(x + h) - literal(x - h)) / 2e-6 for h in 1e-6 * np.eye(6)]
        np.testing.assert_allclose(gradient, slopes, atol=1e-5 * np.abs(slopes).max())


@pytest.mark.parametrize(
    ("name", "near", "least"),
    [
        ("bird", [4.7, 3.15] * 10, -0.045367),
        ("rastrigin", [0.1] * 5, 0),
        ("ackley", [0.0] * 5, 0),
        ("ackley", [0.1] * 5, 0),
        ("schwefel", [420] * 5, 0),
        ("styblinski-tang", [-3] * 5, 0),
        ("rosenbrock", [0.5] * 5, 0),
        ("griewank", [0.5] * 5, 0),
    ],
)
def test_the_known_optimum_is_reached(name, near, least):
    runs = ls.minimize(ls.objective(name, dims=len(near)), near)
    assert runs.status.tolist() == ["converged"]
    assert runs.value[0] == pytest.approx(least, abs=1e-6)


def test_seven_atoms_settle_into_their_four_known_shapes():
    f = ls.objective("lennard-jones", dims=21)
    runs = ls.minimize(f, f.space.random(np.random.default_rng(0), 200))
    assert np.unique(runs.value.round(3))[:4].tolist() == [-16.505, -15.935, -15.593, -15.533]


@pytest.mark.parametrize(
    ("name", "dims", "message"),
    [
        ("brid", 2, "choose from bird, "),
        ("bird", 3, "2, 4, 6"),
        ("lennard-jones", 20, "6, 9, 12"),
        ("ackley", 0, "not 0"),
        ("ackley", 2.5, "not 2.5"),
        ("ackley", 10**9, "up to 10,000"),
    ],
)
def test_a_wrong_name_or_dimension_says_what_fits(name, dims, message):
    with pytest.raises(ls.LampscopeError, match=message):
        ls.objective(name, dims=dims)


def test_a_builtin_is_pickled_by_name():
    data = cloudpickle.dumps(ls.objective("bird"))
    f = cloudpickle.loads(data)
    assert len(data) < 1000
    assert (f.builtin, f.space.dims, f.compiled) == ("bird", 20, True)


def test_the_first_page_loads_its_kernels_from_disk_and_nothing_heavy():
    ls.minimize(ls.objective("bird", 2), [0, 0])
    script = """
import sys, lampscope as ls
from lampscope.optimizers import quasi_newton
from lampscope.problems import formulas
ls.minimize(ls.objective("bird", 2), [0, 0])
assert quasi_newton.descend.stats.cache_hits and formulas.bird.stats.cache_hits
assert not {"pandas", "scipy.optimize", "sklearn", "distributed"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", BUILTIN)
def test_rounding_does_not_depend_on_where_the_arrays_lie(name):
    for x in ls.objective(name, dims=6).space.random(np.random.default_rng(0), 20):
        memory = np.concatenate([x, np.zeros(500)])
        near, far = memory[6:12], memory[-6:]
        assert BUILTIN[name].formula(memory[:6], near) == BUILTIN[name].formula(memory[:6], far)
        assert near.tolist() == far.tolist()
