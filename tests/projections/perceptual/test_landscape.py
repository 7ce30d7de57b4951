import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from lampscope.projections.perceptual.landscape import Landscape, sphere
from lampscope.projections.perceptual.search import _neighbour
from lampscope.projections.perceptual.slopes import neighbour_slope


def landscape(seed, min_aspect=0.0):
    rng = np.random.default_rng(seed)
    codes = np.arange(40) % 4
    X = rng.normal(size=(40, 5)) + rng.normal(size=(4, 5))[codes]
    X -= X.mean(axis=0)
    weights = rng.uniform(0.5, 2, 40)
    return Landscape.of(X.T, sphere(X)[1], codes, weights, "ddsc", min_aspect), rng


@given(st.integers(0, 99), st.sampled_from([0.0, 0.3, None]), st.sampled_from([0.0, 0.95]))
def test_gradients_match_finite_differences(seed, softness, min_aspect):
    ground, rng = landscape(seed, min_aspect)
    P, direction = rng.normal(size=(2, 2, 5))
    # The neighbours' stand-in is summed in single precision.
    step, tolerance = (1e-3, 2e-3) if softness is None else (1e-7, 1e-5)
    ahead, behind = (ground.slope(P + s * direction, softness)[0] for s in (step, -step))
    along = (ground.slope(P, softness)[1] * direction).sum()
    assert along == pytest.approx((ahead - behind) / (2 * step), abs=tolerance, rel=tolerance)


def test_the_slope_that_pdd_climbs_is_its_energy():
    ground, rng = landscape(0)
    P = rng.normal(size=(2, 5))
    assert ground.slope(P, 0.0)[0] == pytest.approx(ground.energy(P @ ground.stack))


def test_the_stand_in_for_knng_is_its_formula():
    rng = np.random.default_rng(0)
    Y, codes = rng.normal(size=(300, 2)), rng.integers(0, 3, 300)
    weights, masses = rng.random((2, 300))
    counted = masses / (1 + cdist(Y, Y) ** 2) ** 3 * (1 - np.eye(300))
    shares = (counted * (codes == codes[:, None])).sum(axis=1) / counted.sum(axis=1)
    assert neighbour_slope(Y.T, codes, weights, masses)[0] == pytest.approx(weights @ shares, 1e-5)


@pytest.mark.parametrize(("n", "rank"), [(50, 6), (5, 4)])
def test_sphering_drops_constant_and_dependent_features(n, rank):
    X = np.random.default_rng(0).normal(size=(n, 6))
    X = np.c_[X, X[:, 0] - X[:, 1], np.full(n, 0.1)]
    X -= X.mean(axis=0)
    whiten, root = sphere(X)
    np.testing.assert_allclose(np.cov((X @ whiten).T, bias=True), np.eye(rank), atol=1e-9)
    np.testing.assert_allclose(root @ root.T, np.cov(X.T, bias=True), atol=1e-9)


def test_the_papers_neighbour_scales_half_the_entries_the_better_way_and_jogs_the_rest():
    ground, rng = landscape(1)
    P, scaled = rng.normal(size=(2, 5)), []
    for _ in range(200):
        change = _neighbour(ground, P, 1, rng, lambda: None, greedy=False) - P
        (size,) = np.abs(change[change != 0])
        scaled.append(size != pytest.approx(0.01))
        if scaled[-1]:
            assert size == pytest.approx(0.05 * abs(P[change != 0][0]))
            chosen, other = (ground.energy((P + s * change) @ ground.stack) for s in (1, -1))
            assert chosen >= other
    assert 0.4 < np.mean(scaled) < 0.6
