"""Eight tabs on one workspace, making mixed gestures with the mouse and keys while jobs run.

It takes minutes, so it is run by `make soak`. tests/dashboard/test_crowd.py asks the same of the
server alone.
"""

import numpy as np
import pandas as pd
import psutil

import driver

_FIRST, _SEEDS, _GESTURES = 24, 3, 1000
_MODEL = """import time
import numpy as np

def loss(x):
    time.sleep(0.01)
    return float(np.sum(x**2 - 3 * np.cos(2 * np.pi * x)))
"""


class Hand:
    """Gestures in one tab. None waits for its answer, so the tabs' requests overlap."""

    def __init__(self, tab, rng, is_whole):
        self.tab, self.page, self.rng = tab, tab.page, rng
        self.gestures = [self.select, self.sample, self.move, self.pivot, self.key]
        self.gestures += [self.optimize] * 2 + [self.brush] * 2 * is_whole
        if not is_whole:
            # Eight browsers that draw every view would have the test wait on them, not the server.
            tab.click("#main-panel [data-do=enlarge]")
        self.map, self.lines = (
            tab.page.locator(f"#{v}").bounding_box() for v in ("map", "parallel")
        )

    def _drag(self, view, start, end):
        mouse, corner = self.page.mouse, np.array([view["x"], view["y"]])
        mouse.move(*(corner + start))
        mouse.down()
        mouse.move(*(corner + end))
        mouse.up()

    def _box(self, tool):
        self.page.keyboard.press(tool)
        size = self.map["width"], self.map["height"]
        self._drag(self.map, *(self.rng.uniform(low, low + 0.2, 2) * size for low in (0.2, 0.5)))

    def select(self):
        self._box("1")

    def sample(self):
        self._box("3")

    def _control(self):
        place = "views.map.places()[views.map.meta.controls.at(argument)]"
        return np.array(self.tab.js(place, int(self.rng.integers(3))))

    def move(self):
        self.page.keyboard.press("1")
        start = self._control()
        self._drag(self.map, start, start + self.rng.choice([-9, 9], 2))

    def pivot(self):
        self.page.keyboard.press("6")
        self._drag(self.map, *[self._control()] * 2)

    def brush(self):
        x = self.tab.js("views.parallel.xOf(argument)", int(self.rng.integers(3)))
        ends = self.lines["height"] * self.rng.uniform([0.3, 0.6], [0.4, 0.7])
        self._drag(self.lines, *([x, y] for y in ends))

    def key(self):
        self.page.keyboard.press(str(self.rng.choice(["Control+z", "Control+Shift+z", "Escape"])))

    def optimize(self):
        # Another tab may take the button away at any moment, so nothing waits for it.
        found = "document.querySelector('#optimize')?.getBoundingClientRect()"
        place = self.tab.js(f"{found}.toJSON()")
        if not place:
            return self.sample()
        return self.page.mouse.click(place["x"] + 20, place["y"] + 8)


def test_a_crowd_causes_no_error_loses_no_run_and_memory_levels_off(visit, browser, tmp_path):
    (tmp_path / "model.py").write_text(_MODEL)
    problem = ("--objective", "model.py:loss", "--bounds=-3:3", "--dims", 4, "--runs", _FIRST)
    problem += ("--max-evaluations", 30)
    rng, memory, during_jobs = np.random.default_rng(0), [], 0
    with driver.serving(tmp_path, *problem, cwd=tmp_path) as server:
        # A window each, since tabs that share one take their pointer events half as fast.
        tabs = [visit(server.url, size=(1100, 700), using=browser.new_context()) for _ in range(8)]
        hands = [Hand(tab, rng, tab is tabs[0]) for tab in tabs]
        tab = hands[0].tab
        tab.set("count", _SEEDS)
        for turn in range(1, _GESTURES + 1):
            hand = hands[turn % len(hands)]
            hand.gestures[rng.integers(len(hand.gestures))]()
            during_jobs += hand.tab.js("Boolean(page.revision.busy)")
            assert not hand.tab.js("document.querySelector('#died')?.textContent")
            if turn % (_GESTURES // 5) == 0:
                memory.append(psutil.Process(server.pid).memory_info().rss)
        for hand in hands[::-1]:
            hand.tab.settle()
        runs = pd.read_csv(tab.export("runs"))
        sizes = runs.groupby("generation").size()
        assert during_jobs > _GESTURES / 10
        assert sizes.to_dict() == {0: _FIRST} | dict.fromkeys(range(1, len(sizes)), _SEEDS)
        assert pd.read_csv(tab.export("rows"))["hits"].sum() == len(runs)
        for hand in hands:
            hand.page.close()
    assert memory[-1] < 1.15 * memory[1]
