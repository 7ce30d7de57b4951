import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lampscope.errors import LampscopeError
from lampscope.tables.encoder import Encoder
from lampscope.tables.recipe import Recipe, mask_codes
from lampscope.workspace.packing import pack_json, unpack_document

SCALINGS = ["zscore", "minmax", "robust", "none"]


def fit(frame, **choices):
    return Encoder(frame, Recipe(dict.fromkeys(frame, "feature"), **choices))


@pytest.mark.parametrize("scaling", SCALINGS)
def test_scalings_follow_their_formulas(scaling):
    values = np.random.default_rng(0).lognormal(size=(5000, 11))
    frame = pd.DataFrame(values).add_prefix("x")
    encoder = fit(frame, scaling=scaling, log=("x3",))
    V = np.where(np.arange(11) == 3, np.log(values), values)
    low, q1, median, q3, high = np.percentile(V, [0, 25, 50, 75, 100], axis=0)
    expected = {
        "zscore": (V - V.mean(axis=0)) / V.std(axis=0),
        "minmax": (V - low) / (high - low),
        "robust": (V - median) / (q3 - q1),
        "none": V,
    }[scaling]
    X = encoder.transform(frame)
    np.testing.assert_allclose(X, expected, atol=1e-12)
    assert X.flags.c_contiguous and X.flags.writeable
    np.testing.assert_allclose(encoder.inverse(X), values, rtol=1e-10)


@given(arrays(np.float64, (2, 5, 2), elements=st.floats()), st.sampled_from(SCALINGS))
@pytest.mark.filterwarnings("error")
def test_the_matrix_is_finite_for_any_floats(values, scaling):
    first, later = (pd.DataFrame(part, columns=["a", "b"]) for part in values)
    encoder = fit(first, scaling=scaling)
    assert np.isfinite(encoder.transform(first)).all()
    assert np.isfinite(encoder.transform(later)).all()


def test_missing_values_are_filled_or_dropped_and_counted():
    frame = pd.DataFrame({"a": [1, -200, 3, 8], "b": [np.inf, 1, 2, 4], "c": 0.1})
    filled = fit(frame, scaling="none", missing_codes=(-200,))
    assert filled.transform(frame).T.tolist() == [[1, 3, 3, 8], [2, 1, 2, 4], [0] * 4]
    assert filled.kept(frame).all()
    assert "2 missing values" in filled.notes[0]
    dropped = fit(frame, scaling="minmax", missing="drop", missing_codes=(-200,))
    assert dropped.kept(frame).tolist() == [False, False, True, True]
    assert dropped.transform(frame)[2:].tolist() == [[0, 0, 0], [1, 1, 0]]
    assert "Dropped 2 rows" in dropped.notes[0]
    assert frame["a"][1] == -200


def test_categories_and_whole_numbers_come_back(cells):
    frame = pd.DataFrame({"kind": ["b", "a", None], "on": [True, False, True], "n": [2, 4, 9]})
    encoder = fit(frame, scaling="none")
    assert encoder.names == ["kind=a", "kind=b", "on=False", "on=True", "n"]
    later = pd.DataFrame({"n": [None, 5], "kind": ["new", "a"], "on": [None, "True"]})
    assert encoder.transform(later).tolist() == [[0, 0, 0, 0, 4], [1, 0, 0, 1, 5]]
    X = [[0.2, 0.7, 0.6, 0.4, 11.6]]
    assert cells(encoder.inverse(X)) == {"kind": ["b"], "on": [False], "n": [12]}
    assert encoder.inverse(X, clip=True)["n"].tolist() == [9]
    assert encoder.inverse(X).dtypes.equals(frame.dtypes)


def test_dates_and_durations_can_be_features():
    days = pd.date_range("2024-01-01", periods=3, tz="Europe/Paris", unit="us")
    frame = pd.DataFrame({"day": days, "took": days - days[0]})
    encoder = fit(frame, scaling="minmax")
    np.testing.assert_allclose(encoder.transform(frame).T, [[0, 0.5, 1]] * 2)
    pd.testing.assert_frame_equal(encoder.inverse(encoder.transform(frame)), frame)


@pytest.mark.parametrize(
    ("columns", "choices", "message"),
    [
        ({"a": [0, 1]}, {"log": ("a",)}, "1 value of 0 or less"),
        ({"a": ["x", "y"]}, {"log": ("a",)}, "holds no numbers"),
        ({"a": [None, 1.0, 2.0], "b": [1.0, None, 2.0]}, {"missing": "drop"}, "leave 1 of 3"),
        ({"a": list(map(str, range(201)))}, {}, "201 different texts"),
        ({}, {}, "No column is a feature"),
    ],
)
def test_refusals(columns, choices, message):
    with pytest.raises(LampscopeError, match=message):
        fit(pd.DataFrame(columns), **choices)


def test_a_code_is_found_in_single_precision():
    frame = pd.DataFrame({"a": np.float32([-999.9, 1])})
    assert mask_codes(frame, [-999.9])["a"].isna().tolist() == [True, False]


def test_the_stored_form_of_a_recipe():
    stored = {
        "roles": {"b": "feature", "a": "feature", "n": "id", "k": "label", "v": "value"},
        "scaling": "robust",
        "log": ["a"],
        "missing": "drop",
        "missing_codes": [-200.0],
    }
    recipe = unpack_document("recipe", json.dumps(stored))
    assert pack_json(recipe) == json.dumps(stored, separators=(",", ":"))
    assert (recipe.features, recipe.ids, recipe.label, recipe.value) == (
        ["b", "a"],
        ["n"],
        "k",
        "v",
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"roles": []}, "roles must be given by column name"),
        ({"roles": {"a": "boss"}}, 'The role of "a"'),
        ({"roles": {"a": "label", "b": "label"}}, "Only one column can be the label"),
        ({"scaling": []}, "The scaling"),
        ({"log": "a"}, "must be a list of names"),
        ({"log": ["z"]}, 'no column "z"'),
        ({"log": [[]]}, r"no column \[\]"),
        ({"missing": None}, "The treatment of missing values"),
        *(
            ({"missing_codes": codes}, "list of finite numbers")
            for codes in (5, ["1"], [True], [10**400], [float("nan")])
        ),
    ],
)
def test_a_bad_recipe_is_refused(change, cause):
    with pytest.raises(LampscopeError, match=cause):
        Recipe(**{"roles": {"a": "feature"}} | change)


def test_blocks_of_rows_change_nothing(monkeypatch):
    frame = pd.DataFrame({"x": [1, 4, np.nan, 2, 8.5, np.nan, 3], "kind": [*"abcab", None, "c"]})
    whole = fit(frame, log=("x",)).transform(frame)
    monkeypatch.setattr("lampscope.tables.encoder._BLOCK", 2)
    np.testing.assert_array_equal(fit(frame, log=("x",)).transform(frame), whole)
    assert whole[2, 0] == pytest.approx(whole[6, 0])


def test_a_text_feature_with_many_values_is_noted():
    frame = pd.DataFrame({"few": list("ab") * 20, "many": [f"{n}.5" for n in range(40)]})
    assert fit(frame).notes == ['"many" is text, so its 40 values are 40 axes.']
