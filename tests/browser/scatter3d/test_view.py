"""The 3-D view, by mouse and keys."""

import numpy as np
import pandas as pd
from axe_playwright_python.sync_playwright import Axe
from numpy.testing import assert_allclose

from lampscope.projections.tours.rotation import rotate_frame
from lampscope.projections.tours.tour import Tour
from lampscope.study.maps import maps
from lampscope.study.sources.rows import best_first

CORNER = (12, 190)


def rest(tab):
    tab.page.wait_for_function("() => !lampscope.views.scatter3d.isMoving")
    tab.settle()


def frame(tab):
    return np.array(tab.js("views.scatter3d.pose.frame"))


def camera(tab):
    return tab.js("views.scatter3d.camera")


def degrees(tab):
    return [int(dial.get_attribute("aria-valuenow")) for dial in tab.page.locator(".dial").all()]


def keys(tab, *names):
    tab.page.focus("#scatter3d")
    for name in names:
        tab.page.keyboard.press(name)
    rest(tab)


def choose(tab, control, **option):
    tab.page.select_option(control, **option)
    rest(tab)


def set_mode(tab, mode):
    tab.press("Options of the 3-D view")
    choose(tab, "#scatter3d-options select", value=mode)
    tab.page.keyboard.press("Escape")


def assert_box_selects_what_it_holds(tab):
    """Over all rows, which the view must therefore have drawn."""
    x, y = tab.places("scatter3d").T
    rows = np.arange(len(x))
    low, high = np.floor([[np.median(x), 4], [tab.at("scatter3d", 1, 1)[0] - 4, np.median(y) + 9]])
    tab.press("Box in 3-D")
    tab.drag("scatter3d", high, low)
    tab.press("Orbit")
    margins = np.minimum(np.c_[x, y] - low, high - np.c_[x, y]).min(axis=1)
    assert set(rows[margins > 0.05]) <= set(tab.selected) <= set(rows[margins > -0.05])
    assert 0 < len(tab.selected) < len(rows)


def upload(tab, folder, X, names):
    pd.DataFrame(X, columns=names).to_csv(folder / "table.csv", index=False)
    tab.upload(folder / "table.csv")


def test_dials_keys_and_arrows_turn_features_and_every_angle_holds(tab):
    tab.open("Wine")
    start = frame(tab)
    keys(tab, "q", "q", "d", "]", "w", "[")
    tab.page.locator(".dial").nth(4).press("PageUp")
    dial = tab.page.locator(".dial").nth(5).bounding_box()
    tab.page.mouse.move(x := round(dial["x"]) + 20, y := round(dial["y"]) + 8)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 40, y, steps=4)
    tab.page.mouse.up()
    rest(tab)
    angles = [6, 0, -3, 0, 15, 40, 0, 0, 0, 0, 0, 3, 0]
    held = np.array(tab.js("views.scatter3d.pose.angles"))
    # On a busy machine a tap can last long enough to count as holding the key.
    assert (np.sign(held) == np.sign(angles)).all()
    assert_allclose(held[4:6], np.radians(angles[4:6]))
    assert degrees(tab) == np.rint(np.degrees(held[:10])).tolist()
    assert_allclose(frame(tab), rotate_frame(start, held), atol=1e-9)

    tab.tab("select")
    tab.page.locator("aside input[type=text]:visible").first.press_sequentially("qwerty[as")
    assert tab.js("views.scatter3d.pose.angles") == held.tolist()

    arrow, before = tab.js("views.scatter3d.arrows.shown[1]"), camera(tab)
    goal = np.round(tab.at("scatter3d", 0.55, 0.6))
    tab.move("scatter3d", arrow["tip"])
    tab.page.mouse.down()
    tab.move("scatter3d", goal, steps=4)
    tab.settle()
    arrows = {each["feature"]: each["tip"] for each in tab.js("views.scatter3d.arrows.shown")}
    tab.page.mouse.up()
    assert_allclose(arrows[arrow["feature"]], goal, atol=3)
    assert_allclose(frame(tab) @ frame(tab).T, np.eye(3), atol=1e-9)
    assert camera(tab) == before


def test_motion_makes_no_request(tab):
    tab.open("Iris")
    start, page = frame(tab), tab.page
    page.focus("#scatter3d")
    page.keyboard.press("Space")
    tab.settle()
    made, drawn = len(tab.requests), tab.js("views.scatter3d.layer.frames")
    # Each part outlasts the second after which an idle page would look for news.
    for share in np.linspace(0.3, 0.7, 12):
        tab.move("scatter3d", tab.at("scatter3d", share, 0.5))
        page.wait_for_timeout(100)
    tab.drag("scatter3d", CORNER, (60, 170))
    distance, shown = tab.js("[views.scatter3d.player.distance, views.scatter3d.pose.frame]")
    page.keyboard.down("w")
    page.wait_for_timeout(1200)
    assert tab.requests[made:] == []
    assert tab.js("views.scatter3d.layer.frames") > drawn + 5
    assert distance > 0
    assert_allclose(shown, Tour.grand(start).at(distance), atol=1e-8)
    with tab.counting() as requests:
        page.keyboard.up("w")
        rest(tab)
    assert requests[0] == "scatter3d-pose"
    assert set(requests[1:]) <= {"scatter3d-drawing", "scatter3d-bar-drawing"}
    assert len(requests) == len(set(requests))
    assert degrees(tab)[1] > 10


def test_no_update_moves_the_camera_and_a_reload_keeps_the_picture(tab):
    tab.open_problem(dims=6)
    seen = [camera(tab)]
    for gesture in (
        lambda: tab.drag("scatter3d", CORNER, (70, 160)),
        lambda: tab.page.mouse.wheel(0, 100),
        lambda: keys(tab, "Shift+ArrowLeft"),
        lambda: keys(tab, "PageUp", "e"),
    ):
        gesture()
        tab.settle()
        rest(tab)
        assert camera(tab) not in seen
        seen.append(camera(tab))
    turned = frame(tab)
    tab.tool("sample-box")
    tab.box("map", 0.4, 0.4, 0.6, 0.6)
    assert tab.js("views.scatter3d.layer.seeds.count") == 50
    tab.press("Optimize")
    assert_box_selects_what_it_holds(tab)
    tab.press("Switch between light and dark")
    places = tab.places("scatter3d")
    tab.page.reload()
    tab.settle()
    assert camera(tab) == seen[-1]
    assert_allclose(frame(tab), turned, atol=1e-7)
    assert_allclose(tab.places("scatter3d"), places, atol=0.01)
    tab.move("scatter3d", places[best_first(tab.state)[0]])
    tab.page.get_by_role("status").filter(has_text="Minimum").wait_for()


def test_saved_views_come_back_are_toured_and_become_the_map(tab):
    tab.open("Iris")
    tab.press("Bookmark this view")
    first = tab.places("scatter3d")
    tab.drag("scatter3d", CORNER, (90, 150))
    keys(tab, "q")
    choose(tab, "#scatter3d-tour", value="saved")
    tab.press("Play the tour")
    tab.page.wait_for_function("() => lampscope.views.scatter3d.player.distance > 0")
    tab.press("Pause the tour")
    way = tab.js("views.scatter3d.player.tour.stops[1] / views.scatter3d.player.tour.length")
    tab.page.fill("#scatter3d-scrub input", str(round(1000 * way)))
    rest(tab)
    assert_allclose(tab.places("scatter3d"), first, atol=1)
    keys(tab, "w")
    choose(tab, "#scatter3d-source", label="View 1")
    assert_allclose(tab.places("scatter3d"), first, atol=0.01)

    choose(tab, "#scatter3d-tour", value="radial")
    tab.page.locator(".dial").nth(2).click()
    tab.page.fill("#scatter3d-scrub input", "500")
    rest(tab)
    assert_allclose(frame(tab)[:, 2], 0, atol=1e-6)

    tab.press("Options of the 3-D view")
    tab.click("[role=switch]:text-is('Perspective')")
    faults = Axe().run(tab.page, "#upper-panel").response["violations"]
    assert [each["id"] for each in faults if each["impact"] in ("serious", "critical")] == []
    tab.press("Remove View 1")
    assert tab.state.setting("space_views") == []
    tab.press("Use this view as the map")
    rest(tab)
    on_map, in_3d = (each - each.mean(axis=0) for each in (tab.places(), tab.places("scatter3d")))
    assert_allclose(on_map / on_map.std(), in_3d / in_3d.std(), atol=1e-3)
    assert maps.current(tab.state).result.components is not None


def test_results_in_3d_are_watched_shown_and_selected_in(tab):
    tab.open("Wine")
    before = camera(tab)
    tab.js("""(window.seen = []) && setInterval(() => {
        const { pose, arrows } = views.scatter3d;
        if (pose.solid?.isLive) seen.push(arrows.shown.length);
    }, 20)""")
    tab.set("method", "genetic")
    tab.set("genetic.strategy", "paper")
    # So that the search is still under way when Stop is pressed.
    tab.study.put({"setting.genetic.population_size": 2000, "setting.genetic.selection_size": 400})
    tab.set("dims", "3")
    tab.press("Project", jobs=False)
    tab.page.wait_for_function("() => seen.some((arrows) => arrows > 3)")
    tab.press("Stop")
    assert tab.page.input_value("#scatter3d-source") == "solid:1"
    assert tab.js("views.scatter3d.arrows.shown.length") > 3
    assert_box_selects_what_it_holds(tab)
    keys(tab, "q")
    assert tab.state.setting("space_result") == ""
    assert_allclose(frame(tab) @ frame(tab).T, np.eye(3), atol=1e-9)

    tab.set("method", "isomap")
    tab.press("Project")
    assert tab.js("views.scatter3d.arrows.shown.length") == 0
    keys(tab, "q")
    assert tab.page.input_value("#scatter3d-source") == "solid:2"
    assert_box_selects_what_it_holds(tab)
    assert camera(tab) == before


def test_a_sample_turns_and_all_rows_settle_and_are_selected(tab, tmp_path):
    X = np.random.default_rng(0).normal(size=(101_000, 4))
    upload(tab, tmp_path, X.round(3), list("abcd"))
    set_mode(tab, "toward")
    tab.page.focus("#scatter3d")
    tab.page.keyboard.down("r")
    tab.page.wait_for_function("() => lampscope.views.scatter3d.layer.rows.count === 100000")
    tab.page.keyboard.up("r")
    rest(tab)
    assert tab.js("views.scatter3d.layer.rows.count") == len(X)
    # The browser's own picture of the sample is the server's.
    sample = tab.array(
        "views.scatter3d.pose.positionsOf(views.scatter3d.rows.values).subarray(0, 300)"
    )
    every = tab.array("views.scatter3d.drawn.positions")
    rows = tab.array("views.scatter3d.rows.rows.subarray(0, 100)")
    assert_allclose(sample.reshape(-1, 3), every.reshape(-1, 3)[rows], atol=1e-4)
    assert_box_selects_what_it_holds(tab)


def test_two_features_hostile_names_and_broken_settings(tab, tmp_path):
    names = ["<b>x</b>", "y" * 200]
    upload(tab, tmp_path, np.random.default_rng(0).normal(size=(30, len(names))), names)
    family = tab.js("views.scatter3d.rows.family")
    broken = {"family": family, "frame": [[1]], "camera": {"zoom": 0}, "options": {"mode": "x"}}
    for name, value in (("space", broken), ("space_views", [None, broken]), ("space_result", "9")):
        tab.js("lampscope.send('setting', argument)", {"name": name, "value": value})
    for picture in ({"result": "9"}, {"centre": [0], "radius": 1, "frame": []}):
        refused = {"picture": picture, "axes": np.eye(3).tolist()}
        assert not tab.js("lampscope.send('scatter3d-flatten', argument)", refused)
    tab.page.reload()
    tab.settle()
    dials = tab.page.locator(".dial").all()
    assert [dial.get_attribute("aria-label") for dial in dials] == [f"Turn {n}" for n in names]
    assert tab.page.locator(".dial .name:visible").first.text_content() == names[0]
    assert names[0] in tab.page.locator("#scatter3d .arrows text").all_text_contents()
    before = tab.places("scatter3d")
    keys(tab, "q", "p")
    assert 0.1 < np.abs(tab.places("scatter3d") - before).max() < 100
    assert_box_selects_what_it_holds(tab)
