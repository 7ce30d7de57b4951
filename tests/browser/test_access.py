"""The page for everyone: by keyboard, by screen reader, on a small screen, and without WebGL."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

import driver
import stages

_CLIPPED = """[...document.querySelectorAll("html, header, aside, footer, .panel-head")]
    .filter((node) => node.scrollWidth > node.clientWidth
        || (node.matches("html") && node.scrollHeight > innerHeight))
    .map((node) => node.className || node.tagName)"""


@pytest.mark.parametrize(("theme", "size"), [("light", (1440, 900)), ("dark", (1280, 720))])
def test_no_screen_has_a_serious_fault_or_overflows(visit, server, theme, size):
    tab, faults = visit(server.url, theme, size), set()

    def check():
        assert tab.js(_CLIPPED) == []
        for fault in Axe().run(tab.page).response["violations"]:
            if fault["impact"] in ("serious", "critical"):
                faults.update((fault["id"], node["html"][:120]) for node in fault["nodes"])

    tab.open_problem()
    tab.press("Suggest a box")
    check()
    tab.open("Cars")
    tab.click("#map .legendtoggle")
    for names in ("select differences table", "project scores compare"):
        for name in names.split():
            tab.tab(name)
        check()
    tab.tab("parallel")
    for name in ("Open", "Columns", "Export", "Axes…", "Gestures and keys"):
        tab.press(name)
        check()
        tab.press("Close")
    assert faults == set()


def test_the_theme_follows_the_system_until_one_is_chosen(visit, server, browser):
    tab = visit(server.url, using=browser)
    shown = "(name) => document.documentElement.dataset.theme === name"
    tab.page.emulate_media(color_scheme="dark")
    tab.page.wait_for_function(shown, arg="dark")
    tab.click("[data-do=theme]")
    for scheme in ("light", "dark"):
        tab.page.emulate_media(color_scheme=scheme)
        tab.settle()
    assert tab.page.evaluate(shown, "light")


def test_the_loop_works_by_keyboard_alone(tab):
    tab.open_problem()
    keys = tab.page.keyboard

    def type_keys(*names):
        for name in names:
            keys.press(name)
        tab.settle()

    type_keys("?")
    assert "Bend the map" in tab.text("#help-dialog")
    type_keys("Escape")
    for _ in range(60):
        keys.press("Tab")
        if tab.js("document.activeElement.id") == "map":
            break
    assert tab.js("getComputedStyle(document.activeElement).outlineStyle") == "solid"
    type_keys("Space", *["ArrowRight"] * 12, *["ArrowUp"] * 12, "Space")
    moved, before = np.intersect1d(tab.selected, tab.controls), tab.places()
    type_keys("Shift+ArrowLeft")
    assert len(moved)
    np.testing.assert_allclose(tab.places()[moved], before[moved] - [12, 0], atol=0.1)
    type_keys("3", "Space", *["ArrowDown"] * 5, *["ArrowLeft"] * 5, "Space")
    type_keys("Control+Enter")
    assert "from 150 runs" in tab.text("#counts")


def test_without_webgl_the_loop_and_every_view_work(visit, server, playwright):
    with driver.launch(playwright, "--disable-3d-apis") as browser:
        tab = visit(server.url, using=browser)
        assert tab.js("document.createElement('canvas').getContext('webgl')") is None
        tab.open_problem()
        tab.tool("sample-box")
        tab.box("map", 0.4, 0.4, 0.6, 0.6)
        tab.press("Optimize")
        assert "from 150 runs" in tab.text("#counts")
        assert stages.has_canvas(tab, "scatter3d")
        assert len(tab.places("scatter3d")) == len(tab.positions)
        tab.open("Iris")
        for view in ("matrix", "andrews", "radar", "compare", "parallel"):
            tab.tab(view)
            assert tab.page.locator(f"#{view}-body .trace").count(), view
        tab.box("map", 0.5, 0.02, 0.98, 0.9)
        assert len(tab.selected)
        assert not tab.page.locator(".no-webgl").is_visible()
