import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import lampscope as ls
import literal
from lampscope.quality.distortion import distortion_from_distances


@given(st.integers(0, 2**31), st.sampled_from([2, 30, 600]), st.integers(1, 9), st.integers(2, 3))
def test_distortion_is_the_formula(seed, n, m, flat):
    rng = np.random.default_rng(seed)
    X, Y = rng.normal(size=(n, m)), rng.normal(size=(n, flat))
    X[-1], Y[n // 2] = X[0], Y[0]
    d = ls.distortion(X, Y)
    np.testing.assert_allclose([d.sammon, d.cca], literal.distortion(X, Y), rtol=1e-10, atol=1e-10)
    assert (d.relative_error, d.note) == (0, "")


def test_rescale_fits_the_scale_by_least_squares():
    X = np.random.default_rng(0).normal(size=(70, 5))
    Y = 40 * X[:, :2]
    scale = np.linalg.lstsq(pdist(Y)[:, None], pdist(X))[0][0]
    d = ls.distortion(X, Y, rescale=True)
    assert d.scale == pytest.approx(scale)
    np.testing.assert_allclose(d.cca, literal.distortion(X, scale * Y)[1])


def test_dissimilarities_give_what_their_rows_would():
    X = np.random.default_rng(0).normal(size=(40, 5))
    theirs, ours = (
        ls.distortion(X, 7 * X[:, :2], True),
        distortion_from_distances(cdist(X, X), 7 * X[:, :2]),
    )
    np.testing.assert_allclose([ours.sammon, ours.cca], [theirs.sammon, theirs.cca])


@pytest.mark.parametrize("rescale", [False, True])
@pytest.mark.parametrize("outliers", [0, 4])
def test_an_estimate_is_close_and_states_its_real_error(monkeypatch, outliers, rescale):
    X = np.random.default_rng(0).normal(size=(4000, 6))
    X[:outliers] *= 100
    exact = ls.distortion(X, X[:, :2], rescale)
    monkeypatch.setattr("lampscope.quality.distortion.EXACT_ROWS", 1000)
    estimate = ls.distortion(X, X[:, :2], rescale)
    assert f"of 4,000 rows; typical error {estimate.relative_error:.1%}" in estimate.note
    assert estimate.scale == pytest.approx(exact.scale, rel=0.02)
    shares = np.abs([estimate.sammon / exact.sammon - 1, estimate.cca / exact.cca - 1])
    missed = np.median(shares, axis=1).max()
    assert missed < 0.1 and estimate.relative_error == pytest.approx(missed, rel=0.35)


def test_pivot_distances():
    X = np.random.default_rng(0).normal(size=(50, 4))
    np.testing.assert_allclose(ls.pivot_distances(X, 7), cdist(X, X[[7]])[:, 0])
    np.testing.assert_array_equal(ls.pivot_distances(X, True), ls.pivot_distances(X, 1))
    with pytest.raises(ls.LampscopeError, match="below 50"):
        ls.pivot_distances(X, 50)
