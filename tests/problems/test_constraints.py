from itertools import combinations

import cloudpickle
import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import lampscope as ls
from lampscope.problems.constraint_forms import parse_limits
from lampscope.problems.constraints import Constraints, Rule
from lampscope.problems.nearest import nearest_allowed

BOUNDS = {"a": (0, 1), "b": (0, 10)}


def constraints_of(bounds=BOUNDS, **options):
    return ls.Objective(np.sum, bounds, **options)._constraints


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": abs}, "Constraint 1 must be SciPy's"),
        ({"constraints": {"type": "less", "fun": abs}}, 'needs the type "eq" or "ineq"'),
        ({"constraints": {"type": "eq"}}, "Constraint 1 must be a function"),
        ({"constraints": {"type": "eq", "func": abs}}, 'unknown key "func"'),
        (
            {"constraints": {"type": "eq", "fun": lambda a, c: 0}},
            "Constraint 1 must take one array",
        ),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "a column for each of the 2 parameters"),
        ({"constraints": LinearConstraint([1, np.nan], 0)}, "NaN or infinity in its matrix"),
        ({"constraints": LinearConstraint([1, 1], 0, keep_feasible=True)}, "keep_feasible"),
        ({"constraints": NonlinearConstraint(abs, 2, 1)}, "can never hold"),
        ({"constraints": NonlinearConstraint(abs, [0, 0], [1, 1, 1])}, "as many numbers"),
        ({"limits": ["stress"]}, "limits must be like"),
        ({"limits": {"stress": 200}}, r'"stress" must be like \(None, 200\)'),
        ({"limits": {"stress": (np.nan, 1)}}, '"stress" must be like'),
        ({"limits": {"stress": (None, None)}}, "neither a low nor a high"),
        ({"limits": {"stress": (2, 1)}}, "can never hold"),
        ({"limits": {"a": (0, 1)}}, "names a parameter"),
        ({"limits": {"value": (0, 1)}}, "must name an output"),
    ],
)
def test_a_bad_constraint_is_named(options, message):
    with pytest.raises(ls.LampscopeError, match=message):
        constraints_of(**options)


def test_limits_from_flags():
    found = parse_limits(["mass kg <= 2e2", "gap>=0.1", "gap<=3", "total=1"])
    assert found == {"mass kg": (None, 200), "gap": (0.1, 3), "total": (1, 1)}
    for text in ("stress<200", "<=1", "stress<=high", "stress<=nan"):
        with pytest.raises(ls.LampscopeError, match="is not a limit"):
            parse_limits([text])
    with pytest.raises(ls.LampscopeError, match="two limits on the same side"):
        parse_limits(["gap<=1", "gap=2"])


def test_a_result_from_elsewhere_is_judged_with_or_without_the_code():
    def gap(a, b):
        return b - a

    forms = [LinearConstraint([2, -1], ub=-3), NonlinearConstraint(gap, 0, np.inf)]
    f = ls.Objective(np.sum, BOUNDS, constraints=forms, limits={"stress": (None, 200)})
    whole = cloudpickle.loads(cloudpickle.dumps(f))._constraints
    assert whole.judge(np.array([0.0, 5.0]), {"stress": 200.0001}) == (0, ())
    broken = (("2 a - b <= -3", 5), ("gap >= 0", 1), ("stress <= 200", 12))
    assert whole.judge(np.array([1.0, 0.0]), {"stress": 212}).broken == broken

    rules = msgspec.json.decode(msgspec.json.encode(whole.rules), type=tuple[Rule, ...])
    stored = Constraints.without_code(f.space, rules)
    assert rules == f._constraints.rules
    assert stored.judge(np.array([1.0, 0.0]), {"stress": 212}) == (13, broken[::2])


@given(st.integers(0, 1000))
def test_a_seed_moves_to_the_nearest_allowed_point(seed):
    rng = np.random.default_rng(seed)
    widths, A, inside = np.array([1, 10, 100]), rng.normal(size=(2, 3)), rng.random(3)
    b, u = A @ inside + [0, 0.1], rng.random(3)
    form = LinearConstraint(A / widths, [b[0], -np.inf], b)
    constraints = constraints_of([(0, width) for width in widths], constraints=form)
    found = nearest_allowed(constraints, (u * widths)[None])[0] / widths

    # The answer is the projection on the equality and on some of the other faces.
    faces, ends = np.vstack([A, np.eye(3), -np.eye(3)]), np.r_[b, np.ones(3), np.zeros(3)]
    allowed = []
    for rows in ([0, *more] for count in range(3) for more in combinations(range(1, 8), count)):
        v = u + np.linalg.lstsq(faces[rows], ends[rows] - faces[rows] @ u)[0]
        if (faces @ v <= ends + 1e-9).all() and abs(A[0] @ v - b[0]) < 1e-9:
            allowed.append(v)
    np.testing.assert_allclose(found, min(allowed, key=lambda v: (v - u) @ (v - u)), atol=1e-8)


def test_integers_move_only_if_they_must_and_hopeless_seeds_stay():
    bounds = {"n": {"low": 0, "high": 9, "integer": True}, "rest": (0, 2)}
    constraints = constraints_of(bounds, constraints=LinearConstraint([1, 1], 5.5, 5.5))
    moved = nearest_allowed(constraints, np.array([[4.0, 0.0], [9.0, 0.5]]))
    np.testing.assert_allclose(moved, [[4, 1.5], [5, 0.5]])
    hopeless = constraints_of(constraints=LinearConstraint([1, 1], 50))
    assert nearest_allowed(hopeless, np.array([[0.5, 5.0]])).tolist() == [[0.5, 5]]
