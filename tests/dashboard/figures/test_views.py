"""Each figure draws the numbers that it stands for, and users' text as text."""

import base64
import re
from functools import partial

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy.spatial.distance import pdist

import drawn
from drawn import ALONE, ON_THE_PAGE, explored, noise, study_of
from lampscope.projections.lamp.regions import Region
from lampscope.study import edits
from lampscope.study.maps import maps, results, sampling
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.workspace.records import About
from lampscope_dashboard.figures import andrews, compare, convergence, matrix, parallel, radar
from lampscope_dashboard.figures.parts import charts, kinds
from lampscope_dashboard.panels.registry import VIEWS

FIGURES = {view.name: view.figure for view in VIEWS} | {"shepard": compare.shepard}
BOX = Region.of("box", [[-1, -1], [1, 1]])


def unit(frame):
    return ((frame - frame.min()) / (frame.max() - frame.min())).to_numpy()


def test_lines_cross_each_axis_at_their_values():
    frame = noise()
    frame.loc[5, "c"] = np.nan
    study = study_of(frame)
    study.put({"setting.axes": list("cab"), "setting.flipped": ["a"]})
    study.put({"setting.axis_scales": {"b": "log"}})
    figure = parallel.figure(study.now(), ON_THE_PAGE)
    expected = unit(frame.assign(a=-frame["a"], b=np.log(frame["b"]))[list("cab")])
    heights = np.array([drawn.lines(figure)[row][0] for row in range(40)])
    assert heights[5, 0] < 0 and "missing" in drawn.words(figure)
    np.testing.assert_allclose(np.where(heights < 0, np.nan, heights), expected, atol=1e-6)
    assert figure["layout"]["xaxis"]["ticktext"] == ["c", "a ↓", "b (log)"]


def test_brushes_are_drawn_where_their_rows_pass():
    study = study_of(noise())
    study.put({"setting.flipped": ["b"]})
    selection.set_brush(study, "b", selection.brush_of([[0.1, 0.3], [0.7, 0.8]]))
    figure = parallel.figure(study.now(), ON_THE_PAGE)
    ends = [sorted([shape["y0"], shape["y1"]]) for shape in figure["layout"]["shapes"]]
    inside = [
        row
        for row, (heights, _) in drawn.lines(figure).items()
        if any(low <= heights[1] <= high for low, high in ends)
    ]
    assert len(ends) == 2 and sorted(inside) == selection.ids(study.now()).tolist() != []


def test_a_few_selected_rows_of_many_are_always_drawn():
    study = study_of(noise(6_000))
    selection.choose_ids(study, chosen := range(0, 6_000, 40))
    for figure in (parallel.figure, andrews.figure):
        made = figure(study.now(), ALONE)
        assert set(chosen) < set(lines := drawn.lines(made))
        assert f"A sample of {len(lines):,} of 6,000 rows" in drawn.words(made)


def test_andrews_curves_follow_the_formula_and_a_box_takes_those_through_it():
    state = study_of(noise(names="abc")).now()
    figure, X = andrews.figure(state, ON_THE_PAGE), rows.active(state).X
    heights = np.array([drawn.lines(figure)[row][0] for row in range(40)])
    t, (a, b, c) = np.linspace(-np.pi, np.pi, heights.shape[1]), (X - X.mean(axis=0)).T[..., None]
    np.testing.assert_allclose(heights, a / 2**0.5 + b * np.sin(t) + c * np.cos(t), atol=1e-5)
    through = (heights[:, 10:15].max(axis=1) >= 0.2) & (heights[:, 10:15].min(axis=1) <= 0.6)
    assert 0 < through.sum() < 40
    assert (andrews.crossing(state, np.array([[t[10], 0.2], [t[14], 0.6]])) == through).all()


def test_a_cell_of_the_matrix_has_its_two_columns_and_selects_what_it_shows():
    frame = noise(names="abc")
    state = study_of(frame).now()
    dots = drawn.dots(matrix.figure(state, ALONE))
    assert len(dots) == 6 * 40
    cell = dots.query("2 < x < 3 and -1 < y < 0")
    np.testing.assert_allclose(unit(cell[["x", "y"]]), unit(frame[["c", "a"]]))
    inside = matrix.inside(state, "c", "a", Region.of("box", [[0, 0.5], [0.6, 1]]))
    assert inside.tolist() == cell.eval("x < 2.6 and y > -0.5").tolist() and inside.any()


def test_a_low_matrix_says_what_it_leaves_out():
    figure = matrix.figure(study_of(noise(names="abcdefghijkl")).now(), ON_THE_PAGE)
    assert "3 × 10 of 12 axes" in drawn.words(figure)


def test_a_radar_has_the_mean_of_each_class():
    frame = noise().assign(kind=["x", "y"] * 20)
    figure = radar.figure(study_of(frame, label="kind").now(), ALONE)
    (own,) = (trace for trace in figure["data"] if trace["name"] == "y, mean")
    np.testing.assert_allclose(own["r"][:-1], unit(noise())[1::2].mean(axis=0))


def test_compare_has_each_map_and_shepard_the_distances_of_the_one_on_show():
    study = study_of(noise())
    X = rows.active(study.now()).X
    maps.show(study, results.add(study, study.now(), "Two columns", 5 * X[:, :2]))
    figure = compare.figure(study.now(), ALONE)
    for axis, Y in (("x", maps.steered(study.now()).Y), ("x2", 5 * X[:, :2])):
        own = {"data": [trace for trace in figure["data"] if trace.get("xaxis") == axis]}
        np.testing.assert_allclose(drawn.dots(own)[["x", "y"]], Y)
    pairs, D, d = compare.shepard(study.now(), ALONE)["data"][0], pdist(X), pdist(X[:, :2])
    np.testing.assert_allclose(np.sort(pairs["x"]), np.sort(D))
    np.testing.assert_allclose(np.sort(pairs["y"]), np.sort(d) * (D @ d) / (d @ d))


@pytest.mark.parametrize("maximize", [False, True])
def test_convergence_ends_at_the_best_value(maximize):
    ex = explored(lambda x: 5 + x[0] + np.sin(9 * x[0]), [(0, 3)], maximize=maximize)
    ex._study.put({"setting.value_scale": "linear"})
    figure = convergence.figure(ex._study.now(), ALONE)
    (best,) = (trace for trace in figure["data"] if trace["name"] == "best so far")
    assert best["y"][-1] == pytest.approx(ex.best.value)
    assert best["x"][-1] == ex.runs["evaluations"].sum()
    assert sorted(drawn.dots(figure)["y"]) == pytest.approx(sorted(ex.runs["value"]))


def test_each_kind_of_row_has_one_look_of_its_own_in_every_view():
    study = study_of(noise())
    for name, some in (("first", range(5)), ("second", range(5, 10))):
        selection.choose_ids(study, some)
        labels.name_selection(study, name)
    sampling.sample(study, BOX)
    edits.keep_draft(study)
    study.put({"selection": None})
    state = study.now()
    own = [kinds.ROWS[place] for place in kinds.of_rows(state)]
    assert {kinds.PLAIN, kinds.GUESSED, kinds.SYNTHETIC} <= set(own)
    # Plotly has few symbols in 3-D, so there an outline tells some apart.
    assert len({(kind.symbol3d, kind.outline) for kind in kinds.ROWS}) == len(kinds.ROWS)
    for look in ("symbol", "dash", "name"):
        assert len({getattr(kind, look) for kind in kinds.ROWS}) == len(kinds.ROWS)
    for name in ("map", "scatter3d", "matrix", "compare", "parallel", "andrews"):
        figure = FIGURES[name](state, ALONE)
        if lines := drawn.lines(figure):
            assert all(style["dash"] == own[row].dash for row, (_, style) in lines.items())
        else:
            symbols, look = drawn.dots(figure)["symbol"], "symbol3d" if "3d" in name else "symbol"
            assert symbols.tolist() == [getattr(own[row], look) for row in symbols.index]
        assert {"synthetic", "guessed label"} < set(drawn.legend(figure)), name


@pytest.mark.parametrize("look", [ALONE, ON_THE_PAGE], ids=["alone", "on the page"])
@pytest.mark.parametrize("name", FIGURES)
def test_users_text_stays_text_in_a_valid_figure(name, look):
    tagged = partial(str.format, "<i>%{{x}}{}")
    frame = noise(names=list(map(tagged, "abcv")))
    frame[tagged("k")], frame[tagged("n")] = list(map(tagged, "xy")) * 20, [*map(tagged, range(40))]
    study = study_of(frame, label=tagged("k"), value=tagged("v"), ids=tagged("n"))
    study.put({"about": About(tagged("t"), "", (), 0)})
    results.add(study, study.now(), tagged("m"), rows.active(study.now()).X[:, :2])
    selection.choose_ids(study, range(9))
    selection.save_group(study, tagged("g"))
    for colour in ("", "classes", "groups", "pivot"):
        state = study.now().supposing({"setting.colour": colour, "setting.pivot": 0})
        figure = FIGURES[name](state, look)
        go.Figure(figure)
        assert [text for text in drawn.markup(figure) if re.search("<i>|%{x}[a-z0-9]", text)] == []
        assert not look.alone or tagged("t") in drawn.words(figure)


def test_packed_arrays_keep_their_numbers():
    arrays = {"x": np.arange(3), "y": np.array([0.5, np.nan, 2], np.float32)[::-1]}
    packed = charts.packed({"data": [arrays | {"text": np.array(["a"], dtype=object)}]})["data"][0]
    assert packed["text"] == ["a"]
    for key, array in arrays.items():
        cells = np.frombuffer(base64.b64decode(packed[key]["bdata"]), packed[key]["dtype"])
        np.testing.assert_array_equal(cells, array)
