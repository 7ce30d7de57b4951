import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.spatial.distance import cdist, pdist

import lampscope as ls
import literal
from lampscope.kernels.neighbors import nearest

seeds = st.integers(0, 2**31)
# Few distinct values make repeated rows, constant columns and collinear neighbours common.
awkward = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, max_side=9),
    elements=st.sampled_from([0, 1, 2, 1e6]),
)


def flat_sheet(rng, n=80, m=7):
    basis = np.linalg.qr(rng.normal(size=(m, 2)))[0]
    return rng.normal(size=(n, 2)), lambda Y: Y @ basis.T + 3


@given(seeds, st.integers(2, 30), st.integers(4, 25), st.sampled_from([1e-6, 1, 1e6]))
def test_lamp_is_the_formula(seed, m, c, scale):
    rng = np.random.default_rng(seed)
    X, positions = scale * rng.normal(size=(40, m)), scale * rng.normal(size=(c, 2))
    indices = rng.choice(40, c, replace=False)
    Y = ls.LAMP().fit_transform(X, control_indices=indices, control_positions=positions)
    assert np.abs(Y - literal.lamp(X, X[indices], positions)).max() < 1e-8 * scale


def test_lamp_is_the_formula_for_nearly_collinear_controls_far_from_the_origin():
    rng = np.random.default_rng(0)
    X, positions = rng.normal(size=(50, 6)) + 1e4, rng.normal(size=(9, 2)) @ [[1, 1], [0, 1e-5]]
    Y = ls.LAMP().fit_transform(X, control_indices=range(9), control_positions=positions)
    assert np.abs(Y - literal.lamp(X, X[:9], positions)).max() < 1e-8


def test_nearest_share_uses_only_the_nearest_controls():
    X = np.random.default_rng(1).normal(size=(90, 5))
    lamp = ls.LAMP(20, nearest_share=0.3).fit(X)
    expected = literal.lamp(X, X[lamp.control_indices_], lamp.control_positions_, nearest=6)
    assert np.abs(lamp.transform(X) - expected).max() < 1e-8


@given(seeds, st.integers(2, 12), st.integers(4, 15), st.sampled_from(["map", "data"]))
def test_ilamp_is_the_formula(seed, m, k, neighborhood):
    rng = np.random.default_rng(seed)
    X, Y = rng.normal(size=(60, m)), rng.normal(size=(60, 2))
    P = np.vstack([3 * rng.normal(size=(15, 2)), Y[:2]])
    Q = ls.ILAMP(k, neighborhood).fit(Y, X).predict(P)
    assert np.abs(Q - literal.ilamp(P, Y, X, k, neighborhood)).max() < 1e-8


@given(seeds, st.sampled_from(["map", "data"]))
def test_a_flat_sheet_maps_and_returns_exactly(seed, neighborhood):
    rng = np.random.default_rng(seed)
    sheet, embed = flat_sheet(rng)
    X, new = embed(sheet), embed(rng.normal(size=(10, 2)))
    lamp = ls.LAMP(random_state=seed).fit(X)
    assert np.abs(pdist(lamp.embedding_) - pdist(X)).max() < 1e-8
    back = ls.ILAMP("auto", neighborhood).fit(lamp.embedding_, X).predict(lamp.transform(new))
    assert np.abs(back - new).max() < 1e-8


@given(awkward, st.sampled_from([1, 2, 3, 50, "auto"]), st.sampled_from(["map", "data"]))
def test_awkward_tables_give_finite_results(X, k, neighborhood):
    lamp = ls.LAMP().fit(X)
    controls = X[lamp.control_indices_]
    assert len(np.unique(controls, axis=0)) == len(controls)
    P = np.vstack([lamp.embedding_, lamp.transform(X + 0.5)])
    d = ls.distortion(X, lamp.embedding_, rescale=True)
    Q = ls.ILAMP(k, neighborhood).fit(lamp.embedding_, X).predict(P)
    assert all(np.isfinite(result).all() for result in (P, Q, d.sammon, d.cca))


def test_collinear_neighbours_lift_along_their_line():
    t = np.linspace(0, 1, 9)[:, None]
    Y, X = t * [0.6, 0.8], t * [0, 0.28, 0.96] + 5
    Q = ls.ILAMP(4).fit(Y, X).predict([0.3 * 0.6 - 0.8, 0.3 * 0.8 + 0.6])
    assert Q[0] == pytest.approx(0.3 * np.array([0, 0.28, 0.96]) + 5)


@pytest.mark.parametrize("neighborhood", ["map", "data"])
def test_automatic_k_has_the_least_leave_one_out_error(neighborhood):
    X = np.random.default_rng(4).normal(size=(45, 5))
    Y = ls.LAMP().fit_transform(X)

    def error(k):
        rest = [(np.delete(Y, i, 0), np.delete(X, i, 0)) for i in range(45)]
        lifted = [literal.ilamp(Y[[i]], *rest[i], k, neighborhood)[0] for i in range(45)]
        return np.linalg.norm(lifted - X, axis=1).mean()

    assert ls.ILAMP("auto", neighborhood).fit(Y, X).n_neighbors_ == min(range(3, 21), key=error)


@given(seeds, st.integers(1, 6), st.integers(1, 12))
def test_neighbours_are_exact_and_ties_go_to_the_lower_row(seed, m, k):
    rng = np.random.default_rng(seed)
    points, queries = rng.integers(0, 6, (150, m)) * 1.0, rng.integers(-2, 9, (20, m)) * 1.0
    expected = np.argsort(cdist(queries, points), axis=1, kind="stable")[:, :k]
    assert (nearest(points, queries, k) == expected).all()


@pytest.mark.parametrize(
    ("given_controls", "cause"),
    [
        ({"control_indices": [0, 99]}, "from 0 to 9"),
        ({"control_indices": [1, 1]}, "twice"),
        ({"control_positions": [[0, 0]]}, "needs control_indices"),
        ({"control_indices": [0, 1], "control_positions": [[0, 0]]}, "2 control_indices but 1"),
        ({"control_indices": [0], "control_positions": [[0, np.nan]]}, "NaN"),
    ],
)
def test_bad_controls_are_named(given_controls, cause):
    with pytest.raises(ls.LampscopeError, match=cause):
        ls.LAMP().fit(np.eye(10), **given_controls)


def test_distances_that_overflow_are_named():
    with pytest.raises(ls.LampscopeError, match="overflow"):
        ls.LAMP().fit(1e200 * np.eye(5))


@pytest.mark.parametrize(
    ("Y", "X", "cause"),
    [
        (np.eye(5), np.zeros((5, 2)), "map Y must have 2 columns"),
        ([[0, 0], [np.nan, 1]], np.eye(2), "map Y holds NaN .* row 1, column 0"),
        (np.eye(2), [[0, np.nan], [0, 1]], "^X holds NaN .* row 0, column 1"),
        (np.eye(2), np.eye(3), "X has 3 rows but its map Y has 2"),
    ],
)
def test_ilamp_names_the_argument_that_is_wrong(Y, X, cause):
    with pytest.raises(ls.LampscopeError, match=cause):
        ls.ILAMP().fit(Y, X)


def test_a_thread_that_outlives_the_main_one_can_still_project(monkeypatch):
    monkeypatch.setenv("LAMPSCOPE_THREADS", "2")
    script = (
        "import threading, numpy as np, lampscope as ls\n"
        "X = np.random.default_rng(0).normal(size=(3000, 4))\n"
        "lamp = ls.LAMP(10).fit(X)\n"
        "def later():\n"
        "    threading.main_thread().join()\n"
        "    print(np.allclose(lamp.transform(X), lamp.embedding_))\n"
        "threading.Thread(target=later).start()"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout == "True\n", ended.stderr
