"""The motion layer and its hand-over to Plotly, and moving about the map."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stages
from lampscope.study.maps import maps, results
from lampscope.study.selection import selection
from lampscope_dashboard.figures import map as map_figure
from lampscope_dashboard.figures.scatter3d import ROOM


def upload(tab, folder, count, names="abcde"):
    """Rows of one class, so that every dot has a strong colour. Two of them lie far out."""
    X = np.random.default_rng(1).normal(size=(count, len(names)))
    X[:2] *= 2.5
    pd.DataFrame(X, columns=list(names)).to_csv(folder / "table.csv", index=False)
    tab.upload(folder / "table.csv")


def assert_no_jump(moving, resting, expected):
    assert len(expected) >= 10
    assert_allclose(moving[:, :2], expected, atol=1)
    assert_allclose(resting[:, :2], expected, atol=1.25)
    assert_allclose(resting, moving, atol=1.5)


def test_nothing_jumps_when_a_drag_hands_the_map_over_to_plotly(tab, tmp_path):
    upload(tab, tmp_path, 60)
    tab.move("map", tab.at("map", 0.6, 0.5))
    tab.page.mouse.wheel(0, -100)
    tab.page.wait_for_timeout(200)
    tab.settle()
    tab.drag("map", tab.at("map", 0.02, 0.9))
    grip = stages.lonely(tab, "map", stages.plotted(tab)[tab.controls])[0]
    tab.move("map", grip)
    tab.page.mouse.down()
    tab.move("map", np.add(grip, [50, -40]), steps=5)
    tab.settle()
    assert stages.has_canvas(tab, "map") and not tab.page.locator("#map .scatterlayer").is_visible()
    places = stages.lonely(tab, "map", tab.places())
    places = places[np.abs(places - grip - [50, -40]).max(axis=1) > 20]
    moving = stages.spots(tab, "map", places)
    tab.page.mouse.up()
    tab.move("map", (-20, -20))
    tab.settle()
    assert not stages.has_canvas(tab, "map")
    assert_no_jump(moving, stages.spots(tab, "map", places), places)


@pytest.mark.parametrize("perspective", [True, False])
def test_nothing_jumps_when_a_turn_hands_the_3d_view_over_to_plotly(tab, tmp_path, perspective):
    upload(tab, tmp_path, 40)
    tab.js("lampscope.send('scatter3d-option', argument)", {"name": "arrows", "value": False})
    tab.js(
        "lampscope.send('scatter3d-option', argument)",
        {"name": "perspective", "value": perspective},
    )
    tab.click("#upper-panel [data-do=enlarge]")
    # One motion with every kind of change: a zoom off the middle, a turn, and an orbit.
    start = np.round(tab.at("scatter3d", 0.7, 0.3))
    tab.move("scatter3d", start)
    tab.page.mouse.wheel(0, 80)
    tab.page.mouse.down()
    tab.move("scatter3d", np.add(start, [60, 25]), steps=3)
    for key in "qqqqdd":
        tab.page.keyboard.press(key)
    tab.settle()
    assert stages.has_canvas(tab, "scatter3d")
    places = stages.lonely(tab, "scatter3d", tab.places("scatter3d"))
    moving = stages.spots(tab, "scatter3d", places)
    tab.page.mouse.up()
    tab.move("scatter3d", (-20, -20))
    tab.page.wait_for_function("() => !lampscope.views.scatter3d.isMoving")
    tab.settle()
    assert not stages.has_canvas(tab, "scatter3d")
    resting = stages.spots(tab, "scatter3d", places)
    # Plotly by itself would cut off the rows that lie beyond its room.
    is_beyond = np.abs(tab.array("views.scatter3d.drawn.positions").reshape(-1, 3)) > ROOM
    beyond = tab.places("scatter3d")[tab.array("views.scatter3d.drawn.rows")[is_beyond.any(axis=1)]]
    assert (np.abs(beyond[:, None] - places).max(axis=2) < 0.1).any()
    tab.click("#upper-panel [data-do=enlarge]")
    assert_no_jump(moving, resting, places)


def test_the_map_pans_zooms_and_fits_and_no_update_moves_it(tab):
    tab.open("Wine")
    first, middle = stages.plotted(tab), np.round(tab.at("map", 0.5, 0.9))
    tab.move("map", middle)
    tab.page.mouse.down(button="right")
    tab.move("map", np.add(middle, [-30, -20]), steps=3)
    tab.page.mouse.up(button="right")
    tab.settle()
    assert_allclose(stages.plotted(tab), first - [30, 20], atol=0.05)
    tab.tool("pan")
    tab.drag("map", middle, np.add(middle, [30, 20]))
    assert_allclose(stages.plotted(tab), first, atol=0.05)
    assert not len(tab.selected)

    tab.page.keyboard.press("+")
    tab.settle()
    centre = np.array(tab.at("map", 0.5, 0.5))
    assert_allclose(stages.plotted(tab), centre + 1.25 * (first - centre), atol=1)
    tab.move("map", middle)
    for _ in range(4):
        tab.page.mouse.wheel(0, -100)
    tab.page.wait_for_timeout(200)
    tab.settle()
    zoomed = stages.plotted(tab)
    assert "out of sight. Press 0" in tab.text("#map .stage-note")
    assert_allclose(tab.places(), zoomed, atol=0.05)
    for update in (
        lambda: tab.set("colour", "tears"),
        lambda: tab.press("Switch between light and dark"),
        lambda: tab.page.reload(),
        lambda: tab.press("Switch between light and dark"),
    ):
        update()
        tab.settle()
        assert_allclose(stages.plotted(tab), zoomed, atol=0.05)
    tab.page.keyboard.press("0")
    tab.settle()
    assert_allclose(stages.plotted(tab), first, atol=0.05)
    assert map_figure.chosen_bounds(tab.state) is None


def test_escape_cancels_a_drag_or_a_box_and_a_refused_drag_is_taken_back(tab):
    tab.open("Wine")
    first, start = stages.plotted(tab), tab.positions
    for press in (first[tab.controls[0]], np.array(tab.at("map", 0.02, 0.9))):
        tab.move("map", press)
        tab.page.mouse.down()
        tab.move("map", tab.at("map", 0.7, 0.3), steps=3)
        tab.page.keyboard.press("Escape")
        tab.page.mouse.up()
        tab.settle()
        assert (tab.positions == start).all() and not len(tab.selected)
        assert not stages.has_canvas(tab, "map")
    tab.move("map", first[tab.controls[0]])
    tab.page.mouse.down()
    tab.move("map", first[tab.controls[0]] + 40, steps=3)
    maps.move(tab.study, tab.controls[1:2], [0.01, 0])
    tab.page.mouse.up()
    tab.settle()
    assert "changed meanwhile" in tab.text("#toast")
    assert not stages.has_canvas(tab, "map")
    assert_allclose(stages.plotted(tab)[tab.controls[0]], first[tab.controls[0]], atol=0.05)


@pytest.mark.parametrize("count", [60, 3_000, 20_000])
def test_a_row_is_named_ringed_and_clicked_whichever_draws_it(tab, tmp_path, count):
    upload(tab, tmp_path, count)
    assert [stages.has_canvas(tab, view) for view in ("map", "scatter3d")] == [count > 60] * 2
    for view, other in (("map", "scatter3d"), ("scatter3d", "map")):
        places = tab.places(view)
        is_inside = (
            (places > [220 if view == "map" else 10, 30]) & (places < tab.at(view, 0.95, 0.85))
        ).all(axis=1)
        row = int((is_inside * np.linalg.norm(places - places.mean(axis=0), axis=1)).argmax())
        tab.move(view, places[row])
        tab.page.wait_for_selector(f"#tooltip strong:text-is('Row {row + 1}')")
        ring = tab.page.locator(f"#{other} .ring").evaluate(
            "(path) => { const { x, y } = path.getBBox(); return [x, y]; }"
        )
        assert_allclose(np.add(ring, 7.5), tab.places(other)[row], atol=0.1)
        tab.drag(view, places[row])
        assert tab.selected.tolist() == [row]
        tab.move(view, (-20, -20))
        tab.settle()
        assert_allclose(stages.spots(tab, view, places[[row]])[0, :2], places[row], atol=1.25)
        tab.page.keyboard.press("Escape")
        tab.settle()


def test_a_tour_goes_on_while_other_views_select_and_its_controls_are_used(tab):
    tab.open("Wine")
    tab.press("Play the tour")
    tab.box("map", 0.02, 0.9, 0.6, 0.4)
    assert f"{len(tab.selected)} selected" in tab.text("#counts")
    assert tab.js("views.scatter3d.inks.tones.filter((tone) => tone < 256).length") == len(
        tab.selected
    )
    tab.page.select_option("#scatter3d-speed", "2")
    tab.press("Bookmark this view")
    distance = tab.js("views.scatter3d.player.distance")
    tab.page.wait_for_function(f"() => lampscope.views.scatter3d.player.distance > {distance}")
    assert distance > 0 and tab.js("views.scatter3d.meta.options.speed") == "2"
    tab.page.select_option("#scatter3d-source", "axes")
    tab.settle()
    assert not tab.js("views.scatter3d.isMoving") and not stages.has_canvas(tab, "scatter3d")
    assert tab.js("views.scatter3d.pose.frame") == np.eye(3, 13).tolist()

    tab.press("Options of the 3-D view")
    tab.enter("scatter3d-view-0", "<i>Mine</i>")
    tab.page.locator("#scatter3d-opacity").press("ArrowLeft")
    tab.settle()
    tab.page.keyboard.press("Escape")
    assert "<i>Mine</i>" in tab.page.locator("#scatter3d-source option").all_text_contents()
    assert tab.js("views.scatter3d.meta.options.opacity") == 0.85
    assert selection.mask(tab.state).any()


def test_long_names_on_dials_stay_distinct_and_whole_in_their_room(tab, tmp_path):
    names = [
        f"mean_concentration_of_{word}_in_mg_per_litre" for word in ("lead", "zinc", "iron", "tin")
    ]
    upload(tab, tmp_path, 30, names)
    for _ in range(2):
        shown = tab.page.locator(".dial .name:visible")
        assert len(set(shown.all_text_contents())) == len(names)
        assert shown.evaluate_all(
            "(all) => all.every((name) => name.scrollWidth <= name.clientWidth)"
        )
        tab.click("#upper-panel [data-do=enlarge]")


def test_lamp_is_listed_once_and_can_still_be_fitted_with_other_controls(tab):
    tab.open("Iris")
    assert tab.page.locator("aside option:text-is('LAMP')").count() == 1
    tab.click("summary:text-is('With other control points')")
    tab.set("lamp.n_controls", 7)
    tab.press("Keep as a fixed map")
    [result] = results.available(tab.state).values()
    assert (result.title, result.about.facts["Control points"]) == ("1. LAMP (fixed)", 7)
