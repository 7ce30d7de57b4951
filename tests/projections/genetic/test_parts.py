"""Pair sets, measures and genetic operators, each against a literal form."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist

from lampscope.kernels.pairs import Pairs
from lampscope.projections.evolution_strategy import has_stalled
from lampscope.projections.genetic.equiangular import EquiangularProjection
from lampscope.projections.genetic.measures import MEASURES, Measure, quantity
from lampscope.projections.genetic.population import Breeding, spherical

seeds = st.integers(0, 10_000)


def listed(pairs):
    first, second = pairs.ends()
    return [tuple(sorted(pair)) for pair in zip(pairs.rows[first], pairs.rows[second], strict=True)]


@given(st.integers(2, 40))
def test_all_pairs_are_each_there_once(n):
    assert sorted(listed(Pairs.among(np.arange(n)))) == list(itertools.combinations(range(n), 2))


@given(st.integers(2, 60), st.integers(1, 2000), seeds)
def test_a_sample_repeats_no_pair(n, count, seed):
    pairs = listed(Pairs.sample(2 * n, n, count, np.random.default_rng(seed)))
    assert 0 < len(set(pairs)) == len(pairs) <= max(count, n)


@given(st.integers(3, 60), st.integers(1, 6), seeds)
def test_cycles_share_no_edge_and_each_spans_the_rows(n, count, seed):
    pairs = listed(Pairs.cycles(n, n, count, np.random.default_rng(seed)))
    assert len(set(pairs)) == len(pairs)
    for cycle in np.reshape(pairs, (-1, n, 2)):
        assert connected_components(coo_array((np.ones(n), cycle.T), (n, n)))[0] == 1


@pytest.mark.parametrize(
    ("metric", "p", "scipys"),
    [
        ("euclidean", 3, {"metric": "euclidean"}),
        ("manhattan", 3, {"metric": "cityblock"}),
        ("minkowski", 3.5, {"metric": "minkowski", "p": 3.5}),
        ("minkowski", np.inf, {"metric": "chebyshev"}),
        ("mahalanobis", 3, {"metric": "mahalanobis"}),
        (lambda a, b: np.abs(a - b).max(), 3, {"metric": "chebyshev"}),
    ],
)
def test_distances_agree_with_scipys(metric, p, scipys):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30, 4)) @ rng.normal(size=(4, 4)) * [1, 10, 100, 0.01] + 50
    pairs = Pairs.among(np.arange(30))
    in_order = np.lexsort(pairs.ends()[::-1])
    np.testing.assert_allclose(quantity(X, metric, p)(pairs, X)[in_order], pdist(X, **scipys))


def literal(name, X, Y):
    if name == "dot":
        upper = np.triu_indices(len(X), 1)
        data, mapped = (X @ X.T)[upper], (Y @ Y.T)[upper]
        used = data > 0.01 * data.mean()
        return np.mean((1 - mapped[used] / data[used]) ** 2)
    D, d = pdist(X), pdist(Y)
    D, d = D[D > 0], d[D > 0]
    return np.mean((1 - d / D) ** 2) if name == "global" else np.std(D / d) / np.mean(D / d)


@pytest.mark.parametrize("name", MEASURES)
@given(st.integers(5, 70), st.integers(2, 6), seeds)
def test_a_measure_and_its_gradient_follow_the_formula(name, n, d, seed):
    rng = np.random.default_rng(seed)
    X = 3 * rng.random((n, d))
    X[1], X[2] = X[0], 0
    basis, along = rng.normal(size=(2, 3, d))
    pairs = Pairs.among(np.arange(n))
    measure = Measure(X, np.zeros(d), pairs, quantity(X, "euclidean", 2), MEASURES[name])
    error, gradient = measure.gradient(basis)
    assert error == pytest.approx(literal(name, X, X @ basis.T))
    assert measure.population_scorer()(basis[None])[0] == pytest.approx(error, rel=5e-3)
    ahead, behind = (literal(name, X, X @ (basis + h * along).T) for h in (1e-6, -1e-6))
    assert np.sum(gradient * along) == pytest.approx((ahead - behind) / 2e-6, rel=1e-4, abs=1e-7)


def breeding(crossover="interleaved"):
    return Breeding(3, 200, 40, crossover, 0.2, 0.9)


def test_spherical_coordinates_give_the_basis_back():
    basis = np.random.default_rng(0).normal(size=(3, 9))
    np.testing.assert_allclose(breeding().bases(spherical(basis)[None])[0], basis, atol=1e-5)


@pytest.mark.parametrize(
    ("crossover", "pattern"),
    [("halves", [0, 0, 0, 1, 1, 1]), ("interleaved", [0, 1, 0, 1, 0, 1]), (None, [0] * 6)],
)
def test_crossover_shares_out_whole_vectors(crossover, pattern):
    parents = np.stack([np.zeros((6, 3)), np.ones((6, 3))])
    children = breeding(crossover).offspring(parents, np.random.default_rng(0))
    assert children.shape == (200, 6, 3)
    assert np.ptp(children, axis=2).max() == 0
    assert np.unique(children[..., 0], axis=0).tolist() == [pattern, [1 - p for p in pattern]]


def test_mutation_moves_one_attribute_by_its_chance_and_size():
    moves = breeding().mutated(np.full((500, 20, 3), 0.5), 0.2, np.random.default_rng(0)) - 0.5
    assert np.count_nonzero(moves, axis=2).max() == 1
    assert moves.any(axis=2).mean() == pytest.approx(0.2, abs=0.02)
    largest = np.abs(moves).max(axis=(0, 1))
    np.testing.assert_allclose(largest, 0.2 * np.array([1, np.pi, 2 * np.pi]), rtol=0.02)


def test_mutation_decays_every_15_generations():
    strengths = []

    class Watched(Breeding):
        def mutated(self, individuals, strength, rng):
            strengths.append(strength)
            return individuals

    falling = itertools.count(0, -1)
    run = Watched(3, 4, 2, None, 0.2, 0.9).generations(
        np.ones((4, 2, 3)), lambda _: np.full(4, next(falling)), np.random.default_rng(0)
    )
    list(itertools.islice(run, 32))
    assert strengths == pytest.approx([0.2] * 15 + [0.18] * 15 + [0.162])


def test_the_stopping_rule_compares_recent_gain_with_all_gain():
    def after(recent_gain):
        return list(-np.cumsum([0] + [1] * 25 + [recent_gain] * 25))

    # The mean gain is (1 + g)/2, and g is a hundredth of that at g = 1/199.
    assert has_stalled(after(1 / 200))
    assert not has_stalled(after(1 / 198))
    assert not has_stalled([1.0] * 25)


@pytest.mark.parametrize(("k", "d", "cosine"), [(3, 4, -1 / 3), (2, 3, -1 / 2), (3, 3, 0)])
def test_equiangular_vectors_meet_at_one_angle(k, d, cosine):
    basis = EquiangularProjection(k).fit(np.eye(d)).components_
    np.testing.assert_allclose(basis.T @ basis, cosine + (1 - cosine) * np.eye(d), atol=1e-4)
