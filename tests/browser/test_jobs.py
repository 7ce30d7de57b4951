"""Jobs on a slow objective of the user's own: stopped, killed, and resumed."""

import sqlite3
from contextlib import closing, contextmanager, suppress

import pandas as pd
import psutil
import pytest

import driver
from execution.test_cluster import cluster
from lampscope.study.maps import sampling
from lampscope.study.sources import rows

MODEL = """
import math, pathlib, time

CALLS, HOLD = (pathlib.Path(__file__).with_name(name) for name in ("calls.txt", "hold"))

def loss(rate, depth):
    time.sleep(0.1)
    # While the file "hold" is there, the job waits at 60 calls, however slow the page may be.
    while HOLD.exists() and CALLS.exists() and len(CALLS.read_text().split()) >= 60:
        time.sleep(0.05)
    with CALLS.open("a") as calls:
        print(repr(rate), file=calls)
    if rate > 0.8:
        raise ValueError("the solver diverged")
    return math.sin(9 * rate) + (depth - 2) ** 2
"""
OPTIONS = ["--objective", "model.py:loss", "--bounds", "rate=0:1,depth=0:5", "--optimizer", "none"]


@pytest.fixture
def serve(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "hold").touch()
    # The wait would make the rest look like a long job, which the page asks about first.
    options = [*OPTIONS, "--seconds", 290]
    return lambda runs: driver.serving(tmp_path / "home", *options, "--runs", runs, cwd=tmp_path)


def finished(tmp_path):
    (path,) = (tmp_path / "home" / "workspaces").glob("*.lampscope")
    with closing(sqlite3.connect(path, timeout=30)) as db:
        return dict(db.execute("SELECT id, value FROM runs WHERE status != 'waiting'"))


def wait_for_rows(tab, count):
    tab.page.wait_for_function(
        "(count) => lampscope.views.map?.positions?.length >= 2 * count", arg=count
    )


def gone(processes):
    alive = []
    for process in psutil.wait_procs(processes, timeout=5)[1]:
        with suppress(psutil.NoSuchProcess):
            alive += [process] * (process.status() != psutil.STATUS_ZOMBIE)
    return not alive


def test_stop_keeps_finished_runs_and_a_job_that_dies_says_so(serve, visit, tmp_path):
    with serve(2000) as server:
        tab = visit(server.url, jobs=False)
        wait_for_rows(tab, 32)
        tab.settle(jobs=False)
        assert tab.text("#job").startswith("Optimizing")
        tab.box("map", 0.99, 0.01, 0.01, 0.9, jobs=False)
        assert len(tab.selected) >= 10
        (tmp_path / "hold").unlink()
        tab.press("Stop")
        done = len(finished(tmp_path))
        assert f"from {done} runs" in tab.text("#counts")
        assert tab.text("#seed-bar").startswith(f"{2000 - done:,} seeds")

        tab.press("Optimize", jobs=False)
        wait_for_rows(tab, done + 3)
        family = psutil.Process(server.pid).children()
        max(family, key=lambda child: len(child.children())).kill()
        tab.page.wait_for_selector("#died:has-text('The job died')")
        assert f"from {len(finished(tmp_path))} runs" in tab.text("#counts")
        tab.press("Optimize", jobs=False)
        wait_for_rows(tab, len(finished(tmp_path)) + 1)
        tab.press("Open", jobs=False)
        tab.page.click("#open-dialog button:has(span:text-is('Iris'))")
        tab.page.wait_for_selector("#toast:has-text('The job on loss, 2-D goes on')")
        family = psutil.Process(server.pid).children(recursive=True)
        tab.page.close()
    assert gone(family)


def test_a_model_is_calibrated_killed_half_way_and_resumed(serve, visit, tmp_path):
    with serve(120) as server:
        tab = visit(server.url, jobs=False)
        wait_for_rows(tab, 12)
        shown, family = len(tab.places()), psutil.Process(server.pid).children(True)
        tab.page.close()
        server.kill()
    assert gone(family)
    (tmp_path / "hold").unlink()
    before = finished(tmp_path)
    assert shown <= len(before) < 120

    with serve(120) as server:
        tab = visit(server.url)
        assert f"from {len(before)} runs" in tab.text("#counts")
        assert "ended with its server" in tab.text("#died")
        tab.press("Optimize")
        assert before.items() < finished(tmp_path).items()
        runs = pd.read_csv(tab.export("runs"))
        assert len(runs) == 120
        assert ((runs["status"] == "failed") == (runs["rate"] > 0.8)).all()
        calls = (tmp_path / "calls.txt").read_text().split()
        assert all(
            calls.count(repr(rate)) == 1 for rate in runs["rate"][:shown] if repr(rate) in calls
        )

        tab.tab("table")
        tab.page.wait_for_selector("#table [row-index='0'] .row-name:has-text('Point')")
        tab.move("map", tab.js("views.map.layer.locate(-1)"))
        tab.page.wait_for_selector("#tooltip:has-text('the solver diverged')")
        tab.set("count", 4)
        tab.tool("sample-box")
        tab.box("map", 0.45, 0.4, 0.55, 0.5)
        assert tab.text("#seed-bar").startswith("4 seeds · best")
        tab.page.close()


def test_a_job_runs_on_a_cluster(visit, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    with cluster(tmp_path, 1) as (address, _, workers):
        options = [*OPTIONS, "--runs", 8, "--scheduler", address]
        with driver.serving(tmp_path / "home", *options, cwd=tmp_path) as server:
            tab = visit(server.url)
            assert "from 8 runs" in tab.text("#counts")
            # The calls were made by children of the cluster's worker, which stay warm.
            assert psutil.Process(workers[0].pid).children()
            tab.page.close()


FIRST_ROW = "#table [row-index='0'] .row-name"


@contextmanager
def never_blank(tab):
    tab.tab("table")
    tab.page.wait_for_selector(f"{FIRST_ROW}:has-text('Minimum')")
    tab.js(
        """window.blanks = 0, window.watcher = setInterval(() => {
            if (!document.querySelector(argument)?.textContent) window.blanks++;
        }, 5)""",
        FIRST_ROW,
    )
    yield
    assert tab.js("clearInterval(window.watcher), window.blanks") == 0


def test_the_table_skips_seeds_that_go_while_it_asks_for_their_cells(tab):
    def discard_first(route):
        if route.request.post_data_json["inputs"][0]["id"] == "table-lines":
            sampling.set_draft(study, None)
        route.continue_()

    tab.open_problem("rastrigin", 8)
    tab.tool("sample-box")
    study = tab.study
    with never_blank(tab), tab.page.route("**/_dash-update-component*", discard_first):
        with tab.counting() as made:
            tab.box("map", 0.4, 0.4, 0.6, 0.6)
        tab.page.wait_for_selector("#seed-bar", state="detached")
    assert {"map-sample", "table-lines"} <= set(made)
    tab.tab("parallel")


def test_the_table_keeps_its_cells_while_the_autopilot_adds_rows(tab):
    tab.open_problem("rastrigin", 8)
    with never_blank(tab):
        tab.set("goal", "runs")
        tab.set("runs", 60)
        tab.press("Run")
    best = rows.best_first(tab.state)[0]
    tab.page.wait_for_selector(f"{FIRST_ROW}:text-is('Minimum {best + 1}')")
    shown = "dash_ag_grid.getApi('grid').getDisplayedRowCount()"
    assert tab.js(shown) == len(tab.places()) > 100

    tab.page.hover(FIRST_ROW)
    tab.page.mouse.wheel(0, 1300)
    tab.click("#table [row-index='52'] .row-name")
    tab.press("Random starts")
    assert tab.js("dash_ag_grid.getApi('grid').getVerticalPixelRange().top") > 1000
    tab.tab("parallel")
