import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lampscope.projections.lamp.lifting import Lifter
from lampscope.strategies.moves import rank_map


@given(st.integers(4, 20), st.integers(3, 9), st.integers(0, 1000))
def test_the_rank_maps_centre_weighs_rows_by_rank(count, dims, seed):
    X = np.random.default_rng(seed).random((count, dims))
    Y = rank_map(X)
    by_rank = np.array([np.log((count + 0.5) / rank) for rank in range(1, count + 1)])
    by_rank /= by_rank.sum()
    by_distance = 1 / (Y**2).sum(axis=1)
    np.testing.assert_allclose(by_distance / by_distance.sum(), by_rank)
    # iLAMP moves rigidly, so the centre's image is as far from the mean as the centre is.
    image = Lifter(Y, X).lift(np.zeros((1, 2)), count, "map")[0]
    assert np.linalg.norm(image - by_rank @ X) == pytest.approx(np.linalg.norm(by_rank @ Y))
