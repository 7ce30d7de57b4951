import runpy
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.datasets import load_wine, make_blobs, make_swiss_roll
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.manifold import MDS, TSNE
from sklearn.neighbors import NeighborhoodComponentsAnalysis
from sklearn.preprocessing import scale

from lampscope import LampscopeError
from lampscope.projections import catalog
from lampscope.projections.baselines import menu
from lampscope.projections.catalog import project
from lampscope.quality.scores import score_map

X, Y = load_wine(return_X_y=True)
X, Y = scale(X)[::2], Y[::2]


@pytest.mark.parametrize(
    ("key", "peer"),
    [
        ("pca", PCA(2)),
        ("lda", LinearDiscriminantAnalysis()),
        ("nca", NeighborhoodComponentsAnalysis(2, random_state=0)),
        ("mds", MDS(init="classical_mds")),
        ("nmds", MDS(init="classical_mds", metric_mds=False)),
    ],
)
def test_the_map_is_scikit_learns(key, peer):
    ours, theirs = pdist(project(key, X, Y).embedding), pdist(peer.fit_transform(X, Y))
    assert np.linalg.norm(ours - theirs) < 0.01 * np.linalg.norm(theirs)


@pytest.mark.parametrize("key", ["isomap", "lle", "laplacian"])
def test_neighbour_methods_unroll_a_roll(key):
    roll, along = make_swiss_roll(800, random_state=0)
    axes = project(key, roll, options={"n_neighbors": 7}).embedding.T
    assert max(abs(spearmanr(axis, along).statistic) for axis in axes) > 0.95


def test_lda_fills_the_axis_that_two_classes_lack():
    two = (Y == 0).astype(int)
    result = project("lda", X, two)
    first = LinearDiscriminantAnalysis().fit_transform(X, two)[:, 0]
    np.testing.assert_allclose(result.embedding[:, 0], first, atol=1e-9)
    assert abs(np.corrcoef(result.embedding.T)[0, 1]) < 1e-9
    assert result.embedding[:, 1].std(ddof=1) == pytest.approx(1)
    assert "1 of the 2 axes" in result.notes[0]


@pytest.mark.parametrize(
    ("key", "labels", "score"),
    [("random", Y, "gong"), ("random", None, "pearson"), ("nca", Y, "knng"), ("mds", Y, "stress")],
)
def test_the_score_is_the_one_that_fitness_names(key, labels, score):
    result = project(key, X, labels)
    assert result.fitness.lower() == score
    assert result.score == pytest.approx(score_map(X, result.embedding, Y).values[score], abs=1e-3)
    assert result.history[-1, 1] == result.score


def test_warnings_and_lowered_settings_become_notes():
    apart = make_blobs(60, centers=[[0, 0], [99, 99]], random_state=0)[0]
    assert "not fully connected" in project("laplacian", apart).notes[0]
    assert "lowered from 30 to 9" in project("tsne", apart[:10]).notes[0]


def test_a_librarys_error_becomes_one_line_of_ours(monkeypatch):
    def fail(self, X):
        raise RuntimeError("no\nconvergence")

    monkeypatch.setattr(TSNE, "fit_transform", fail)
    with pytest.raises(LampscopeError, match="failed on this table: no convergence"):
        project("tsne", X)


def test_lda_names_classes_without_spread():
    with pytest.raises(LampscopeError, match="class whose rows differ"):
        project("lda", X[:3].repeat(2, axis=0), [0, 0, 1, 1, 2, 2])


STAND_IN = """
class UMAP:
    def __init__(self, n_components, n_neighbors, min_dist, random_state, n_jobs):
        self.axes, self.factor = n_components, n_neighbors + min_dist + random_state

    def fit_transform(self, X):
        return X[:, : self.axes] * self.factor
"""


def test_umap_joins_the_menu_when_installed(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "umap", None)
    assert "umap" not in [method.key for method in runpy.run_path(menu.__file__)["METHODS"]]
    (tmp_path / "umap.py").write_text(STAND_IN)
    monkeypatch.syspath_prepend(tmp_path)
    del sys.modules["umap"]
    entry = runpy.run_path(menu.__file__)["METHODS"][-1]
    monkeypatch.setitem(catalog.METHODS, "umap", entry)
    result = project("umap", X, n_components=3, options={"min_dist": "0.5"}, random_state=2)
    np.testing.assert_allclose(result.embedding, X[:, :3] * 17.5)
