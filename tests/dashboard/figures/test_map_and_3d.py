"""The map's and the 3-D view's figures, from settings in the form that the first release stored."""

from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose

import client
import drawn
import lampscope as ls
from drawn import ALONE, ON_THE_PAGE, noise, study_of
from lampscope.study import begin
from lampscope.study.maps import maps
from lampscope.study.runs import loop, pending
from lampscope.study.sources import rows
from lampscope.workspace import runs
from lampscope_dashboard.figures import map as map_figure
from lampscope_dashboard.figures import scatter3d, turning
from lampscope_dashboard.jobs.manager import Jobs

FRAME = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 3)))[0].T.round(8)
ANGLES = [0.4, 0, -1.1, 0]
CAMERA = {"yaw": 0.3, "pitch": -0.2, "zoom": 1.5, "target": [0.1, 0, 0]}


def stored_pose(state, **more):
    about = {"family": turning.family(state), "basis": rows.basis(state), "count": 40}
    return about | {
        "frame": FRAME.tolist(),
        "angles": ANGLES,
        "origin": "",
        "camera": CAMERA,
        **more,
    }


def positions(figure):
    traces = [trace for trace in figure["data"] if "customdata" in trace]
    order = np.argsort(np.hstack([trace["customdata"] for trace in traces]))
    return np.vstack([np.c_[trace["x"], trace["y"], trace["z"]] for trace in traces])[order]


@pytest.fixture(scope="module")
def jobs():
    with closing(Jobs()) as made:
        yield made


@pytest.fixture
def page(jobs, tmp_path):
    study = begin.from_table(ls.read_table(noise()), tmp_path / "noise.lampscope")
    made = client.on_study(study, jobs)
    made.study = study
    return made


@pytest.mark.parametrize("mode", ["rigid", "toward"])
def test_a_stored_pose_gives_its_picture_and_its_camera(mode):
    state = study_of(noise()).now()
    state = state.supposing({"setting.space": stored_pose(state, options={"mode": mode})})
    X = rows.active(state).X - rows.active(state).X.mean(axis=0)
    rigid, bent = X @ ls.rotate_frame(FRAME, ANGLES).T, ls.rotate_points(X, ANGLES) @ FRAME.T
    figure = scatter3d.figure(state, ALONE)
    Y, scene = positions(figure), figure["layout"]["scene"]
    assert_allclose(Y * turning.stage(state).radius, rigid if mode == "rigid" else bent, atol=1e-7)
    assert ("Turned toward axes" in drawn.words(figure)) == (mode == "toward")
    assert (np.abs(Y) < [scene[f"{axis}axis"]["range"][1] for axis in "xyz"]).all()
    x, y, z = (scene["camera"]["eye"][k] - scene["camera"]["center"][k] for k in "xyz")
    assert_allclose([np.arctan2(-x, z), np.arctan2(y, np.hypot(x, z))], [0.3, -0.2])


def test_a_stored_saved_view_faces_the_camera_again(page):
    state = page.study.now()
    view = {"name": "Mine", "family": turning.family(state), "frame": FRAME.tolist()}
    page.study.put({"setting.space": stored_pose(state), "setting.space_views": [None, view]})
    assert "Mine" in page.text("scatter3d-bar")
    assert page.send("scatter3d-show", value="view:1") is None
    state = page.study.now()
    assert_allclose(turning.camera(state).axes @ turning.pose(state).frame, FRAME, atol=1e-7)
    assert turning.camera(state).zoom == CAMERA["zoom"]


def test_a_stored_map_camera_fills_the_room_of_its_own_map_only():
    state = study_of(noise()).now()
    usual = map_figure.figure(state, ON_THE_PAGE)["layout"]
    camera = {"family": rows.basis(state), "x": 1, "y": -2, "across": 0.5, "up": 0.25}
    for changes in ({"family": "another"}, {"up": 0}, {"x": None}):
        other = state.supposing({"setting.map_camera": camera | changes})
        assert map_figure.figure(other, ON_THE_PAGE)["layout"] == usual
    layout = map_figure.figure(state.supposing({"setting.map_camera": camera}), ON_THE_PAGE)[
        "layout"
    ]
    (left, right), (bottom, top) = (layout[axis]["range"] for axis in ("xaxis", "yaxis"))
    assert left < 0.5 < 1.5 < right and bottom < -2.25 < -1.75 < top < bottom + 0.75
    assert (right - left) / ON_THE_PAGE.width == pytest.approx((top - bottom) / ON_THE_PAGE.height)
    alone = map_figure.figure(state.supposing({"setting.map_camera": camera}), ALONE)
    beyond = (np.abs(maps.current(state).Y - [1, -2]) > [0.55, 0.275]).any(axis=1).sum()
    assert f"leave out up to {beyond} of the rows" in drawn.words(alone)


def test_the_principal_picture_holds_still_as_a_few_minima_come():
    exploration = ls.Exploration(ls.objective("rastrigin", 5), executor="inline").start(45)
    before = turning.pose(exploration._study.now()).frame
    assert (turning.pose(exploration.start(10)._study.now()).frame == before).all()
    assert not np.allclose(turning.pose(exploration.start(60)._study.now()).frame, before)


def test_a_state_keeps_its_waiting_seeds_while_the_file_moves_on():
    study = ls.Exploration(ls.objective("bird", 4), executor="inline").start(10)._study
    loop.queue_random(study, 5)
    state = study.now()
    assert len(pending.points(state)) == 5
    runs.discard_waiting(study.workspace)
    assert len(pending.points(study.now())) == 0
    assert "seed" in drawn.legend(map_figure.figure(state, ON_THE_PAGE))
    assert len(drawn.dots(map_figure.figure(state, ON_THE_PAGE))) == len(maps.current(state).Y)


@pytest.mark.parametrize(
    ("gesture", "changes"),
    [
        ("pose", {"frame": [[1, 0, 0, 0]] * 3}),
        ("pose", {"frame": [[0.5] * 10**4] * 3}),
        ("pose", {"camera": {"zoom": 0}}),
        ("pose", {"version": 2**60}),
        ("show", {"value": "view:0"}),
        ("option", {"name": "opacity", "value": 7}),
        ("option", {"name": "frame", "value": []}),
        ("rename", {"index": 0, "value": "x"}),
        ("remove", {"index": -1}),
    ],
)
def test_a_bad_edit_of_the_3d_view_is_refused_and_changes_nothing(page, gesture, changes):
    before = page.study.now()
    data = stored_pose(before) | changes if gesture == "pose" else changes
    assert page.send(f"scatter3d-{gesture}", **data)
    assert page.study.now().documents == before.documents
