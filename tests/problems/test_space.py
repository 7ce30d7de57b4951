import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lampscope.errors import LampscopeError
from lampscope.problems.space import Space

SPACE = Space(
    {
        "depth": (-2, 3),
        "rate": {"low": 1e-4, "high": 1, "log": True},
        "layers": {"low": 1, "high": 4, "integer": True},
        "width": {"low": 1, "high": 512, "integer": True, "log": True},
        "kind": {"choices": ["relu", 2, False]},
        "fixed": (7, 7),
    }
)


def assert_inside(X):
    assert (SPACE.bounds[:, 0] <= X).all() and (SPACE.bounds[:, 1] >= X).all()
    assert (X[..., 2:5] == np.round(X[..., 2:5])).all()


def test_plain_bounds_get_default_names():
    space = Space(np.array([[0, 1], [2, 5]]))
    assert (space.names, space.dims, space.feature_names) == (["x1", "x2"], 2, ["x1", "x2"])
    assert space.to_unit([0.25, 3.5]).tolist() == [0.25, 0.5]


@given(arrays(float, (3, 8), elements=st.floats(-1e6, 1e6)))
def test_any_numbers_lead_into_the_space(numbers):
    for X in (SPACE.snap(numbers[:, :6]), SPACE.from_unit(numbers[:, :6]), SPACE.unembed(numbers)):
        assert_inside(X)
        np.testing.assert_allclose(SPACE.from_unit(SPACE.to_unit(X)), X, rtol=1e-12, atol=1e-14)
        np.testing.assert_allclose(SPACE.unembed(SPACE.embed(X)), X, rtol=1e-12, atol=1e-14)


def test_features_are_the_unit_cube_with_categories_one_hot():
    assert SPACE.feature_names[4:7] == ["kind=relu", "kind=2", "kind=False"]
    features = SPACE.embed([0.5, 0.01, 1, 16, 1, 7])
    np.testing.assert_allclose(features[[0, 1, 2, 4, 5, 6, 7]], [0.5, 0.5, 1 / 8, 0, 1, 0, 0])


def test_random_points_are_even_on_each_scale():
    X = SPACE.random(np.random.default_rng(0), 20_000)
    assert_inside(X)
    assert np.mean(X[:, 1] < 1e-3) == pytest.approx(1 / 4, abs=0.02)
    assert np.bincount(X[:, 2].astype(int))[1:] / len(X) == pytest.approx([1 / 4] * 4, abs=0.02)
    assert np.bincount(X[:, 4].astype(int)) / len(X) == pytest.approx([1 / 3] * 3, abs=0.02)


def test_points_survive_a_frame_and_a_csv_file():
    X = SPACE.random(np.random.default_rng(1), 30)
    frame = SPACE.frame(X)
    assert frame["layers"].dtype == np.int64
    assert set(frame["kind"]) == {"relu", 2, False}
    np.testing.assert_array_equal(SPACE.coordinates(frame.assign(other="text")), X)
    np.testing.assert_allclose(SPACE.coordinates(pd.read_csv(io.StringIO(frame.to_csv()))), X)
    assert SPACE.frame(X[:0]).shape == (0, 6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.drop(columns="rate"), "no column .*'rate'"),
        (lambda frame: frame.assign(kind=["relu", "tanh"]), '"kind", row 2: "tanh" is not one of'),
        (lambda frame: frame.assign(depth=[0, 3.1]), "row 2: 3.1 is not within the bounds -2 to 3"),
        (lambda frame: frame.assign(depth=[None, 1]), "row 1: nan is not a number"),
        (lambda frame: frame.assign(depth=["0", "deep"]), '"deep" is not a number'),
        (lambda frame: frame.assign(layers=1.5), "not a whole number"),
        (lambda frame: pd.concat([frame, frame["rate"]], axis=1), "more than one column"),
    ],
)
def test_imported_rows_must_lie_in_the_space(change, message):
    with pytest.raises(LampscopeError, match=message):
        SPACE.coordinates(change(SPACE.frame(SPACE.random(np.random.default_rng(0), 2))))


def test_the_stored_form_is_stable():
    assert Space.from_json(json.loads(json.dumps(SPACE.to_json()))) == SPACE
    stored = [
        {"name": "a", "low": 1.0, "high": 2.0, "log": True, "integer": False},
        {"name": "b", "choices": ["u", "v"]},
    ]
    assert Space.from_json(stored).to_json() == stored


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "must be a list"),
        ([], "needs 1 to"),
        ([1], "each with a name"),
        ([{"low": 0}], "each with a name"),
        ([{"name": "a", "choices": [1]}] * 2, "Two parameters are named"),
    ],
)
def test_a_damaged_stored_form_is_refused(data, message):
    with pytest.raises(LampscopeError, match=message):
        Space.from_json(data)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (None, "list of .low, high. pairs"),
        ((0, 1), "needs a pair"),
        ([(1, 0)], "above high"),
        ([(0, np.inf)], "must be a number"),
        ([(np.nan, 1)], "must be a number"),
        ([(0, 10**400)], "must be a number"),
        ({"value": (0, 1)}, 'cannot be named "value"'),
        ({"": (0, 1)}, "name must be some text"),
        ({"a": {"low": 0, "high": 1, "log": True}}, "above 0"),
        ({"a": {"low": 0.5, "high": 2, "integer": True}}, "whole number"),
        ({"a": {"low": 0, "hgih": 1}}, 'unknown key "hgih"'),
        ({"\ud800": (0, 1)}, "name must be some text"),
        ({"a": {"choices": ["\ud800"]}}, "a choice must be"),
        ({"a": {"choices": []}}, "list of 1 to"),
        ({"a": {"choices": [1, "1"]}}, "same choice twice"),
        ({"a": {"choices": [[1]]}}, "a choice must be"),
        ({"a": {"choices": ["b"]}, "a=b": (0, 1)}, 'Two .* "a=b"'),
    ],
)
def test_bad_bounds_say_why(bounds, message):
    with pytest.raises(LampscopeError, match=message):
        Space(bounds)
