"""Every part, chart and export of the page, on tables and problems that are barely usable."""

import json

import numpy as np
import pandas as pd
import pytest

import lampscope as ls
from lampscope.study import begin
from lampscope.study.sources import rows
from lampscope_dashboard import theme
from lampscope_dashboard.desk import Desk
from lampscope_dashboard.figures import colours
from lampscope_dashboard.jobs.manager import Jobs
from lampscope_dashboard.panels.registry import RENDERINGS
from lampscope_dashboard.server import downloads, routes, summary
from lampscope_dashboard.server.packet import pack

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
    "order_axes": NO_RELEVANCE,
    "propose": NO_CLASSES,
    "label": NO_CLASSES,
    "isolate": NO_SELECTION,
    "cluster": "There are too few different rows for 2 clusters.",
}
A_PROBLEM = {"keep_seeds": "A problem's columns are its parameters, and cannot be changed here."}
NO_MINIMA = A_PROBLEM | {
    "save_group": NO_SELECTION,
    "sample": "The map is empty, so there is nothing to sample. Start some runs.",
    "order_axes": NO_RELEVANCE,
    "suggest": "The map is empty, so there is no box to suggest. Start some runs.",
    "propose": "The data has no rows.",
    "isolate": NO_SELECTION,
    "label": NO_SELECTION,
    "cluster": "Ask for 2 to 0 clusters, not 2.",
}
#: The actions that each study refuses, and in which words. Every other action must succeed.
REFUSALS = {
    "one row": ALL_EQUAL,
    "two rows": {},
    "one column": {},
    "equal rows": ALL_EQUAL,
    "wide": {"order_axes": NO_RELEVANCE},
    "mixed": {},
    "no runs": NO_MINIMA,
    "all failed": NO_MINIMA,
    "one minimum": A_PROBLEM | ALL_EQUAL | {"cluster": "Ask for 2 to 1 clusters, not 2."},
    "plateau": A_PROBLEM,
}


@pytest.mark.parametrize("name", STUDIES)
def test_the_whole_page_can_be_made(name, tmp_path):
    study, desk = STUDIES[name](), Desk(Jobs())
    study.move_to(tmp_path / "awkward.lampscope")
    opened = desk.add(study)

    def act(action, /, **arguments):
        answer = routes._act(opened, action, arguments, summary.seen(study.now()))
        assert answer.get("error") == REFUSALS[name].get(action), action

    def whole_page():
        state = study.now()
        assert pack(
            [summary.summary(opened, state), *(p.build(state) for p in routes.PARTS.values())]
        )
        for rendering in RENDERINGS.values():
            assert len(rendering.render(state, theme.THEMES["dark"])) == len(rendering.outputs)
        assert json.dumps(routes.QUERIES["cells"](opened, [-1, 0, 1]))
        assert all("name" in routes.QUERIES["describe"](opened, row) for row in (-1, 0))

    whole_page()
    act("select_region", region=BOX)
    act("save_group", text="g")
    act("pivot", row=0)
    act("sample", region=BOX)
    act("set", name="hulls", value=True)
    for colour, _, _ in colours.choices(study.now())[:16]:
        act("set", name="colour", value=colour)
        assert pack([routes.PARTS[part].build(study.now()) for part in ("colour", "marks")])
    whole_page()
    for axis in routes.PARTS["axes"].build(study.now())["list"][:8]:
        act("brush", name=axis["name"], kept=[], span=[0, 0.7])
    for action in (
        "order_axes",
        "suggest",
        "keep_seeds",
        "invert",
        "propose",
        "isolate",
        "reset_map",
    ):
        act(action)
        whole_page()
    if "isolate" not in REFUSALS[name]:
        act("leave_isolation")
    act("select_region", region=BOX)
    act("label", text="first")
    act("cluster", count=2)
    whole_page()
    if len(rows.active(study.now())):
        assert pack(routes.QUERIES["shade"](opened))
        assert all(downloads.make(opened, what)[1] for what in ("rows", "report"))
    desk.jobs.close()
