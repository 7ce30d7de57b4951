import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import lampscope as ls
import literal
from lampscope.projections.lamp.lifting import Lifter
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin
from lampscope.study.analysis import fitting, subsample
from lampscope.study.maps import maps, results, sampling
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.workspace import history

seeds = st.integers(0, 2**31)


def study_of(X, **options):
    return begin.from_table(ls.read_table(X, **options))


@pytest.fixture
def study():
    return study_of(np.random.default_rng(0).normal(size=(120, 5)))


def test_a_dragged_map_is_the_lamp_map_of_its_controls(study):
    before = maps.current(study.now())
    maps.move(study, before.controls[:2], [1.5, -2])
    X, after = rows.active(study.now()).X, maps.current(study.now())
    positions = before.Y[before.controls]
    positions[:2] += [1.5, -2]
    np.testing.assert_allclose(after.Y, literal.lamp(X, X[before.controls], positions), atol=1e-8)
    history.travel(study.workspace, redo=False)
    assert (maps.current(study.now()).Y == before.Y).all()


@given(seeds)
def test_the_drag_terms_give_the_map_for_any_shift(seed):
    rng = np.random.default_rng(seed)
    X, shift = rng.normal(size=(30, 6)), 3 * rng.normal(size=2)
    lamp, moved = ls.LAMP(8, seed).fit(X), rng.random(8) < 0.4
    free = np.setdiff1d(np.arange(30), lamp.control_indices_)
    images = []
    for t in lamp._controls.drag_terms(X[free], moved).astype(float):
        G = t[[[3, 4], [4, 5]]] + np.outer(t[6:8], shift) + np.outer(shift, t[6:8])
        values, axes = np.linalg.eigh(G + t[8] * np.outer(shift, shift))
        images.append(
            (t[:2] + t[2] * shift) @ axes / np.sqrt(values) @ axes.T + t[9:11] + t[11] * shift
        )
    positions = lamp.control_positions_ + np.outer(moved, shift)
    np.testing.assert_allclose(
        images, literal.lamp(X[free], X[lamp.control_indices_], positions), atol=1e-3
    )


def test_a_map_keeps_three_controls(study):
    with pytest.raises(ls.LampscopeError, match="at least 3"):
        maps.remove(study, maps.current(study.now()).controls[2:])


def test_a_result_belongs_to_the_rows_that_it_was_fitted_to(study):
    key = fitting.keep(study, study.now(), "pca", fitting.fit(study.now(), "pca"))
    maps.show(study, key)
    selection.choose_ids(study, range(40))
    selection.isolate(study)
    assert results.available(study.now()) == {}
    assert len(maps.current(study.now()).Y) == 40
    selection.leave_isolation(study)
    assert maps.current(study.now()).result.about.id == key


@given(seeds, st.integers(3, 12))
def test_a_lasso_holds_the_points_inside_it(seed, corners):
    rng = np.random.default_rng(seed)
    angles, P = np.sort(rng.uniform(0, 2 * np.pi, corners)), rng.uniform(-1, 1, (300, 2))
    outline = np.column_stack([np.cos(angles), np.sin(angles)])
    assert (Region("lasso", outline).contains(P) == (Delaunay(outline).find_simplex(P) >= 0)).all()


def test_a_lasso_may_be_concave_and_its_places_fill_it():
    letter = Region("lasso", np.array([[0, 0], [3, 0], [3, 1], [1, 1], [1, 3], [0, 3]], float))
    x, y = letter.places(500, np.random.default_rng(0)).T
    assert ((x <= 1) | (y <= 1)).all()
    assert (x > 1).mean() == pytest.approx(0.4, abs=0.02)
    with pytest.raises(ls.LampscopeError, match="no area"):
        Region("lasso", np.array([[0, 0], [1, 1], [2, 2.0]])).places(5, np.random.default_rng(0))


@given(seeds)
def test_the_spread_leaves_the_plane_at_a_right_angle(seed):
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(6, 6)))[0]
    Y, P, noise = rng.normal(size=(40, 2)), rng.normal(size=(9, 2)), rng.normal(size=(9, 6))
    lifter = Lifter(Y, Y @ basis[:2])
    near = lifter.neighbors(P, 6, "map")
    seeds = lifter.through(P, near) + lifter.off_plane(P, near, noise)
    np.testing.assert_allclose(seeds @ basis[:2].T, P, atol=1e-9)
    np.testing.assert_allclose(seeds @ basis[2:].T, noise @ basis[2:].T, atol=1e-9)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_best_neighbourhood_is_the_best_quarter_of_the_nearest(maximize):
    table = np.random.default_rng(0).normal(size=(90, 5))
    study = study_of(table, value=4)
    study.put({"setting.maximize": maximize})
    X, Y = rows.active(study.now()).X, maps.current(study.now()).Y
    box = Region("box", np.array([[-1.0, -1], [1, 1]]))
    drawn = sampling.draw(study.now(), [box, Region("point", Y[[5]])], 10, 4, "best", 0)
    for p, seed in zip(drawn.places[:10], drawn.features, strict=False):
        near = np.argsort(np.linalg.norm(Y - p, axis=1))[:16]
        best = sorted(near, key=lambda row: table[row, 4], reverse=maximize)[:4]
        np.testing.assert_allclose(seed, literal.rigid_image(p, Y[best], X[best]), atol=1e-8)
    np.testing.assert_allclose(drawn.features[10], X[5], atol=1e-12)


def test_a_sample_keeps_rare_classes_outliers_the_best_and_the_selection(monkeypatch):
    monkeypatch.setattr(subsample, "MOST_ROWS", 1000)
    table = np.random.default_rng(0).normal(size=(30_000, 5))
    table[:, 3], table[[7, 8], 3], table[9, 0], table[10, 4] = 0, 1, 50, -9
    study = study_of(table, label=3, value=4)
    assert {7, 8, 9, 10} <= set(subsample.sample(study.now())[:700])
    selection.choose_ids(study, range(500, 900))
    sample = subsample.sample(study.now())
    assert set(range(500, 900)) <= set(sample)
    assert len(set(sample)) == len(sample) < 1400


def test_a_map_that_grew_row_by_row_is_the_one_that_its_file_gives(tmp_path):
    path = tmp_path / "grown.lampscope"
    ex = ls.Exploration(ls.objective("rastrigin", 6), path=path)
    for count in (40, 3, 1, 25):
        assert len(ex.start(count).map) == len(ex.minima)
        np.testing.assert_array_equal(ex.map, maps.current(begin.from_file(path).now()).Y)
