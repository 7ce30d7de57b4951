"""Frames and their rotations, against full n x n matrices and the thesis's own equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm, polar
from scipy.spatial.distance import pdist
from sklearn.decomposition import PCA

from lampscope.errors import LampscopeError
from lampscope.projections.tours.rotation import as_frame, drag_frame, rotate_frame, rotate_points
from lampscope.projections.tours.stage import Stage, basis_behind

seeds = st.integers(0, 2**31)


def random_frame(rng, d):
    return np.linalg.qr(rng.normal(size=(d, 3)))[0].T


def unit(vector):
    return vector / np.linalg.norm(vector)


def assert_orthonormal(frame):
    assert_allclose(frame @ frame.T, np.eye(3), atol=1e-9)


@given(seeds, st.integers(4, 12))
def test_angles_compose_as_plane_rotations(seed, d):
    rng = np.random.default_rng(seed)
    frame, angles, whole = random_frame(rng, d), rng.uniform(-4, 4, d), np.eye(d)
    shown = frame.T @ frame
    for axis, angle in zip(np.eye(d), angles, strict=True):
        u, w = unit(shown @ axis), unit(axis - shown @ axis)
        whole = expm(angle * (np.outer(w, u) - np.outer(u, w))) @ whole
    assert_allclose(rotate_frame(frame, angles), frame @ whole.T, atol=1e-9)


@given(seeds, st.integers(4, 12))
def test_a_dial_takes_its_feature_wholly_into_view_and_out(seed, d):
    frame = random_frame(np.random.default_rng(seed), d)
    for feature, axis in enumerate(np.eye(d)):
        length = np.linalg.norm(frame[:, feature])
        for angle, wanted in ((np.arccos(length), 1), (-np.arcsin(length), 0)):
            arrow = rotate_frame(frame, angle * axis)[:, feature]
            assert np.linalg.norm(arrow) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("d", [3, 4, 10])
def test_features_that_are_wholly_shown_or_hidden_turn_too(d):
    for axis in np.eye(d):
        turned = rotate_frame(np.eye(3, d), 0.5 * axis)
        assert_orthonormal(turned)
        assert np.abs(turned - np.eye(3, d)).max() == pytest.approx(np.sin(0.5))
    assert_orthonormal(rotate_frame(np.eye(3, d), np.arange(d) + 1.0))


@given(seeds, st.integers(3, 12), st.floats(0.01, 3), st.booleans())
def test_a_dragged_arrow_arrives_by_a_rotation_in_one_plane(seed, d, length, is_plain):
    rng = np.random.default_rng(seed)
    frame = np.eye(3, d) if is_plain else random_frame(rng, d)
    feature, way = rng.integers(d), unit(rng.normal(size=3))
    dragged = drag_frame(frame, feature, length * way)
    assert_orthonormal(dragged)
    assert_allclose(dragged[:, feature], way * (1 if d == 3 else min(length, 1)), atol=1e-9)
    assert np.linalg.matrix_rank(dragged - frame, tol=1e-9) <= 2
    assert_allclose(drag_frame(frame, feature, frame[:, feature]), frame, atol=1e-7)


@given(seeds, st.integers(2, 8))
def test_turning_toward_an_axis_is_equation_3_4(seed, d):
    rng = np.random.default_rng(seed)
    X, angles = rng.normal(size=(6, d)), rng.uniform(-3, 3, d)
    expected = []
    for P in X:
        for B, alpha in zip(np.eye(d), angles, strict=True):
            P1 = unit(P)
            B1 = unit(B - (P1 @ B) * P1)
            P = np.linalg.norm(P) * (np.cos(alpha) * P1 + np.sin(alpha) * B1)
        expected.append(P)
    assert_allclose(rotate_points(X, angles), expected, atol=1e-7)


def test_turning_toward_an_axis_keeps_norms_but_not_distances():
    X = np.vstack([np.zeros(4), [0, -2, 0, 0], np.random.default_rng(0).normal(size=(9, 4))])
    turned = rotate_points(X, [0, 0.7, 0, 0])
    assert_allclose(turned[:2], X[:2])
    assert_allclose(np.linalg.norm(turned, axis=1), np.linalg.norm(X, axis=1))
    assert np.abs(pdist(turned) - pdist(X)).max() > 0.1


def test_any_matrix_gives_its_nearest_frame():
    matrix = np.random.default_rng(0).normal(size=(3, 7))
    assert_allclose(as_frame(matrix), polar(matrix)[0], atol=1e-12)
    assert_allclose(as_frame(matrix[:2])[:2], polar(matrix[:2])[0], atol=1e-12)
    for poor in (matrix[:1], matrix[[0, 0, 1]], np.zeros((3, 7)), np.eye(2, 3)):
        assert_orthonormal(as_frame(poor))


@pytest.mark.parametrize("d", [8, 400])
def test_the_stage_starts_from_the_principal_axes(d):
    X = 1e6 + np.random.default_rng(0).normal(size=(200, d)) * np.r_[30, 20, 10, np.ones(d - 3)]
    cosines = Stage.of(X).principal @ PCA(3, svd_solver="full").fit(X).components_.T
    assert_allclose(np.abs(cosines), np.eye(3), atol=1e-6)


@pytest.mark.parametrize("X", [np.empty((0, 5)), np.ones((1, 4)), np.ones((9, 1)), np.eye(2)])
def test_the_stage_takes_any_table(X):
    assert_orthonormal(Stage.of(X).principal)
    assert Stage.of(X).radius > 0


def test_one_outlier_does_not_shrink_the_picture():
    X = np.random.default_rng(0).normal(size=(2000, 5))
    assert Stage.of(np.vstack([X, np.full(5, 200)])).radius < 1.2 * Stage.of(X).radius


def test_only_a_linear_picture_has_a_basis():
    rng = np.random.default_rng(0)
    X, matrix = rng.normal(size=(80, 6)), 300 * rng.normal(size=(3, 6))
    assert_allclose(basis_behind(X, np.rint(X @ matrix.T), 0.5), matrix, atol=0.2)
    assert basis_behind(X, np.tanh(X) @ matrix.T, 0.5) is None
    assert basis_behind(X[:7], rng.normal(size=(7, 3)), 0.5) is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rotate_frame(np.eye(5, 3), [0] * 3), "not 5 x 3"),
        (lambda: rotate_frame(np.eye(3, 5), [0] * 4), "angles must have 5"),
        (lambda: rotate_points(np.eye(3), [0, np.nan, 0]), "NaN"),
        (lambda: drag_frame(np.eye(3, 5), 5, [0, 0, 1]), "from 0 to 4"),
        (lambda: drag_frame(np.eye(3, 5), 1, [0, 1]), "tip must have 3"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(LampscopeError, match=words):
        call()
