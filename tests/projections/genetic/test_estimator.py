import itertools

import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist
from sklearn.datasets import load_wine
from sklearn.preprocessing import scale

from lampscope import GeneticProjection, LampscopeError

WINE = scale(load_wine().data)
STRATEGIES = ("auto", "paper")


def fit(X, **settings):
    return GeneticProjection(**{"random_state": 0} | settings).fit(X)


def global_error(D, d):
    return np.mean((1 - d[D > 0] / D[D > 0]) ** 2)


def test_wine_reaches_the_best_known_error():
    assert fit(WINE).score_ < 1.02 * 0.0428


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("n_components", [2, 3])
def test_the_score_belongs_to_the_returned_map(strategy, n_components):
    model = fit(WINE + 7, strategy=strategy, n_components=n_components, max_generations=20)
    assert model.components_.shape == (n_components, 13)
    np.testing.assert_allclose(model.transform(WINE + 7), model.embedding_, atol=1e-12)
    assert model.score_ == pytest.approx(global_error(pdist(WINE), pdist(model.embedding_)))
    assert model.history_["best"].is_monotonic_decreasing
    assert model.history_["best"].iloc[-1] == model.score_
    assert np.isfinite(model.history_["mean"]).all()
    assert model.notes_ == []


@pytest.mark.parametrize("measure", ["global", "detail"])
def test_the_paper_strategy_recovers_a_cube_stored_in_4d(measure):
    cube = np.array([(*corner, 0.0) for corner in itertools.product([0, 1], repeat=3)])
    model = fit(cube, strategy="paper", measure=measure)
    np.testing.assert_allclose(pdist(model.embedding_), pdist(cube), rtol=0.03)
    assert len(model.history_) < model.max_generations


def test_the_paper_strategy_keeps_vectors_at_most_1_long():
    model = fit(WINE, strategy="paper", metric="manhattan", max_generations=30)
    assert np.linalg.norm(model.components_, axis=0).max() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    "settings",
    [{"measure": "detail"}, {"measure": "dot"}, {"metric": "manhattan"}, {"metric": "mahalanobis"}],
    ids=str,
)
def test_the_default_strategy_beats_the_papers(settings):
    X = WINE[::3]
    assert fit(X, **settings).score_ < fit(X, strategy="paper", **settings).score_


def test_mahalanobis_ignores_the_features_units():
    units = np.logspace(-4, 4, 13)
    plain, stretched = (fit(X, metric="mahalanobis").score_ for X in (WINE, WINE * units))
    assert stretched == pytest.approx(plain, rel=0.03)


def test_the_scale_free_detail_measure_still_gives_distance_units():
    ratios = pdist(fit(WINE, measure="detail").embedding_) / pdist(WINE)
    assert ratios.sum() / (ratios @ ratios) == pytest.approx(1)


def test_dot_products_are_taken_from_a_stated_origin():
    model = fit(WINE, measure="dot")
    np.testing.assert_array_equal(model.mean_, WINE.min(axis=0))
    assert any("shifted" in note for note in model.notes_)
    assert not fit(WINE + 10, measure="dot").mean_.any()


def test_a_users_measure_is_what_gets_lowered():
    def tenfold(D, d):
        return global_error(10 * D, d)

    X = WINE[::3]
    model = fit(X, measure=tenfold)
    assert model.score_ == pytest.approx(tenfold(pdist(X), pdist(model.embedding_)))
    assert model.score_ < 1.05 * fit(X).score_


def test_a_users_distance_gives_the_same_as_the_built_in_one():
    own = fit(WINE[::3], metric=lambda a, b: np.abs(a - b).sum())
    assert own.score_ == pytest.approx(fit(WINE[::3], metric="manhattan").score_, rel=1e-3)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("last", [0, 12])
def test_stop_keeps_the_map_last_shown(strategy, last):
    shown = []

    def watch(progress):
        shown.append((progress.best, progress.embedding()))
        return progress.step == last

    model = fit(WINE, strategy=strategy, callback=watch)
    assert len(shown) == len(model.history_) == last + 1
    assert model.score_ == shown[-1][0]
    np.testing.assert_array_equal(model.embedding_, shown[-1][1])
    for (_, before), (_, after) in itertools.pairwise(shown):
        np.testing.assert_allclose(orthogonal_procrustes(after, before)[0], np.eye(3), atol=1e-6)


def test_a_large_table_is_sampled_and_its_score_is_fair():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30_000, 8)) * np.linspace(2, 0.2, 8)
    model = fit(X)
    i, j = rng.integers(len(X), size=(2, 200_000))
    D, d = (np.linalg.norm(M[i] - M[j], axis=1) for M in (X, model.embedding_))
    assert model.score_ == pytest.approx(global_error(D, d), rel=0.03)
    assert "sampled pairs" in model.notes_[0]


@pytest.mark.parametrize(
    "X",
    [
        WINE[:2],
        WINE[:, :1],
        np.repeat(WINE[:4], 5, axis=0),
        np.column_stack([WINE[:, :3], np.full(len(WINE), 0.1)]),
        np.random.default_rng(0).normal(size=(4, 700)),
        WINE[:, :3] * 1e100,
        WINE[:, :3] * 1e-100,
        WINE[:, :3] + 1e8,
    ],
    ids=["two rows", "one column", "repeats", "constant", "wide", "huge", "tiny", "far away"],
)
def test_a_table_that_fits_in_3d_is_kept_exactly(X):
    np.testing.assert_allclose(pdist(fit(X).embedding_), pdist(X), rtol=1e-5, atol=0)


def test_skipped_pairs_are_counted():
    assert fit(WINE[[0, 0, 0, 1, 2]]).notes_ == ["Pairs skipped because their rows are equal: 3."]


@pytest.mark.parametrize(
    ("X", "settings", "message"),
    [
        (WINE[:1], {}, "1 sample"),
        (np.full((5, 3), 0.1), {}, "All rows are equal"),
        (WINE * 1e200, {}, "overflow"),
        (np.eye(4), {"measure": "dot"}, "dot products .* all 0"),
        (WINE, {"n_components": 4}, "n_components"),
        (WINE, {"metric": "cosine"}, "metric must be one of"),
        (WINE, {"measure": "dot", "metric": "manhattan"}, "compares no distances"),
        (WINE, {"p": 0.5}, "p must be"),
        (WINE, {"population_size": 10}, "population_size .* at least 40"),
        (WINE[:9], {"metric": lambda a, b: -1}, "negative"),
        (WINE[:9], {"measure": lambda D, d: D - d}, "one number"),
        (WINE[:9], {"measure": lambda D, d: np.nan}, "NaN"),
    ],
)
def test_bad_input_names_its_cause(X, settings, message):
    with pytest.raises(LampscopeError, match=message):
        fit(X, **settings)
