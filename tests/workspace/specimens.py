"""Small workspaces that hold every kind of document, and ways to tamper with and show them.

`python tests/workspace/specimens.py FOLDER` writes them. Those in v1/ and v2/ were written by the
releases of those formats and stand for their users' files, so they are never made again.
"""

import json
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

import lampscope as ls
from lampscope.optimizers.local import RunSettings
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin, edits
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import loop
from lampscope.study.runs.runner import Runner
from lampscope.study.selection import labels, selection
from lampscope.workspace import history
from lampscope.workspace.packing import digest

V1, V2 = Path(__file__).with_name("v1"), Path(__file__).with_name("v2")
BOX = Region.of("box", [[-0.5, -0.5], [0.5, 0.5]])


def plants():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "name": [f"plant {i}" for i in range(24)],
            "height": rng.normal(30, 5, 24).round(1) + 10 * (np.arange(24) % 2),
            "leaves": rng.integers(3, 40, 24),
            "mass": rng.lognormal(0, 1, 24).round(2),
            "soil": ["clay", "sand", "loam"] * 8,
            "potted": np.arange(24) % 4 == 0,
            "sown": pd.date_range("2024-03-01", periods=24, tz="UTC"),
            "kind": ["fern", "moss"] * 12,
        }
    )
    frame.loc[3, "height"], frame.loc[5, "leaves"] = np.nan, -200
    features = ["height", "leaves", "mass", "soil", "potted"]
    return ls.read_table(frame, ids="name", label="kind", features=features)


def table(path=None):
    from lampscope_dashboard.jobs import record

    study = begin.from_table(plants(), seed=7)
    edits.set_role(study, "potted", "ignored")
    edits.change_recipe(study, "declare a code", missing_codes=[-200], log=["mass"])
    maps.move(study, study.now().map.controls[:1], [0.5, -0.25])
    study.put({"setting.count": 3, "setting.colour": "groups", "setting.hulls": True})
    sampling.sample(study, BOX)
    edits.keep_draft(study)
    selection.choose_ids(study, [0, 2, 4])
    selection.save_group(study, "tall")
    selection.choose_ids(study, range(2, 27))
    selection.isolate(study)
    selection.choose_ids(study, [6, 8])
    labels.name_selection(study, "odd")
    maps.show(study, None)
    maps.add(study, np.arange(2, 27))
    for method, options in (("pca", {}), ("evolutionary", {"n_replicates": 3})):
        state = study.now()
        key = fitting.keep(study, state, method, fitting.fit(state, method, options=options))
    maps.show(study, key)
    sampling.sample(study, BOX)
    selection.set_brush(study, "height", selection.brush_of(ranges=[[30, 40]], missing=True))
    selection.set_brush(study, "soil", selection.brush_of(values=["clay", "loam"]))
    selection.remove_group(study, "tall")
    history.travel(study.workspace, redo=False)
    record.end(study, record.begin(study, "project", "PCA", None), "done", "PCA took 1 s.")
    study.move_to(path)
    return study


def _loss(rate, layers, kind):
    if layers == 4:
        raise ls.LampscopeError("Four layers do not fit.")
    value = np.cos(3 * np.log(rate)) + 0.1 * layers + (kind == "b")
    return {"value": value, "cost": 10 * layers, "note": f"kind {kind}"}


OBJECTIVE = ls.Objective(
    _loss,
    {
        "rate": {"low": 1e-3, "high": 1, "log": True},
        "layers": {"low": 1, "high": 4, "integer": True},
        "kind": {"choices": ["a", "b"]},
    },
    name="tuning",
)


def problem(path=None):
    ex = ls.Exploration(OBJECTIVE, 3, executor="inline", method="none")
    ex.add_results(pd.DataFrame({"rate": [0.01], "layers": [2], "kind": ["a"], "value": [0.52]}))
    ex.start(14).sample_box((-0.3, 0.3), (-0.3, 0.3), 4)
    study = ex._study
    loop.queue_random(study, 2)
    study.put({"setting.count": 2, "setting.optimizer": "none"})
    sampling.sample(study, BOX)
    study.move_to(path)
    return study


def _cost(a, b):
    time.sleep(0.006)
    return {"value": float(f"{1 + a * a + 2 * b * b:.6g}"), "load": a + b}


LIMITED = ls.Objective(_cost, {"a": (0, 1), "b": (0, 1)}, limits={"load": (1, None)}, name="cost")


def limited(path=None):
    """A rough, constrained problem with a log, and a run that was stopped on its way."""
    ex = ls.Exploration(LIMITED, executor="inline").start(starts=[[0.9, 0.8]])
    study = ex._study
    loop.queue_random(study, 3)
    Runner(study, LIMITED, RunSettings("none"), "inline").run()
    loop.queue_random(study, 1)
    logged = study.now().log.calls
    runner = Runner(study, LIMITED, executor="inline")
    runner.should_stop = lambda: study.now().log.calls > logged
    runner.run()
    study.move_to(path)
    return study


def forge(path, name, body):
    """Store any text as a document, under a checksum that is right."""
    with closing(sqlite3.connect(path)) as db, db:
        row = (name, body, digest(body.encode()))
        db.execute("INSERT OR REPLACE INTO documents VALUES (?, ?, ?)", row)


def document(path, name):
    with closing(sqlite3.connect(path)) as db:
        query = "SELECT body FROM documents WHERE name = ?"
        return json.loads(db.execute(query, (name,)).fetchone()[0])


def first_page(study, jobs):
    """What a page shows at first, by drawing, and the page itself."""
    import client

    page = client.on_study(study, jobs)
    first = ("map", "scatter3d", "convergence", "parallel", "status", "map-foot", "colouring")
    assert page.post("map-places") and page.post("inks", theme="light")
    return {name: page.draw(name) for name in first}, page


if __name__ == "__main__":
    for make in (table, problem, limited):
        make(Path(sys.argv[1]) / f"{make.__name__}.lampscope")
