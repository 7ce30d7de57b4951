import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from lampscope import EvolutionaryMDS, LampscopeError

WINE = scale(load_wine().data)
MATRIX = squareform(pdist(WINE))
STRATEGIES = [{"strategy": "auto"}, {"strategy": "paper", "n_matings": 2500}]


def fit(X, **settings):
    return EvolutionaryMDS(**{"random_state": 0} | settings).fit(X)


def cube(dims):
    return np.array(list(itertools.product([0.0, 1.0], repeat=dims)))


def pearson(X, Y):
    return np.corrcoef(pdist(X), pdist(Y))[0, 1]


@pytest.mark.parametrize(
    ("X", "best"), [(WINE, 0.9247), (cube(3), 0.6628), (cube(4), 0.6156), (cube(5), 0.5831)]
)
def test_the_best_known_correlation_is_reached(X, best):
    assert pearson(X, fit(X).embedding_) > best - 0.003


@pytest.mark.parametrize("settings", STRATEGIES, ids=str)
@pytest.mark.parametrize("fitness", ["pearson", "stress"])
def test_scores_belong_to_the_returned_map_in_the_datas_units(settings, fitness):
    model = fit(40 * WINE, fitness=fitness, **settings)
    D, d = 40 * pdist(WINE), pdist(model.embedding_)
    stress = np.sqrt(np.sum((D - d) ** 2) / (D @ D))
    assert D @ d / (d @ d) == pytest.approx(1)
    assert model.stress_ == pytest.approx(stress)
    best = model.history_["best"].to_numpy()
    assert model.score_ == best[-1]
    assert model.score_ == pytest.approx(stress if fitness == "stress" else np.corrcoef(D, d)[0, 1])

    curve = 1 - best if fitness == "stress" else best
    assert (np.diff(curve) >= 0).all()
    assert model.total_max_fitness_ == pytest.approx(np.mean((curve[1:] + curve[:-1]) / 2))
    assert curve[model.last_innovation_ - 1] < curve[-1] - 0.001 <= curve[model.last_innovation_]
    first, second, third = model.embedding_[:3]
    assert not first.any()
    assert second[0] > 0 == second[1] < third[1]
    assert model.notes_ == []


def test_each_fitness_wins_on_its_own_score():
    by_pearson, by_stress = fit(WINE), fit(WINE, fitness="stress")
    assert by_stress.stress_ < by_pearson.stress_
    assert pearson(WINE, by_stress.embedding_) < by_pearson.score_


@pytest.mark.parametrize("mutation", ["vector", "loci"])
def test_the_paper_strategy_finds_a_circle_in_6d(mutation):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 30)
    circle = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), 3)
    assert fit(circle, strategy="paper", mutation=mutation).score_ > 0.99


def test_a_pca_start_begins_no_worse_than_pca():
    model = fit(WINE, strategy="paper", init="pca", n_matings=1)
    assert model.history_["best"][0] > pearson(WINE, PCA(2).fit_transform(WINE)) - 1e-6
    assert fit(WINE, strategy="paper", n_matings=1).score_ < 0.3


@pytest.mark.parametrize("settings", [*STRATEGIES, {"fitness": "stress"}], ids=str)
def test_spanning_trees_estimate_the_fitness(settings):
    model = fit(WINE, n_trees=20, init="pca", **settings)
    assert "3,560 sampled pairs" in model.notes_[0]
    correlation = pearson(WINE, model.embedding_)
    assert correlation > pearson(WINE, PCA(2).fit_transform(WINE))
    if "fitness" not in settings:
        assert model.score_ == pytest.approx(correlation, abs=0.04)


def test_a_precomputed_matrix_does_as_well_as_its_features():
    from_matrix, from_rows = fit(pd.DataFrame(MATRIX), metric="precomputed"), fit(WINE)
    assert from_matrix.score_ == pytest.approx(from_rows.score_, abs=0.001)
    for model in (from_matrix, from_rows):
        np.testing.assert_allclose(model.spectrum_, PCA().fit(WINE).explained_variance_ratio_)


def test_dissimilarities_need_not_be_euclidean():
    D = pdist(np.random.default_rng(0).random((600, 2)), "cityblock")
    model = fit(squareform(D), metric="precomputed")
    assert np.corrcoef(D, pdist(model.embedding_))[0, 1] == pytest.approx(model.score_)
    assert model.score_ > 0.97
    assert model.notes_ == ["The spectrum is estimated from 500 rows."]


def test_replicates_find_the_cubes_two_optima():
    model = fit(cube(3), n_replicates=30)
    assert [round(optimum.score, 4) for optimum in model.optima_[:2]] == [0.6628, 0.6597]
    assert sum(optimum.count for optimum in model.optima_) == 30
    np.testing.assert_array_equal(model.embedding_, model.optima_[0].embedding)
    for optimum in model.optima_:
        assert pearson(cube(3), optimum.embedding) == pytest.approx(optimum.score)


def test_jitter_does_not_split_an_optimum():
    assert len(fit(cube(3), strategy="paper", n_replicates=10).optima_) <= 2


@pytest.mark.parametrize("settings", STRATEGIES, ids=str)
@pytest.mark.parametrize("last", [0, 12])
def test_stop_keeps_the_map_last_shown(settings, last):
    shown = []

    def watch(progress):
        shown.append(progress.embedding())
        return progress.step == last

    model = fit(WINE, callback=watch, n_replicates=3, **settings)
    assert len(shown) == len(model.history_) == last + 1
    np.testing.assert_allclose(pdist(model.embedding_), pdist(shown[-1]), atol=1e-9)
    for before, after in itertools.pairwise(shown):
        np.testing.assert_allclose(orthogonal_procrustes(after, before)[0], np.eye(2), atol=1e-5)


def test_the_paper_strategy_knows_its_number_of_steps():
    steps = []
    fit(cube(3), strategy="paper", n_matings=450, n_replicates=2, callback=steps.append)
    assert [step.total for step in steps] == [8] * 8


def test_a_large_table_beats_pca_on_fresh_pairs_in_little_memory():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, 8))
    fit(WINE)  # so that compiling is not counted
    tracemalloc.start()
    model = fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X) ** 2 / 4
    i, j = rng.integers(len(X), size=(2, 100_000))
    maps = (X, model.embedding_, PCA(2).fit_transform(X))
    _, ours, theirs = np.corrcoef([np.linalg.norm(M[i] - M[j], axis=1) for M in maps])[0]
    assert ours > theirs + 0.1
    assert model.score_ == pytest.approx(ours, abs=0.01)
    assert ["sampled pairs" in model.notes_[0], "placed" in model.notes_[1]] == [True, True]


@pytest.mark.parametrize("fitness", ["pearson", "stress"])
@pytest.mark.parametrize(
    "X",
    [
        WINE[:2],
        WINE[:3],
        WINE[:, :1],
        np.repeat(WINE[:3], 5, axis=0),
        np.repeat(WINE[:2], [900, 1], axis=0),
        np.column_stack([WINE[:, :2], np.full(len(WINE), 0.1)]),
        np.random.default_rng(0).normal(size=(3, 700)),
        WINE[:, :2] * 1e100,
        WINE[:, :2] * 1e-100,
        WINE[:, :2] + 1e8,
    ],
    ids=["2", "3", "line", "repeats", "one apart", "constant", "wide", "huge", "tiny", "far away"],
)
def test_a_flat_table_is_kept_exactly(X, fitness):
    D = pdist(X)
    np.testing.assert_allclose(pdist(fit(X, fitness=fitness).embedding_), D, atol=1e-5 * D.max())


def test_equal_distances_fall_back_to_stress():
    model = fit(np.eye(5))
    assert model.score_ == model.stress_
    assert "stress was used" in model.notes_[0]


@pytest.mark.parametrize(
    ("X", "settings", "message"),
    [
        (WINE[:1], {}, "1 sample"),
        (np.full((5, 3), 0.1), {}, "All rows are equal"),
        (WINE * 1e200, {}, "overflow"),
        (np.zeros((4, 4)), {"metric": "precomputed"}, "All rows are equal"),
        (MATRIX[:5], {"metric": "precomputed"}, "square"),
        (np.triu(MATRIX), {"metric": "precomputed"}, "symmetric"),
        (-MATRIX, {"metric": "precomputed"}, "non-negative"),
        (np.exp(-MATRIX), {"metric": "precomputed"}, "diagonal"),
        (WINE, {"fitness": "strain"}, "fitness must be one of"),
        (WINE, {"population_size": 3}, "population_size .* at least 4"),
        (WINE, {"n_replicates": 1.5}, "n_replicates"),
        (WINE, {"still_share": 2}, "still_share"),
    ],
)
def test_bad_input_names_its_cause(X, settings, message):
    with pytest.raises(LampscopeError, match=message):
        fit(X, **settings)
