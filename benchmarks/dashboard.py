"""What a user waits for, measured on a real server in Chromium with real mouse events."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

import driver
import lampscope as ls
from harness import best_time, finish, report, report_pace

# Milliseconds from the next release of the mouse until a test holds and a frame has been painted.
_WATCH = """(test) => {
    const holds = new Function("scene", `return ${test}`);
    window.watched = new Promise((resolve) => addEventListener("pointerup", ({ timeStamp }) => {
        const done = () => setTimeout(() => resolve(performance.now() - timeStamp));
        const look = () => requestAnimationFrame(holds(lampscope.scene) ? done : look);
        look();
    }, { once: true, capture: true }));
}"""
_DRAWN = "() => window.lampscope?.views.map?.cloud.count > 0"


@contextmanager
def dashboard(browser, home, *arguments):
    """A tab on a new server, with the seconds from the command to the drawn map."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    began = time.perf_counter()
    with driver.serving(home, *arguments) as server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_function(_DRAWN, timeout=300_000)
        seconds = time.perf_counter() - began
        tab = driver.Tab(page, server.url)
        tab.seconds, tab.server = seconds, psutil.Process(server.pid)
        page.wait_for_timeout(5000)
        yield tab
        assert tab.problems == []
        page.close()


def timed(tab, test, gesture):
    tab.page.evaluate(_WATCH, test)
    gesture()
    return tab.page.evaluate("() => window.watched")


def drag_rate(tab):
    """Frames a second, each for a new place of the pointer."""
    start = np.array(tab.js("views.map.placeOf(scene.map.controls[0])"))
    tab.move("map", start)
    tab.page.mouse.down()
    tab.move("map", start + 8)
    tab.settle()
    frames, began = tab.js("views.map.surface.frames"), time.perf_counter()
    for corner in ([90, 8], [90, 90], [8, 90], [8, 20]):
        tab.move("map", start + corner, steps=30)
    rate = (tab.js("views.map.surface.frames") - frames) / (time.perf_counter() - began)
    key = tab.js("scene.map.key")
    return rate, timed(tab, f"scene.map.key !== '{key}'", tab.page.mouse.up)


def brush_delay(tab):
    delays, x = [], tab.js("views.parallel.xOf(2)")
    for turn in range(5):
        tab.page.keyboard.press("Escape")
        tab.settle()
        span = (x, 90 + 5 * turn), (x, 190)
        delays.append(
            timed(tab, "scene.selection.count", lambda span=span: tab.drag("parallel", *span))
        )
    return statistics.median(delays)


def box_delay(tab):
    tab.tool("sample-box")
    tab.click("[data-setting=at_once]")
    delays = []
    for turn in range(7):
        runs = int(tab.text("#counts").split("from ")[1].split()[0].replace(",", "")) + 50
        test = f"scene.summary.texts.counts.includes('from {runs:,} runs')"
        delays.append(timed(tab, test, lambda t=turn: tab.box("map", 0.3, 0.3, 0.6 + t / 50, 0.6)))
    return statistics.median(delays)


def report_median(what, figures, unit, at_most):
    detail = f"median of {len(figures)}, from {min(figures):.3g} to {max(figures):.3g}"
    report(what, statistics.median(figures), unit, at_most=at_most, detail=detail)


def bird(browser, folder):
    command = [sys.executable, "-m", "lampscope_dashboard", "--help"]
    seconds = best_time(lambda: subprocess.run(command, check=True, capture_output=True))
    report("lampscope --help", seconds, "s", at_most=0.5)
    with (
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "compiled")),
        dashboard(browser, folder / "cold") as tab,
    ):
        report("A first start, which compiles, to the drawn map", tab.seconds, "s")
    test = "scene.summary.job?.state === 'running' && scene.summary.job.share"
    starts, waits = [], []
    # The first of these may have to compile, and is not counted.
    for turn in range(6):
        with dashboard(browser, folder / f"warm-{turn}") as tab:
            starts.append(tab.seconds)
            waits.append([timed(tab, test, lambda t=tab: t.press("Run")) for _ in range(2)])
    report_median("A warm start, from the command to the drawn map", starts[1:], "s", 4)
    for which, each in zip(("a server's first", "a later"), np.transpose(waits[1:]), strict=True):
        report_median(f"From a click to the first progress of {which} job", each, "ms", 300)
    with dashboard(browser, folder / "third") as tab:
        report("From a box of 50 bird seeds to minima on screen", box_delay(tab), "ms", at_most=600)


def tables(browser, folder):
    rng = np.random.default_rng(0)
    for n_rows in (10_000, 100_000, 1_000_000):
        label = rng.integers(6, size=n_rows)
        X = rng.normal(size=(n_rows, 20)) + 1.5 * rng.normal(size=(6, 20))[label]
        pd.DataFrame(X).add_prefix("f").assign(label=label).to_parquet(folder / "table.parquet")
        with dashboard(browser, folder / "home", folder / "table.parquet") as tab:
            size, large = f"{n_rows:,} x 20", n_rows == 1_000_000
            report(
                f"{size}: from Parquet to the drawn map",
                tab.seconds,
                "s",
                at_most=15 if large else None,
            )
            rate, settling = drag_rate(tab)
            report(
                f"{size}: dragging",
                rate,
                "fps",
                at_least=30,
                detail=f"settles in {settling:.0f} ms",
            )
            report(
                f"{size}: a brush reaches the other views",
                brush_delay(tab),
                "ms",
                at_most=None if large else 500,
            )
            if large:
                report(
                    f"{size}: the server's peak memory",
                    peak_memory(tab.server) / 1e9,
                    "GB",
                    at_most=2,
                )


def peak_memory(process):
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return process.memory_info().rss
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def many_minima(browser, folder):
    path = folder / "many.lampscope"
    ls.Exploration(ls.objective("rastrigin", 20), path=path).start(100_000)
    with dashboard(browser, folder / "home", path) as tab:
        report("100,000 minima: from the command to the drawn map", tab.seconds, "s")
        report("100,000 minima: dragging", drag_rate(tab)[0], "fps", at_least=30)
        report(
            "100,000 minima: a brush reaches the other views", brush_delay(tab), "ms", at_most=500
        )
        report("100,000 minima: from a box of 50 seeds to minima on screen", box_delay(tab), "ms")


def main():
    parts = {"bird": bird, "tables": tables, "minima": many_minima}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = driver.launch(playwright)
        for name in sys.argv[1:] or parts:
            report_pace()
            parts[name](browser, Path(folder))


if __name__ == "__main__":
    main()
    finish()
