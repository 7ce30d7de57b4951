"""Tours, against principal angles and the Grassmannian's geodesic in its textbook form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import subspace_angles

from lampscope.errors import LampscopeError
from lampscope.projections.tours.tour import Tour

seeds = st.integers(0, 2**31)


def random_frames(seed, d, count):
    matrices = np.random.default_rng(seed).normal(size=(count, d, 3))
    return [np.linalg.qr(matrix)[0].T for matrix in matrices]


@given(seeds, st.integers(3, 9))
def test_a_tour_meets_every_frame_and_closes(seed, d):
    frames = random_frames(seed, d, 4)
    tour = Tour(frames)
    for frame, stop in zip([*frames, frames[0]], [*tour.stops, tour.length], strict=True):
        for distance in (stop, stop - 1e-10):
            assert_allclose(tour.at(distance)[:2], frame[:2], atol=1e-6)
            assert abs(tour.at(distance)[2] @ frame[2]) == pytest.approx(1)


@given(seeds, st.integers(4, 9), st.floats(0, 1))
def test_the_span_follows_the_geodesic(seed, d, t):
    A, B = (frame.T for frame in random_frames(seed, d, 2))
    # The logarithm and exponential maps of the Grassmannian.
    u, tangents, vt = np.linalg.svd((B - A @ A.T @ B) @ np.linalg.inv(A.T @ B), full_matrices=False)
    angles = t * np.arctan(tangents)
    expected = A @ vt.T * np.cos(angles) + u * np.sin(angles)
    tour = Tour([A.T, B.T])
    frame = tour.at(t * tour.stops[1])
    assert_allclose(frame.T @ frame, expected @ expected.T, atol=1e-6)
    assert_allclose(frame @ frame.T, np.eye(3), atol=1e-6)


@pytest.mark.parametrize("d", [4, 5, 30])
def test_a_grand_tour_keeps_its_speed_and_does_not_spin(d):
    tour, step = Tour.grand(np.eye(3, d), n_targets=5), 1e-4
    for distance in (tour.stops[:-1] + tour.stops[1:]) / 2:
        here, there = tour.at(distance), tour.at(distance + step)
        assert np.linalg.norm(subspace_angles(here.T, there.T)) == pytest.approx(step, rel=1e-3)
        assert_allclose((there - here) @ here.T / step, 0, atol=1e-3)


def test_a_grand_tour_of_three_features_still_moves():
    tour = Tour.grand(np.eye(3))
    assert np.abs(tour.at(1) - np.eye(3)).max() > 0.3
    assert np.linalg.det(tour.at(1)) == pytest.approx(1)


def test_grand_targets_are_uniform_and_follow_the_seed():
    tour = Tour.grand(np.eye(3, 8), n_targets=600, random_state=3)
    shares = np.array([(tour.at(stop) ** 2).sum(axis=0) for stop in tour.stops[1:]])
    # A fixed direction's share of a uniform 3-D subspace of 8-D is Beta(3/2, 5/2).
    assert min(stats.kstest(each, stats.beta(1.5, 2.5).cdf).pvalue for each in shares.T) > 1e-3
    same, other = (Tour.grand(np.eye(3, 8), random_state=seed).at(3) for seed in (3, 4))
    assert_allclose(same, tour.at(3))
    assert np.abs(other - same).max() > 0.1


@given(seeds, st.integers(4, 9), st.booleans())
def test_a_radial_tour_shrinks_one_arrow_along_itself(seed, d, is_plain):
    frame = np.eye(3, d) if is_plain else random_frames(seed, d, 1)[0]
    tour, length = Tour.radial(frame, 1), np.linalg.norm(frame[:, 1])
    out = np.arcsin(min(length, 1))
    assert tour.length == pytest.approx(2 * out)
    for t in np.linspace(0, 2, 9):
        expected = frame[:, 1] / length * np.sin(abs(1 - t) * out)
        assert_allclose(tour.at(t * out)[:, 1], expected, atol=1e-6)


def test_a_tour_that_goes_nowhere_stays():
    for tour in (Tour([np.eye(3, 5)]), Tour.radial(np.eye(3, 5), 4)):
        assert tour.length == pytest.approx(0)
        assert_allclose(tour.at(2), np.eye(3, 5), atol=1e-12)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Tour([]), "one or more frames"),
        (lambda: Tour(np.eye(3, 5)), "list of frames"),
        (lambda: Tour([np.eye(3, 4), np.eye(3, 5)]), "same features"),
        (lambda: Tour.grand(np.eye(2)), "3 or more features"),
        (lambda: Tour.grand(np.eye(3), random_state=-1), "random_state"),
        (lambda: Tour.grand(np.eye(3), n_targets=0), "n_targets"),
        (lambda: Tour.radial(np.eye(3), 0), "4 or more features"),
        (lambda: Tour([np.eye(3)]).at(np.nan), "distance"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(LampscopeError, match=words):
        call()
