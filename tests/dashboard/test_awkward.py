"""Every drawing and export of the page, on tables and problems that are barely usable."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import client
import lampscope as ls
from lampscope.study import begin
from lampscope.study.sources import rows
from lampscope_dashboard.figures.parts import axes, colours
from lampscope_dashboard.jobs.manager import Jobs
from lampscope_dashboard.panels.registry import VIEWS

rng = np.random.default_rng(0)
MIXED = pd.DataFrame(
    {
        "a": np.where(rng.random(30) < 0.2, np.nan, rng.normal(size=30)),
        "b": np.where(rng.random(30) < 0.1, np.inf, rng.normal(size=30) * 1e20),
        "empty": np.nan,
        "flag": rng.random(30) < 0.5,
        "kind": rng.choice(np.array(["x", "y", None]), 30),
        "when": pd.date_range("2020-01-01", periods=30),
        "label": rng.choice([1.0, 2.0, np.nan], 30),
        "loss": np.where(rng.random(30) < 0.3, np.nan, rng.random(30)),
    }
)
TABLES = {
    "one row": ([[1.5, 2.5]], {}),
    "two rows": ([[1.5, 2.5], [0.5, 1]], {}),
    "one column": (rng.normal(size=(20, 1)), {}),
    "equal rows": (np.full((12, 3), 0.5), {"features": [0, 1, 2]}),
    "wide": (rng.normal(size=(5, 400)), {}),
    "mixed": (MIXED, {"features": list(MIXED)[:6], "label": "label", "value": "loss"}),
}
BOUNDS = {"n": {"low": 1, "high": 5, "integer": True}, "kind": {"choices": ["a", "b"]}, "r": (0, 1)}


def problem(function, runs, **options):
    exploration = ls.Exploration(ls.Objective(function, BOUNDS, **options), executor="inline")
    return exploration.start(runs)._study if runs else exploration._study


STUDIES = {
    **{
        name: lambda data=data, options=options: begin.from_table(ls.read_table(data, **options))
        for name, (data, options) in TABLES.items()
    },
    "no runs": lambda: problem(lambda x: x[2], 0),
    "all failed": lambda: problem(lambda x: 1 / 0, 4),
    "one minimum": lambda: problem(lambda x: (x[2] - 0.5) ** 2 + x[0] + x[1], 4),
    "plateau": lambda: problem(lambda x: {"value": 0.0, "mood": "flat"}, 12, maximize=True),
}
BOX = {"shape": "box", "points": [[-0.5, -9], [9, 9]]}

NO_SELECTION = "Select some rows first."
NO_RELEVANCE = "Relevance to what? Select some rows, or choose a label column."
NO_CLASSES = "All rows are equal, so no map can separate them into classes."
ALL_EQUAL = {
    "axes-order": NO_RELEVANCE,
    "propose": NO_CLASSES,
    "label": NO_CLASSES,
    "isolate": NO_SELECTION,
    "cluster": "There are too few different rows for 2 clusters.",
}
A_PROBLEM = {"keep-seeds": "A problem's columns are its parameters, and cannot be changed here."}
NO_MINIMA = A_PROBLEM | {
    "save-group": NO_SELECTION,
    "map-sample": "The map is empty, so there is nothing to sample. Start some runs.",
    "axes-order": NO_RELEVANCE,
    "suggest": "The map is empty, so there is no box to suggest. Start some runs.",
    "propose": "The data has no rows.",
    "isolate": NO_SELECTION,
    "label": NO_SELECTION,
    "cluster": "Ask for 2 to 0 clusters, not 2.",
}
#: The edits that each study refuses, and in which words. Every other edit must succeed.
REFUSALS = {
    "one row": ALL_EQUAL,
    "two rows": {},
    "one column": {},
    "equal rows": ALL_EQUAL,
    "wide": {"axes-order": NO_RELEVANCE},
    "mixed": {},
    "no runs": NO_MINIMA,
    "all failed": NO_MINIMA,
    "one minimum": A_PROBLEM | ALL_EQUAL | {"cluster": "Ask for 2 to 1 clusters, not 2."},
    "plateau": A_PROBLEM,
}


@pytest.fixture(scope="module")
def jobs():
    with closing(Jobs()) as made:
        yield made


@pytest.mark.parametrize("name", STUDIES)
def test_the_whole_page_can_be_made(name, tmp_path, jobs):
    study = STUDIES[name]()
    study.move_to(tmp_path / "awkward.lampscope")
    page = client.on_study(study, jobs)

    def send(gesture, /, **data):
        assert page.send(gesture, **data) == REFUSALS[name].get(gesture), gesture

    def click(button):
        assert page.click(button) == REFUSALS[name].get(button), button

    def whole_page():
        assert all(page.draw_all(theme="dark").values())
        lines, count = page.ask("table-lines", start=0, end=3)
        assert len(lines) == min(count, 3)
        assert all(len(page.ask("describe", row=row)) == 2 for row in (-1, 0))
        assert page.post("inks", theme="dark") and page.post("map-places")

    whole_page()
    send("map-select", region=BOX)
    send("save-group", text="g")
    send("pivot-on", id=0)
    send("map-sample", region=BOX)
    send("setting", name="hulls", value=True)
    for colour, _, _ in colours.choices(study.now())[:16]:
        send("setting", name="colour", value=colour)
        assert page.draw("map") and page.draw("colouring")
    whole_page()
    for axis in axes.names(study.now())[:8]:
        send("parallel-brush", name=axis, kept=[], span=[0, 0.7])
    send("axes-order")
    for button in ("suggest", "keep-seeds", "invert", "propose", "isolate", "reset-map"):
        click(button)
        whole_page()
    if "isolate" not in REFUSALS[name]:
        click("leave-isolation")
    send("map-select", region=BOX)
    send("label", text="first")
    send("cluster", count=2)
    send("setting", name="shade", value="gap")
    whole_page()
    if len(rows.active(study.now())):
        assert all(page.post("download", what=what) for what in ("rows", "report"))
        for view in VIEWS:
            assert page.ask("picture-figure", view=view.name, theme="light")["layout"]
