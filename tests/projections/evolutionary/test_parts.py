"""Fitness, gradient, placement, mating and orientation, each against a literal form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist
from scipy.stats import ortho_group

from lampscope.kernels.mating import mate
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.stress import stress_gradient
from lampscope.projections.evolutionary.fitness import Anchors, Fitness, single
from lampscope.projections.evolutionary.optima import Optimum, distinct, standard_orientation

seeds = st.integers(0, 10_000)


@given(st.integers(4, 80), seeds)
def test_fitness_and_gradient_follow_their_formulas(n, seed):
    rng = np.random.default_rng(seed)
    X, Y, along = rng.random((n, 5)), single(rng.random((2, n))), rng.normal(size=(2, n))
    pairs = Pairs.among(np.arange(n))
    fitness = Fitness(pairs, pairs.distances(X), pearson=True)
    D, d = pdist(X), pdist(Y.T)
    assert fitness(Y) == pytest.approx(np.corrcoef(D, d)[0, 1], abs=1e-5)
    residual = D - d * (D @ d) / (d @ d)
    assert fitness.stress(Y) == pytest.approx(np.sqrt(residual @ residual / (D @ D)), abs=1e-5)

    def cost(h):
        return np.sum((pdist((Y + h * along).T) - D - 0.2) ** 2)

    (sums,) = pairs.run(stress_gradient, Y, fitness.D, 0.2)
    assert sums[-2:] == pytest.approx([np.sum(d - D - 0.2), cost(0)], rel=1e-4)
    slope = (cost(1e-7) - cost(-1e-7)) / 4e-7
    assert sums[:-2] @ along.ravel() == pytest.approx(slope, rel=1e-3, abs=1e-2)


@given(seeds)
def test_rows_are_placed_where_their_distances_say(seed):
    rng = np.random.default_rng(seed)
    fixed, truth = rng.normal(size=(40, 2)), 3 * rng.normal(size=(25, 2))
    anchors = Anchors(lambda rows: single(cdist(truth[rows], fixed) - 0.5), fixed.T, shift=0.5)
    placed = anchors.place(np.arange(25), single(-truth.T))
    np.testing.assert_allclose(placed.T, truth, atol=0.02)


def mated(vector, size, seed):
    """Seven maps of 50 rows, each filled with ten times its fitness, after one mating event."""
    maps = single(np.repeat(10 * np.arange(7), 100).reshape(7, 2, 50))
    rng = np.random.default_rng(seed)
    children = mate(maps, np.arange(7.0), np.arange(50), vector, size, rng)
    inherited = 10 * np.round(maps / 10)
    return children, inherited, maps - inherited


@given(seeds)
def test_the_two_fittest_cross_at_two_points_and_replace_the_two_least_fit(seed):
    children, inherited, moves = mated(True, 5, seed)
    assert children == (0, 1)
    assert not (inherited[2:].T - 10 * np.arange(2, 7)).any()
    assert not moves[2:].any()
    assert set(np.unique(inherited[:2])) == {50, 60}
    assert (inherited[0] + inherited[1] == 110).all()
    assert (inherited[0, 0] == inherited[0, 1]).all()
    assert np.count_nonzero(np.diff(inherited[0, 0])) <= 2


@given(seeds)
def test_the_second_mutation_adds_a_sparse_vector_of_length_a_tenth_to_each_axis(seed):
    moves = mated(True, 5, seed)[2][:2]
    assert (np.count_nonzero(moves, axis=2) == 5).all()
    np.testing.assert_allclose(np.linalg.norm(moves, axis=2), 0.1, rtol=1e-3)


def test_the_first_mutation_moves_one_to_m_coordinates():
    moves = np.array([mated(False, 3, seed)[2][0] for seed in range(500)])
    assert set(np.count_nonzero(moves, axis=(1, 2))) == {1, 2, 3}
    # Half the steps are uniform, of variance 0.1²/3, and half Gaussian, of variance 0.1².
    assert moves[moves != 0].var() == pytest.approx(0.01 * 2 / 3, rel=0.15)


@given(seeds, st.booleans())
def test_the_standard_orientation_undoes_any_rigid_motion(seed, repeated):
    rng = np.random.default_rng(seed)
    Y = rng.normal(size=(8, 2))
    if repeated:
        Y[1] = Y[0]
    standard = standard_orientation(Y)
    first, second, third = standard[int(repeated) :][:3]
    assert not first.any()
    assert second[0] > 0 == second[1] < third[1]
    np.testing.assert_allclose(pdist(standard), pdist(Y), atol=1e-12)
    moved = Y @ ortho_group.rvs(2, random_state=rng) + 5
    np.testing.assert_allclose(standard_orientation(moved), standard, atol=1e-9)


def test_maps_merge_up_to_rotation_and_reflection_only():
    A, B = np.random.default_rng(0).normal(size=(2, 30, 2))
    maps = [Optimum(Y, 0.9 - 0.1 * k) for k, Y in enumerate([A, B, A[:, ::-1] + 3, -A])]
    assert [(o.score, o.count) for o in distinct(maps, maps)] == [(0.9, 3), (0.8, 1)]
