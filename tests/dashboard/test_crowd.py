"""Eight clients ask a real server what eight tabs would, all at once and while jobs run."""

import http.client
import io
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import psutil

import driver
from lampscope_dashboard.server.routes import PARTS

_SEEDS = 3
_STALE = (
    "The {} changed meanwhile, in another tab or by a job, so nothing was done. "
    "This tab is up to date now: try again."
)
#: What a tab may be told because of the others. Any other error fails the test.
_REFUSALS = {
    "select_region": [_STALE.format("map")],
    "move": [_STALE.format("map")],
    "sample": [_STALE.format("map")],
    "undo": [_STALE.format("history"), "There is nothing to undo."],
    "redo": [_STALE.format("history"), "There is nothing to redo."],
    "optimize": [
        '"Optimizing" is still running. Wait for it, or press Stop.',
        "No seeds are waiting. Draw a region with a sampling tool first.",
    ],
}


class Client:
    """Keeps what a page keeps between requests: the keys of its parts, and the summary."""

    def __init__(self, url, seed):
        self.address, self.rng = urlsplit(url).netloc, np.random.default_rng(seed)
        self.have, self.summary, self.during_jobs = {}, {"seen": None}, 0
        self.succeeded = set()
        self.act()

    def post(self, path, body):
        with closing(http.client.HTTPConnection(self.address, timeout=60)) as connection:
            connection.request("POST", path, json.dumps(body), {"Content-Type": "application/json"})
            response = connection.getresponse()
            assert response.status == 200, body
            return response.read()

    def act(self, action=None, /, **args):
        body = {"want": list(PARTS), "have": self.have, "seen": self.summary["seen"]}
        data = self.post(
            "/_lampscope/sync", body | {"action": action and {"name": action, "args": args}}
        )
        answer = json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")])
        if "error" in answer:
            assert answer["error"] in _REFUSALS.get(action, []), (action, args)
        else:
            self.succeeded.add(action)
        self.summary = answer["summary"]
        self.have |= {name: part["key"] for name, part in answer["parts"].items()}
        assert "died" not in self.summary["flags"], self.summary["job"]
        if "start" in answer:
            start = {"id": "job-start", "property": "data", "value": answer["start"]}
            end = {"id": "job-end", "property": "data"}
            callback = {"output": "job-end.data", "outputs": end, "inputs": [start]}
            self.post("/_dash-update-component", callback)

    def gestures(self, count):
        rng = self.rng
        for _ in range(count):
            box = {"shape": "box", "points": rng.uniform(-0.5, 0.5, (2, 2)).tolist()}
            choices = [
                ("select_region", {"region": box, "mode": rng.choice(["new", "add", "subtract"])}),
                ("move", {"ids": list(range(rng.integers(4, 12))), "shift": [0.01, -0.01]}),
                ("brush", {"name": rng.choice(["value", "x1"]), "kept": [], "span": [0, 0.6]}),
                ("set", {"name": "colour", "value": rng.choice(["", "tears", "column:hits"])}),
                ("pivot", {"row": int(rng.integers(50))}),
                ("sample", {"region": box}),
                ("optimize", {}),
                (rng.choice(["undo", "redo", "clear", "invert"]), {}),
            ]
            action, args = choices[rng.integers(len(choices))]
            self.act(action, **args)
            self.during_jobs += "busy" in self.summary["flags"]

    def export(self, what):
        body = {"args": {"what": what, "format": "csv"}}
        return pd.read_csv(io.BytesIO(self.post("/_lampscope/download", body)))


def test_1000_gestures_cause_no_error_lose_no_run_and_memory_levels_off(tmp_path):
    with driver.serving(tmp_path, "--objective", "rastrigin", "--dims", 6) as server:
        clients, memory = [Client(server.url, seed) for seed in range(8)], []
        first = clients[0]
        first.act("set", name="count", value=_SEEDS)
        with ThreadPoolExecutor(len(clients)) as pool:
            for _ in range(5):
                list(pool.map(lambda client: client.gestures(25), clients))
                memory.append(psutil.Process(server.pid).memory_info().rss)
        first.act()
        while "busy" in first.summary["flags"]:
            first.act()
        runs, minima = first.export("runs"), first.export("rows")
    sizes = runs.groupby("generation").size()
    assert sum(client.during_jobs for client in clients) > 0
    # Redo needs an undo just before it, which the other tabs may never allow.
    assert set().union(*(client.succeeded for client in clients)) >= set(_REFUSALS) - {"redo"}
    assert len(sizes) > 1
    assert sizes.to_dict() == {0: 100} | dict.fromkeys(range(1, len(sizes)), _SEEDS)
    assert minima["hits"].sum() == len(runs)
    assert memory[-1] < 1.15 * memory[1]
