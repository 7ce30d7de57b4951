"""One selection, made in any view and shown in all."""

import numpy as np
import pandas as pd
import pytest

import plots
from lampscope.study.sources import rows as study_rows

LOWER = ["table", "matrix", "andrews", "radar", "compare", "parallel"]


def inside(points, low, high):
    return np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))


def box_around(points, rows):
    return points[rows].min(axis=0) - 2.5, points[rows].max(axis=0) + 2.5


def on_map(tab):
    corners = box_around(tab.places(), range(50))
    tab.drag("map", *corners)
    return inside(tab.places(), *corners)


def by_lasso(tab):
    (x0, y0), (x1, y1) = box_around(tab.places(), range(50))
    tab.tool("lasso")
    tab.drag("map", (x0, y0), (x1, y0), (x1, y1), (x0, y1))
    return inside(tab.places(), (x0, y0), (x1, y1))


def on_an_axis(tab):
    axis = [name.startswith("petal length") for name in plots.axis_names(tab)].index(True)
    x, y = plots.on_axis(tab, axis, 0.25)
    tab.drag("parallel", (x, y), (x, y + 200))
    return np.arange(50)


def in_the_table(tab):
    tab.tab("table")
    tab.click("#table [row-index='1'] [col-id=name]")
    tab.click("#table [row-index='4'] [col-id=name]", modifiers=["Shift"])
    tab.click("#table [row-index='2'] [col-id=name]", modifiers=["Control"])
    return [1, 3, 4]


def in_a_cell(tab, view, x, y):
    tab.tab(view)
    points = plots.dots(tab, view, tab.at(view, x, y))
    corners = box_around(points, range(50))
    tab.drag(view, *corners)
    return inside(points, *corners)


def through_curves(tab):
    tab.tab("andrews")
    (xs, heights), is_own = plots.lines(tab, "andrews"), np.arange(150) < 50
    step = (heights[is_own].min(axis=0) - heights[~is_own].max(axis=0)).argmax()
    x, own = xs[step], heights[is_own, step]
    tab.drag("andrews", (x, own.min() - 1.5), (x + 1, own.max() + 1.5))
    return np.arange(50)


def in_the_legend(tab):
    tab.click("#map .legendtoggle[role=button]")
    return np.arange(50)


@pytest.mark.parametrize(
    "select",
    [
        on_map,
        by_lasso,
        on_an_axis,
        in_the_table,
        pytest.param(lambda tab: in_a_cell(tab, "matrix", 0.7, 0.2), id="in_the_matrix"),
        pytest.param(lambda tab: in_a_cell(tab, "compare", 0.2, 0.5), id="in_compare"),
        through_curves,
        in_the_legend,
    ],
)
def test_a_selection_made_in_one_view_shows_in_all(tab, select):
    tab.open("Iris")
    assert plots.class_colours(tab, "map") == [True, True, True]
    expected = list(select(tab))
    assert tab.selected.tolist() == expected
    assert f"{len(expected)} selected" in tab.text("#counts")
    # Every gesture above picks rows of the first species alone, so only its colour may be left.
    for view in ["map", "scatter3d", *LOWER]:
        if view in LOWER:
            tab.tab(view)
        if view == "table":
            names = tab.page.locator("#table .chosen [col-id=name]").all_inner_texts()
            assert set(names) >= {f"Row {row + 1}" for row in expected[:3]}
            assert set(names) <= {f"Row {row + 1}" for row in expected}
        elif view == "radar":
            assert f"{len(expected)} selected, mean" in tab.page.locator("#radar").text_content()
        else:
            assert plots.class_colours(tab, view) == [True, False, False], view


def test_a_box_on_the_convergence_chart_selects_minima(tab):
    tab.open_problem()
    tab.box("convergence", 0.3, 0.45, 0.9, 0.78)
    values = pd.read_csv(tab.export("selection"))["value"]
    assert 0 < len(values) == len(tab.selected) < 60
    assert values.median() < pd.read_csv(tab.export("rows"))["value"].median()
    assert tab.page.locator("#convergence .trace").nth(2).locator(".point").count() >= len(values)


def test_selections_combine_and_each_gesture_is_one_request(tab):
    tab.open("Wine")
    places = tab.places()
    left, top = (
        (tab.at("map", 0.02, 0.5), tab.at("map", 0.55, 0.9)),
        (tab.at("map", 0.4, 0.01), tab.at("map", 0.98, 0.7)),
    )
    a, b = (set(inside(places, *corners)) for corners in (left, top))
    assert a & b and a - b and b - a
    for keys, expected in {("Shift",): a | b, ("Alt",): a - b, ("Shift", "Alt"): a & b}.items():
        tab.drag("map", *left)
        with tab.counting() as requests:
            tab.drag("map", *top, keys=keys)
        assert set(tab.selected) == expected
        # The others redraw what is on show and has the selection, each once.
        assert [name for name in requests if not name.endswith(("-drawing", "/inks"))] == [
            "map-select"
        ]
        assert len(set(requests)) == len(requests)
        drawn = {name.removesuffix("-drawing") for name in requests}
        assert drawn & {"map", "scatter3d", "convergence", *LOWER} == {
            "map",
            "scatter3d",
            "parallel",
        }
    tab.tab("select")
    tab.press("Invert")
    assert set(tab.selected) == set(range(178)) - (a & b)


def test_find_group_isolate_and_return(tab):
    tab.open("Cars")
    tab.tab("select")
    tab.enter("find", "VOLVO")
    volvos, whole = tab.selected, tab.positions
    tab.move("map", tab.places()[volvos[0]])
    tab.page.wait_for_selector("#tooltip:has-text('volvo')")
    tab.enter("group-name", "Swedes")
    assert "Swedes" in tab.page.locator("#map .legend").text_content()
    tab.press("Isolate")
    assert study_rows.active(tab.state).ids.tolist() == volvos.tolist()
    assert not np.allclose(tab.positions, whole[volvos])
    tab.press("Back to all rows")
    assert (tab.positions == whole).all()
    assert tab.selected.tolist() == volvos.tolist()


def test_brushes_and_cameras_survive_switching_views_and_a_reload(tab):
    tab.open("Cars")
    x = tab.js("views.parallel.xOf(2)")
    tab.drag("parallel", (x, 50), (x, 80))
    tab.drag("parallel", (x, 120), (x, 140), keys=["Shift"])
    tab.move("map", (300, 200))
    with tab.page.expect_request(lambda request: "map_camera" in (request.post_data or "")):
        tab.page.mouse.wheel(0, -200)
    tab.box("scatter3d", 0.5, 0.3, 0.6, 0.45)
    assert tab.state.setting("map_camera")["across"]

    def picture():
        return (
            tab.js("views.parallel.list.map((axis) => axis.spans)"),
            tab.selected.tolist(),
            tab.places(),
            tab.places("scatter3d"),
        )

    before = picture()
    assert len(before[0][2]) == 2
    for turn in range(54):
        tab.page.click(f"#{LOWER[turn % 6]}-tab")
    for _ in range(2):
        tab.settle()
        after = picture()
        assert after[:2] == before[:2]
        np.testing.assert_allclose(after[2:], before[2:], atol=0.05)
        tab.page.reload()
    tab.settle()


def test_axes_are_moved_flipped_hidden_scaled_and_ordered(tab):
    tab.open("Cars")
    names, place = plots.axis_names(tab), "views.parallel.xOf(argument)"
    tab.drag("parallel", (tab.js(place, 1), 22), (tab.js(place, 3) + 20, 22))
    moved = [names[0], *names[2:4], names[1], *names[4:]]
    assert plots.axis_names(tab) == moved
    top = plots.on_axis(tab, 1, 1)
    tab.drag("parallel", (tab.js(place, 1), 22))
    assert plots.on_axis(tab, 1, 0) == top

    gappy = tab.js("views.parallel.list.findIndex((axis) => axis.hasGaps)")
    tab.drag("parallel", plots.on_axis(tab, gappy, -1))
    rows = pd.read_csv(tab.export("rows"))
    assert tab.selected.tolist() == np.flatnonzero(rows[moved[gappy]].isna()).tolist()
    tab.page.keyboard.press("Escape")

    tab.press("Axes…")
    tab.page.get_by_label(f"Scale of {moved[2]}", exact=True).select_option("log")
    tab.settle()
    tab.page.get_by_label(f"Show {moved[3]}", exact=True).click()
    tab.settle()
    tab.page.select_option("#brush-axis", moved[2])
    low, high = rows[moved[2]].quantile([0.2, 0.4])
    tab.page.fill("#brush-low", str(low))
    tab.page.fill("#brush-high", str(high))
    tab.press("Brush")
    tab.press("Close")
    assert tab.js("views.parallel.list.slice(2, 4).map((axis) => [axis.name, axis.kind])") == [
        [moved[2], "log"],
        [moved[4], "linear"],
    ]
    assert tab.selected.tolist() == np.flatnonzero(rows[moved[2]].between(low, high)).tolist()
    tab.press("Copy as query")
    assert rows.query(tab.text("#query")).index.tolist() == tab.selected.tolist()
    tab.press("Close")
    tab.press("Order by relevance")
    assert plots.axis_names(tab)[1] == moved[2]


def test_a_brush_is_moved_cleared_and_cancelled_and_a_click_takes_a_category(tab):
    tab.open("Cars")
    cars, axis = study_rows.frame(tab.state), plots.axis_names(tab).index("weight")
    share = (cars["weight"] - cars["weight"].min()) / np.ptp(cars["weight"])

    def at(place):
        return plots.on_axis(tab, axis, place)

    def holds(*stretches):
        sure, possible = (
            set(
                np.flatnonzero(
                    np.any([share.between(a + by, b - by) for a, b in stretches], axis=0)
                )
            )
            for by in (0.01, -0.01)
        )
        return sure <= set(tab.selected) <= possible

    tab.move("parallel", at(0.1))
    tab.page.mouse.down()
    tab.move("parallel", at(0.3), steps=2)
    # The lines that the brush holds stand out before the server has heard of it.
    caught = tab.page.locator("#parallel .caught").get_attribute("d").count("M")
    assert share.between(0.11, 0.29).sum() <= caught <= share.between(0.09, 0.31).sum()
    tab.page.keyboard.press("Escape")
    tab.page.mouse.up()
    tab.settle()
    assert not len(tab.selected) and not tab.page.locator("#parallel .overlay path").count()

    tab.drag("parallel", at(0.1), at(0.3))
    tab.drag("parallel", at(0.8), at(0.9), keys=["Shift"])
    assert holds((0.1, 0.3), (0.8, 0.9)) and not tab.page.locator("#parallel .caught").count()
    tab.drag("parallel", at(0.2), at(0.5))
    assert holds((0.4, 0.6), (0.8, 0.9))
    tab.drag("parallel", at(0.2))
    assert not len(tab.selected)
    tab.drag("parallel", plots.on_axis(tab, 0, 0.5))
    assert tab.selected.tolist() == np.flatnonzero(cars["origin"] == "Japan").tolist()


def test_a_row_under_the_pointer_is_named_marked_everywhere_and_selected_by_a_click(tab):
    tab.open("Wine")

    def on_a_line(view):
        xs, heights = plots.lines(tab, view)
        middles = (heights[:, 1:] + heights[:, :-1]) / 2
        step = np.diff(np.sort(middles, axis=0), axis=0)[0].argmax()
        return (row := middles[:, step].argmin()), (
            (xs[step] + xs[step + 1]) / 2,
            middles[row, step],
        )

    def on_a_dot(view):
        places = plots.dots(tab, view, tab.at(view, 0.3, 0.5))
        return (row := places[:, 0].argmax()), places[row]

    for view in ("matrix", "compare", "andrews", "parallel"):
        tab.tab(view)
        row, point = (on_a_dot if view in ("matrix", "compare") else on_a_line)(view)
        tab.move(view, point)
        tab.page.wait_for_selector(f"#tooltip strong:text-is('Row {row + 1}')")
        ring = tab.page.locator("#map .ring").evaluate("(path) => path.getBBox().x + 7.5")
        assert ring == pytest.approx(tab.places()[row, 0], abs=0.5)
        tab.drag(view, point)
        assert tab.selected.tolist() == [row]
        tab.page.keyboard.press("Escape")
        tab.settle()
        tab.move("map", tab.places()[row])
        tab.page.wait_for_selector(f"#{view} .ring", state="attached")
        tab.page.mouse.move(0, 0)
        tab.page.wait_for_selector(f"#{view} .ring", state="detached")


def test_an_axis_is_moved_twice_from_the_keyboard(tab):
    tab.open("Cars")
    first, *others = plots.axis_names(tab)
    tab.press("Axes…")
    tab.page.get_by_label(f"Move down {first}", exact=True).focus()
    for _ in range(2):
        tab.page.keyboard.press("Enter")
        tab.settle()
    tab.press("Close")
    assert plots.axis_names(tab) == [*others[:2], first, *others[2:]]
