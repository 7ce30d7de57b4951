"""What a release pickled must load in every later one. Never make the pickles again."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import lampscope as ls


@pytest.fixture(scope="module")
def old():
    return pickle.loads((Path(__file__).with_name("pickles") / "0.1.0.pickle").read_bytes())


@pytest.mark.parametrize("name", ["lamp", "equiangular", "genetic", "pdd", "pdk"])
def test_an_estimator_maps_as_it_did(old, name):
    assert_allclose(old[name].transform(old["X"][:3]), old["expected"][name], atol=1e-9)
    assert type(clone(old[name])) is getattr(ls, type(old[name]).__name__)


@pytest.mark.parametrize("name", ["ilamp", "ilamp_data"])
def test_ilamp_lifts_as_it_did(old, name):
    assert_allclose(old[name].predict(old["lamp"].embedding_[:3] + 0.1), old["expected"][name])


def test_the_other_results_are_whole(old):
    evolutionary = old["evolutionary"]
    assert_allclose(evolutionary.optima_[0].embedding, evolutionary.embedding_)
    assert_allclose(old["tour"].at(0.4), old["expected"]["tour"], atol=1e-12)
    assert_allclose(old["distortion"].cca, ls.distortion(old["X"], old["lamp"].embedding_).cca)
    assert old["best"].parameters["x1"] == old["best"].x[0]
    assert old["runs"].status.tolist() == ["converged"] * 2
    assert old["runs"].feasible.all() and not old["runs"].violation.any()


def test_an_objective_still_runs(old):
    assert old["builtin"](np.ones(4)) == ls.objective("bird", 4)(np.ones(4))
    again = ls.minimize(old["objective"], [[0, 1]], executor="inline")
    assert_allclose(again.x[0], old["runs"].x[0], atol=1e-3)


def test_a_program_still_runs():
    f = pickle.loads((Path(__file__).with_name("pickles") / "0.1.0-program.pickle").read_bytes())
    assert f([3]) == 9


def test_other_names_are_not_made_up():
    with pytest.raises(ImportError, match="Space"):
        from lampscope.optimize.run import Space  # noqa: F401
    with pytest.raises(ModuleNotFoundError, match="batch"):
        import lampscope.optimize.batch  # noqa: F401
