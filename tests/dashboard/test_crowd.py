"""Eight clients ask a real server what eight tabs would, all at once and while jobs run."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil

import driver
from client import Client

_SEEDS = 3
_STALE = (
    "The {} changed meanwhile, in another tab or by a job, so nothing was done. "
    "This tab is up to date now: try again."
)
#: What a tab may be told because of the others. Any other error fails the test.
_REFUSALS = {
    "map-select": [_STALE.format("map")],
    "map-move": [_STALE.format("map")],
    "map-sample": [_STALE.format("map")],
    "undo": [_STALE.format("history"), "There is nothing to undo."],
    "redo": [_STALE.format("history"), "There is nothing to redo."],
    "optimize": [
        '"Optimizing" is still running. Wait for it, or press Stop.',
        "No seeds are waiting. Draw a region with a sampling tool first.",
    ],
}


_BUTTONS = ("optimize", "undo", "redo", "invert")
_ON_SHOW = ("map", "scatter3d", "convergence", "parallel", "status", "map-foot")


class Hand:
    """Makes gestures in one tab. After each it draws one of the views that are out of date."""

    def __init__(self, url, seed):
        self.page, self.rng = Client(url), np.random.default_rng(seed)
        self.during_jobs, self.succeeded = 0, set()

    def act(self, name, data):
        page = self.page
        refusal = page.click(name) if name in _BUTTONS else page.send(name, **data)
        if refusal:
            assert refusal in _REFUSALS.get(name, []), (name, data)
        else:
            self.succeeded.add(name)
        assert page.revision["refused"] or not page.revision["is_error"], page.revision["notice"]
        if outdated := [each for each in page.outdated() if each in _ON_SHOW]:
            page.draw(self.rng.choice(outdated), whole=False)

    def gestures(self, count):
        rng = self.rng
        for _ in range(count):
            box = {"shape": "box", "points": rng.uniform(-0.5, 0.5, (2, 2)).tolist()}
            axis, colour = rng.choice(["value", "x1"]), rng.choice(["", "tears", "column:hits"])
            choices = [
                ("map-select", {"region": box, "mode": rng.choice(["new", "add", "subtract"])}),
                ("map-move", {"rows": list(range(rng.integers(4, 12))), "shift": [0.01, -0.01]}),
                ("parallel-brush", {"name": axis, "kept": [], "span": [0, 0.6]}),
                ("setting", {"name": "colour", "value": colour}),
                ("map-pivot", {"row": int(rng.integers(50))}),
                ("map-sample", {"region": box}),
                ("optimize", {}),
                (str(rng.choice(["undo", "redo", "clear-selection", "invert"])), {}),
            ]
            self.act(*choices[rng.integers(len(choices))])
            self.during_jobs += bool(self.page.revision["busy"])

    def export(self, what):
        return pd.read_csv(io.BytesIO(self.page.post("download", what=what)))


def test_1000_gestures_cause_no_error_lose_no_run_and_memory_levels_off(tmp_path):
    with driver.serving(tmp_path, "--objective", "rastrigin", "--dims", 6) as server:
        hands, memory = [Hand(server.url, seed) for seed in range(8)], []
        first = hands[0]
        first.page.send("setting", name="count", value=_SEEDS)
        with ThreadPoolExecutor(len(hands)) as pool:
            for _ in range(5):
                list(pool.map(lambda hand: hand.gestures(25), hands))
                memory.append(psutil.Process(server.pid).memory_info().rss)
        first.page.send("pulse")
        while first.page.revision["busy"]:
            first.page.send("pulse")
        assert "died" not in first.page.text("status")
        runs, minima = first.export("runs"), first.export("rows")
    sizes = runs.groupby("generation").size()
    assert sum(hand.during_jobs for hand in hands) > 0
    # Redo needs an undo just before it, which the other tabs may never allow.
    assert set().union(*(hand.succeeded for hand in hands)) >= set(_REFUSALS) - {"redo"}
    assert len(sizes) > 1
    assert sizes.to_dict() == {0: 100} | dict.fromkeys(range(1, len(sizes)), _SEEDS)
    assert minima["hits"].sum() == len(runs)
    assert memory[-1] < 1.15 * memory[1]
