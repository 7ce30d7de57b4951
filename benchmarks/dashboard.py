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

# Milliseconds from the next such event until a test holds and a frame has been painted after it.
_WATCH = """() => {
    const { page, views } = lampscope;
    const text = (selector) => document.querySelector(selector)?.textContent ?? "";
    const isDone = () => !document.body.hasAttribute("data-working");
    window.watched = new Promise((resolve, reject) => addEventListener("%s", ({ timeStamp }) => {
        setTimeout(() => reject(new Error("The page did not show it within a minute.")), 60_000);
        const done = () => setTimeout(() => resolve(performance.now() - timeStamp));
        const look = () => requestAnimationFrame(() => ((%s) ? done() : look()));
        look();
    }, { once: true, capture: true }));
}"""
# Rows are on the screen, drawn by the motion layer or by Plotly. Seeds are counted down from -1.
_DRAWN = """() => {
    const { layer, graph } = window.lampscope?.views.map ?? {};
    return layer?.isShown || graph?._fullData.some((trace) => trace.customdata?.[0] >= 0);
}"""
_BRUSH = "document.querySelector('#parallel .overlay .brush')?.getAttribute('d')"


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
        # After the first page the server starts its job worker, which takes a core for a while.
        page.wait_for_timeout(3000)
        yield tab
        assert tab.problems == []
        page.close()


def timed(tab, test, gesture, event="pointerup"):
    tab.page.evaluate(_WATCH % (event, test))
    gesture()
    return tab.page.evaluate("() => window.watched")


def drag_rate(tab):
    """Frames a second, each for a new place of the pointer, and milliseconds to settle."""
    start = np.array(tab.js("views.map.placeOf(views.map.meta.controls[0])"))
    tab.move("map", start)
    tab.page.mouse.down()
    tab.move("map", start + 8)
    tab.settle()
    corners = np.add(start, [[90, 8], [90, 90], [8, 90], [8, 20]])
    corners += [tab.page.locator("#map").bounding_box()[side] for side in "xy"]
    frames, began = tab.js("views.map.layer.frames"), time.perf_counter()
    for corner in corners:
        tab.page.mouse.move(*corner, steps=30)
    rate = (tab.js("views.map.layer.frames") - frames) / (time.perf_counter() - began)
    settling = timed(tab, "!views.map.drag", tab.page.mouse.up)
    tab.settle()
    return rate, settling


def report_brush(tab, size, at_most):
    """From a move until its own view shows it, and from the release until every view does."""
    own, every, x = [], [], tab.js("views.parallel.xOf(2)")
    for turn in range(5):
        tab.page.keyboard.press("Escape")
        tab.settle()
        tab.move("parallel", (x, 70 + 5 * turn))
        tab.page.mouse.down()
        tab.move("parallel", (x, 120))
        tab.settle()
        moved = f"{_BRUSH} !== '{tab.js(_BRUSH)}'"
        own.append(timed(tab, moved, lambda: tab.move("parallel", (x, 190)), "pointermove"))
        shown = "text('#counts').includes('selected') && isDone()"
        every.append(timed(tab, shown, tab.page.mouse.up))
    report_median(f"{size}: a brush, until the view under the mouse shows it", own, "ms", 100)
    report_median(f"{size}: a brush, until every linked view shows it", every, "ms", at_most)


def box_delay(tab):
    tab.tool("sample-box")
    tab.click("#setting-at_once")
    delays = []
    for turn in range(7):
        # The map joins each seed of the latest box to its minimum, as that is found.
        starts = "views.map.graph._fullData.find((trace) => trace.name === 'starts')?.x"
        test = f"{starts}?.length === 50 && {starts}[0] !== {tab.js(f'{starts}?.[0] ?? 0')}"
        delays.append(timed(tab, test, lambda t=turn: tab.box("map", 0.3, 0.3, 0.6 + t / 50, 0.6)))
    return delays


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
    test = "/ [1-9][\\d,]*\\/\\d/.test(text('#status'))"
    starts, waits = [], []
    # The first of these may have to compile, and is not counted.
    for turn in range(4):
        with dashboard(browser, folder / f"warm-{turn}") as tab:
            starts.append(tab.seconds)
            waits.append([timed(tab, test, lambda t=tab: t.press("Run")) for _ in range(2)])
    report_median("A warm start, from the command to the drawn map", starts[1:], "s", 4)
    for which, each in zip(("a server's first", "a later"), np.transpose(waits[1:]), strict=True):
        report_median(f"From a click to the first progress of {which} job", each, "ms", 300)
    with dashboard(browser, folder / "third") as tab:
        report_median("From a box of 50 bird seeds to minima on the map", box_delay(tab), "ms", 600)


def tables(browser, folder):
    rng = np.random.default_rng(0)
    for n_rows in (200, 100_000, 1_000_000):
        label = rng.integers(6, size=n_rows)
        X = rng.normal(size=(n_rows, 20)) + 1.5 * rng.normal(size=(6, 20))[label]
        pd.DataFrame(X).add_prefix("f").assign(label=label).to_parquet(folder / "table.parquet")
        with dashboard(browser, folder / "home", folder / "table.parquet") as tab:
            size, large = f"{n_rows:,} x 20", n_rows == 1_000_000
            drawn = f"{size}: from Parquet to the drawn map"
            report(drawn, tab.seconds, "s", at_most=8 if large else None)
            rate, settling = drag_rate(tab)
            detail = f"settles in {settling:.0f} ms"
            report(f"{size}: dragging", rate, "fps", at_least=50, detail=detail)
            report_brush(tab, size, 350 if n_rows == 200 else 700)
            if large:
                memory = peak_memory(tab.server) / 1e9
                report(f"{size}: the server's peak memory", memory, "GB", at_most=1.5)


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
        report("100,000 minima: dragging", drag_rate(tab)[0], "fps", at_least=50)
        report_brush(tab, "100,000 minima", 700)
        report_median("100,000 minima: from a box to its minima", box_delay(tab), "ms", None)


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
