"""The what-if loop, with the mouse."""

import numpy as np
import pandas as pd
import pytest

import lampscope as ls
import stages
from lampscope.study.sources.rows import best_first
from lampscope_dashboard.figures.parts import colours


def around(point, reach=45):
    return point - reach, point + reach


def seeds_on_an_axis(tab, axis):
    """The heights at which the seeds' lines cross an axis of the parallel coordinates."""
    return tab.array(
        f"views.parallel.lines.filter(({{ row }}) => row < 0).map(({{ ys }}) => ys[{axis}])"
    )


def test_the_whole_loop(tab):
    tab.open_problem()
    assert "from 100 runs" in tab.text("#counts")
    before, control = stages.plotted(tab), tab.controls[0]
    tab.drag("map", before[control], before[control] + [40, -25])
    bent = stages.plotted(tab)
    assert bent[control] == pytest.approx(before[control] + [40, -25], abs=1.5)

    tab.tool("pivot")
    tab.drag("map", bent[control])
    np.testing.assert_allclose(stages.plotted(tab), bent, atol=0.02)
    assert f"Distance to Minimum {control + 1}" in tab.page.locator("#map").text_content()
    assert tab.page.locator("#neighbours li").count() == 10

    x = tab.js("views.parallel.xOf(0)")
    tab.drag("parallel", (x, 110), (x, 400))
    minima = pd.read_csv(tab.export("rows")).sort_values("row")
    assert 0 < len(tab.selected) < len(minima)
    assert set(tab.selected) == set(np.argsort(minima["value"].to_numpy())[: len(tab.selected)])

    old = tab.positions
    tab.tool("sample-box")
    tab.drag("map", *around(tab.places()[best_first(tab.state)[0]]))
    assert tab.text("#seed-bar").startswith("50 seeds · best ")
    assert [len(stages.trace(tab, "seed", view)[0][0]) for view in ("map", "scatter3d")] == [50, 50]
    assert np.isfinite(seeds_on_an_axis(tab, 0)).sum() == 50
    seeds = pd.read_csv(tab.download("#seed-bar [data-do=download]"))
    tab.tab("table")
    first = tab.text("#table [row-index='0'] [col-id='column:value']").replace(",", "")
    assert float(first) == pytest.approx(ls.objective("bird")(seeds.iloc[0, :20]), rel=1e-5)

    tab.press("Optimize")
    assert "from 150 runs" in tab.text("#counts")
    assert "50 runs found" in tab.text("#toast")
    assert len(stages.plotted(tab, "starts")) == 50
    np.testing.assert_allclose(tab.positions[: len(old)], old, atol=1e-6)
    tab.set("colour", "column:generation")
    generations = pd.read_csv(tab.export("rows")).sort_values("row")["generation"].to_numpy()
    assert set(generations) == {0, 1}
    assert ((colours.current(tab.state).codes > 0) == generations).all()
    assert "Generation" in tab.page.locator("#map").text_content()


@pytest.mark.parametrize("grouped", [False, True])
def test_the_map_follows_during_a_drag_as_it_will_stand_after(tab, grouped):
    tab.open("Wine")
    controls = tab.controls
    if grouped:
        tab.box("map", 0.3, 0.02, 0.6, 0.5)
    moved = np.intersect1d(controls, tab.selected) if grouped else controls[:1]
    assert len(moved) > grouped
    before, start = stages.plotted(tab), tab.positions
    tab.move("map", before[moved[0]])
    tab.page.wait_for_selector("#tooltip")
    with tab.counting() as requests:
        tab.page.mouse.down()
        tab.move("map", before[moved[0]] + [60, 50], steps=12)
        tab.settle()
        during = tab.places()
        assert (tab.positions == start).all()
    assert requests == ["/_lampscope/map-drag-terms"]
    tab.page.mouse.up()
    tab.settle()
    shift = during - before
    np.testing.assert_allclose(shift[moved], [[60, 50]] * len(moved), atol=1)
    assert np.abs(shift[np.setdiff1d(controls, moved)]).max() < 0.01
    assert (np.abs(shift).max(axis=1) > 0.5).mean() > 0.5
    np.testing.assert_allclose(stages.plotted(tab), during, atol=0.05)


def test_control_points_are_added_removed_reset_and_undone(tab):
    tab.open("Wine")
    first, controls = tab.positions, set(tab.controls)
    places = tab.places()
    gaps = np.linalg.norm(places[:, None] - places[list(controls)], axis=2).min(axis=1)
    row = int(gaps.argmax())
    tab.tool("control")
    tab.drag("map", places[row])
    assert set(tab.controls) == controls | {row}
    tab.drag("map", places[row], places[row] + 30)
    bent = tab.positions
    tab.drag("map", tab.places()[row])
    assert set(tab.controls) == controls
    tab.press("Undo")
    assert (tab.positions == bent).all()
    tab.press("Reset control points")
    assert (tab.positions == first).all()
    tab.page.keyboard.press("Control+z")
    tab.settle()
    assert (tab.positions == bent).all()
    tab.press("Redo")
    assert (tab.positions == first).all()


def test_each_shape_samples_and_the_settings_change_the_seeds(tab):
    tab.open_problem("rastrigin", 6)
    tab.tool("sample-box")
    for x in (0.03, 0.96):
        tab.drag("map", tab.at("map", x, 0.6))
    assert tab.text("#seed-bar").startswith("2 seeds")

    tab.tool("sample-curve")
    corner = [tab.at("map", *shares) for shares in ((0.4, 0.3), (0.7, 0.3), (0.7, 0.7))]
    tab.drag("map", *corner)
    gaps = np.abs(stages.plotted(tab, "seed") - corner[1]).min(axis=1)
    assert len(gaps) == 50
    assert gaps.max() < 1

    tab.tool("sample-lasso")
    tab.drag("map", *corner)
    x, y = ((stages.plotted(tab, "seed") - corner[0]) / np.subtract(corner[2], corner[0])).T
    assert ((y > -0.01) & (y < x + 0.01) & (x < 1.01)).all()

    seen = [seeds_on_an_axis(tab, 1)]
    for setting, value in {"neighbors": 4, "neighborhood": "data", "spread": 0, "count": 7}.items():
        tab.set(setting, value)
        seen.append(seeds_on_an_axis(tab, 1))
        assert not np.array_equal(*seen[-2:])
    assert len(seen[-1]) == 7

    tab.set("count", 10**9)
    assert "from 1 to 5,000" in tab.text("#toast")
    tab.click("#setting-at_once")
    tab.drag("map", *corner)
    assert "from 107 runs" in tab.text("#counts")


def test_a_table_gets_synthetic_rows_in_its_own_units(tab):
    tab.open("Iris")
    tab.tool("sample-box")
    tab.box("map", 0.4, 0.4, 0.6, 0.6)
    tab.press("Keep as rows")
    rows = pd.read_csv(tab.export("rows"))
    made, real = rows[rows["synthetic"]], rows[~rows["synthetic"]]
    assert (len(real), len(made)) == (150, 50)
    assert made.iloc[:, 0].between(4, 8).all()
    assert "50 synthetic" in tab.text("#counts")
    tab.press("Undo")
    assert tab.text("#counts").startswith("150 rows")


def test_a_suggested_box_says_why_and_the_map_can_be_shaded(tab):
    tab.open_problem()
    tab.press("Suggest a box")
    assert len(tab.text("#hint")) > 20
    [(x, y)] = stages.trace(tab, "sampled")
    assert (len(x), len(set(x)), len(set(y))) == (5, 2, 2)
    for shade, words in {"value": "better objective value", "gap": "farther from any row"}.items():
        tab.set("shade", shade)
        assert words in tab.page.locator("#map").text_content()
        assert tab.page.locator("#map .heatmaplayer image").count() == 1


def test_a_search_can_be_followed_and_steered(tab):
    tab.open_problem("rastrigin", 30)
    tab.tab("convergence")
    tab.tool("sample-box")
    tab.set("goal", "best")
    tab.set("search_budget", 500_000)
    tab.press("Run", jobs=False)
    tab.page.wait_for_selector("#convergence text:text-is('sweep')")
    assert tab.text("#doing").endswith(".") and "/500,000" in tab.text("#job")
    tab.box("map", 0.4, 0.4, 0.6, 0.6, jobs=False)
    tab.page.wait_for_selector("#doing:has-text('near the rows that you chose')")
    tab.press("Stop")

    tab.press("Waterfall")
    assert "Runs, best first" in tab.text("#convergence")
    tab.press("Waterfall")
    assert "Evaluations" in tab.text("#convergence")
