"""Frames a second of the 3-D view in Chromium without a GPU, and the wait for all rows at rest."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

import driver
from harness import finish, report, report_pace

SECONDS, FEATURES = 3.0, 10
_CLOCK = "[views.scatter3d.layer.frames, performance.now() / 1000]"


def write_table(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    cluster = rng.integers(6, size=rows)
    X = 2 * rng.normal(size=(6, FEATURES))[cluster] + rng.normal(size=(rows, FEATURES))
    table = pd.DataFrame(X, columns=[f"x{i + 1}" for i in range(FEATURES)])
    table.assign(cluster=np.array(list("abcdef"))[cluster]).to_parquet(path)


def pace(tab: driver.Tab) -> tuple[float, float]:
    """Of a view in motion: pictures a second, and the main thread's CPU seconds for each."""
    session = tab.page.context.new_cdp_session(tab.page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def read() -> list[float]:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return [*tab.js(_CLOCK), *(m["value"] for m in metrics if m["name"] == "TaskDuration")]

    tab.page.wait_for_timeout(1000)
    before = read()
    tab.page.wait_for_timeout(1000 * SECONDS)
    frames, seconds, work = np.subtract(read(), before)
    session.detach()
    return frames / seconds, work / frames


def measure(browser: Browser, folder: Path, rows: int) -> None:
    write_table(path := folder / f"{rows}.parquet", rows)
    with driver.serving(folder, path, "--label", "cluster") as server:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        tab, keys, size = driver.Tab(page, server.url), page.keyboard, f"{rows:,} x {FEATURES}"

        def show(what: str, start: Callable[[], object], stop: Callable[[], object]) -> None:
            tab.settle()
            page.focus("#scatter3d")
            start()
            rate, work = pace(tab)
            stop()
            detail = f"{1000 * work:.0f} ms of the main thread's CPU each"
            report(f"{size}: {what}", rate, "fps", at_least=50, detail=detail)

        def tour() -> None:
            keys.press("Space")

        # After the first page the server starts its job worker, which takes a core for a while.
        page.wait_for_timeout(3000)
        show("a key held", lambda: keys.down("q"), lambda: keys.up("q"))
        show("grand tour", tour, tour)
        tab.click("#upper-panel [data-do=enlarge]")
        show("grand tour, enlarged", tour, tour)
        tab.press("Box in 3-D")
        tab.box("scatter3d", 0.3, 0.3, 0.55, 0.7)
        show("grand tour, enlarged, with a selection", tour, tour)
        tab.press("Options of the 3-D view")
        page.select_option("#scatter3d-options select", "toward")
        tab.settle()
        keys.press("Escape")
        page.focus("#scatter3d")
        for key in "qwertyuiop":
            keys.press(key)
        show("the same, with 10 turns toward axes", tour, tour)

        if tab.js("views.scatter3d.rows.rows.length") < rows:
            tab.settle()
            tour()
            page.wait_for_function(f"() => lampscope.views.scatter3d.layer.rows.count < {rows}")
            began = time.perf_counter()
            tour()
            page.wait_for_function(f"() => lampscope.views.scatter3d.layer.rows.count === {rows}")
            report(f"{size}: from pausing that to all rows drawn", time.perf_counter() - began, "s")
        assert not tab.problems, tab.problems
        page.close()


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        chromium = driver.launch(playwright, "--disable-gpu")
        for count in (100_000, 1_000_000):
            report_pace()
            measure(chromium, Path(scratch), count)
    finish()
