"""A slow model with a limit: its rows by kind, its findings, and its log."""

import pandas as pd
import pytest

import driver

MODEL = """
import pathlib, time

def cost(a, b):
    time.sleep(0.006)
    here = pathlib.Path(__file__).parent
    with (here / "calls.txt").open("a") as calls:
        print(a, b, file=calls)
    while len((here / "calls.txt").read_text().splitlines()) > 3 and (here / "hold").exists():
        time.sleep(0.02)
    return {"value": a * a + 2 * b * b, "load": a + b}
"""
OPTIONS = ["--objective", "model.py:cost", "--bounds", "a=0:1,b=0:1", "--workers", "1"]


def traces(tab, view):
    plot = f"document.querySelector('#{view} .js-plotly-plot')"
    return tab.js(f"{plot}?._fullData.map((t) => [t.name, t.marker?.symbol, t.x?.length]) ?? []")


def test_a_long_run_shows_as_it_goes_and_ends_held_by_its_limit(visit, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "hold").touch()
    flags = [*OPTIONS, "--limit", "load>=1", "--runs", "3"]
    with driver.serving(tmp_path / "home", *flags, cwd=tmp_path) as server:
        tab = visit(server.url, jobs=False)
        tab.page.wait_for_selector("#convergence .legendtext:has-text('under way')")
        assert tab.text("#counts") == "0 minima from 0 runs"
        tab.press("Stop")
        (tmp_path / "hold").unlink()
        tab.press("Optimize")
        assert tab.text("#counts") == "1 minimum from 3 runs · best 0.666667"
        log = pd.read_csv(tab.export("evaluations"))
        assert len((tmp_path / "calls.txt").read_text().splitlines()) == len(log) + 1
        tab.move("map", tab.places()[0])
        tab.page.wait_for_selector("#tooltip:has-text('Held by'):has-text('load >= 1')")

        tab.set("optimizer", "none")
        tab.set("count", 12)
        tab.press("Random starts")
        points = tab.state.minima.runs[3:]
        infeasible = sum(run.x.sum() < 1 for run in points)
        kinds = f"1 minimum, {12 - infeasible} only evaluated, {infeasible} infeasible from 15 runs"
        assert tab.text("#counts") == f"{kinds} · best 0.666667"
        for view in ("map", "convergence"):
            symbols = {name: symbol for name, symbol, _ in traces(tab, view)}
            assert (symbols["only evaluated"], symbols["infeasible"]) == ("square-open", "x")
        assert pd.read_csv(tab.export("rows"))["value"][0] == pytest.approx(2 / 3)


def test_the_page_says_that_nothing_is_feasible(visit, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    flags = [*OPTIONS, "--limit", "load>=3", "--runs", "2"]
    with driver.serving(tmp_path / "home", *flags, cwd=tmp_path) as server:
        tab = visit(server.url)
        assert tab.text("#counts") == "0 minima, 1 infeasible from 2 runs · none feasible"
        tab.click("#facts .notes")
        assert "The nearest has a = 1, b = 1. It breaks load >= 3" in tab.text("#findings-dialog")
