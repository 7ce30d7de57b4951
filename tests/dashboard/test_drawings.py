"""An edit wakes every drawing that it changes, and few others."""

from contextlib import closing

import pytest

import client
import lampscope as ls
from lampscope.study.maps import maps
from lampscope.study.sources import rows
from lampscope_dashboard import sources
from lampscope_dashboard.jobs.manager import Jobs

BOX = {"shape": "box", "points": [[-0.3, -0.3], [0.4, 0.4]]}
SETTINGS = {
    "value_scale": "rank",
    "hulls": True,
    "shade": "gap",
    "count": 7,
    "method": "pca",
    "maximize": True,
    "search_budget": 50,
    "goal": "runs",
    "runs": 11,
    "waterfall": True,
    "column_filter": "e",
    "colour": "tears",
}


@pytest.fixture(scope="module")
def jobs():
    with closing(Jobs()) as made:
        yield made


def bird(folder):
    problem, path = ls.objective("bird", 4), folder / "bird.lampscope"
    return ls.Exploration(problem, executor="inline", path=path).start(20)._study


def edits(page, axis, controls):
    """Makes one edit at each step, and gives its name and its refusal."""
    gestures = [
        ("map-select", {"region": BOX}),
        ("map-move", {"rows": controls[:2], "shift": [0.1, 0]}),
        ("save-group", {"text": "near"}),
        ("label", {"text": "mine"}),
        ("parallel-brush", {"name": axis, "kept": [], "span": [0.1, 0.9]}),
        ("map-sample", {"region": BOX}),
        ("map-pivot", {"row": 3}),
        *(("setting", {"name": name, "value": value}) for name, value in SETTINGS.items()),
    ]
    for name, data in gestures:
        yield f"{name} {data}", page.send(name, **data)
    for name in ("propose", "undo", "optimize", "project", "steer", "invert", "isolate"):
        refusal = page.click(name)
        while page.revision["busy"]:
            page.send("pulse")
        yield name, refusal


@pytest.mark.parametrize("kind", ["table", "problem"])
def test_no_drawing_is_left_showing_what_is_no_longer_true(kind, jobs, tmp_path):
    study = sources.of_sample("iris")[0] if kind == "table" else bird(tmp_path)
    page = client.on_study(study, jobs)
    shown, stale = page.draw_all(), []
    axis, controls = rows.recipe(study.now()).features[0], maps.current(study.now()).controls
    for name, refusal in edits(page, axis, controls.tolist()):
        woken, now = page.outdated(), page.draw_all()
        stale += [(name, each) for each in now if each not in woken and now[each] != shown[each]]
        shown = now
        assert refusal is None or (kind == "table" and name in ("optimize", "propose")), name
    # The list of recent workspaces has their times, and is drawn each time that it opens.
    assert [each for each in stale if each[1] != "open-dialog"] == []


def test_a_selection_leaves_the_controls_alone_and_an_idle_pulse_gets_no_answer(jobs, tmp_path):
    page = client.on_study(bird(tmp_path), jobs)
    page.draw_all()
    page.send("map-select", region=BOX)
    assert {"map", "parallel", "status"} <= set(page.outdated())
    assert not {"header", "colouring", "explore-body", "map-foot"} & set(page.outdated())
    assert page.call("pulse", {}) == {}
