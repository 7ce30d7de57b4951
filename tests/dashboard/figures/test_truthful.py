"""Names, colours, orders, tooltips and bins say nothing that the data does not."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import drawn
import lampscope as ls
from drawn import ALONE, ON_THE_PAGE, explored, noise, study_of
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin
from lampscope.study.maps import sampling
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of
from lampscope_dashboard import report, wording
from lampscope_dashboard.figures import differences, map, matrix, parallel, radar, sheets
from lampscope_dashboard.figures.parts import colours, histograms, scales, tooltips
from lampscope_dashboard.panels.registry import VIEWS

LONG = [f"temperature_at_the_{side}_side_of_the_second_heat_exchanger" for side in ("hot", "cold")]
pieces = st.lists(st.sampled_from(["aaaaaaaaaa", "b", "_", "…", "#1"]), max_size=8).map("".join)


@given(st.lists(pieces, max_size=12), st.integers(5, 30))
def test_names_that_differ_are_cut_to_texts_that_differ(names, most):
    cuts = wording.shorten(names, most)
    assert len(set(cuts)) == len(set(names)) == len(set(zip(names, cuts, strict=True)))
    assert all(len(cut) <= most for cut in cuts)


def test_long_names_are_cut_around_what_sets_them_apart_in_every_figure():
    assert ["hot" in cut or "cold" in cut for cut in wording.shorten(LONG, 20)] == [True, True]
    frame = noise(names=[*LONG, *"abcdef"]).assign(kind=LONG * 20)
    study = study_of(frame, label="kind")
    state = study.now()
    for look in (ALONE, ON_THE_PAGE):
        lines, cells = parallel.figure(state, look), matrix.figure(state, look)
        for axis in (lines["layout"]["xaxis"], cells["layout"]["xaxis"], cells["layout"]["yaxis"]):
            texts = [drawn.plain(text) for text in axis["ticktext"]]
            assert len(set(texts)) == len(texts) and "…" in texts[1]
        *classes, key = (
            each["text"] for each in radar.figure(state, look)["layout"]["annotations"]
        )
        assert len(set(classes)) == 2 and "hot" in key and "cold" in key
        assert len(set(drawn.legend(map.figure(state, look))[:2])) == 2
    assert len(dict(tooltips.describe(state, 0).facts)) == 9
    selection.choose_ids(study, range(0, 40, 2))
    assert len(set(sheets.typical(study.now(), "kind").split(" vs "))) == 2


def test_a_maximized_problem_has_maxima_in_every_figure_and_in_the_report():
    study = explored(lambda x: np.sin(9 * x).sum(), [(0, 2)] * 3, maximize=True)._study
    selection.choose_ids(study, [0, 1])
    said = " ".join(drawn.words(view.figure(study.now(), ALONE)) for view in VIEWS)
    page = report.page(study.now())
    for text in (said, page[: page.index("<script>")] + page[page.rindex("<script>") :]):
        assert "Maximum 1" in text and "minim" not in text.lower()


def test_the_autopilot_and_an_exploration_speak_of_maxima_too():
    ex = explored(lambda x: np.sin(9 * x).sum(), [(0, 2)] * 3, maximize=True).auto(40)
    reasons = " ".join(batch.reason for batch in batches_of(ex._study.now()).values())
    assert "maxim" in reasons and "minim" not in reasons and " maxima from " in repr(ex)
    with pytest.raises(LampscopeError, match="No maximum has been found"):
        _ = explored(lambda x: 1 / 0, [(0, 1)], 2, maximize=True).best


def test_a_tooltip_has_every_parameter_or_says_how_many_it_leaves_out():
    bounds = dict.fromkeys(("rate", "depth", "width", "decay", "gain"), (0, 1))
    ex = explored(lambda x: np.sin(9 * x).sum(), bounds)
    sampling.sample(ex._study, Region.of("box", [[-1, -1], [1, 1]]))
    state = ex._study.now()
    facts = dict(tooltips.describe(state, 2).facts)
    for name in [*bounds, "value"]:
        assert float(facts[name]) == pytest.approx(ex.minima[name][2], rel=1e-5)
    assert set(bounds) < set(dict(tooltips.describe(state, -1).facts))
    texts = [text for text in drawn.markup(map.figure(state, ALONE)) if "<b>Minimum" in text]
    assert len(texts) >= len(ex.minima) and all("gain: " in text for text in texts)
    wide = tooltips.describe(study_of(np.random.default_rng(0).random((5, 30))).now(), 0).facts
    assert len(wide) == 25 and wide[-1] == ("", "and 6 more")


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


@pytest.mark.parametrize("kind", ["auto", *scales.KINDS])
@pytest.mark.parametrize("function", [himmelblau, lambda x: np.sin(3 * x).sum()])
def test_equal_optima_have_one_colour(function, kind):
    ex = explored(function, [(-5, 5)] * 2, 20)
    ex._study.put({"setting.value_scale": kind})
    codes, values = colours.current(ex._study.now()).codes, ex.minima["value"].to_numpy()
    equal = values < values.min() + 1e-6
    assert len(set(values[equal])) >= 4 and np.ptp(codes[equal]) <= 1
    assert (codes[~equal] < codes[equal].min() - 20).all()


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1, 1e7)])
def test_small_differences_that_are_real_keep_their_colours(unit, offset):
    f = ls.Objective(lambda x: offset + unit * (np.sin(9 * x[0]) + 0.01 * x[0]), [(0, 3)])
    ex = ls.Exploration(f, executor="inline", method="nelder-mead").start(20)
    assert len(set(colours.current(ex._study.now()).codes)) >= 4


@pytest.mark.parametrize("key", colours.LIES)
def test_an_exact_map_has_no_distortion_to_colour(key):
    exact, bent = (
        colours.current(study_of(noise(names=names)).now().supposing({"setting.colour": key}))
        for names in ("ab", "abc")
    )
    assert not exact.codes.any() and "keeps every distance" in exact.note
    assert np.ptp(bent.codes) == colours.STEPS


def test_the_pivots_colours_start_at_the_nearest_row():
    study = study_of(np.random.default_rng(0).normal(size=(60, 200)))
    study.put({"setting.colour": "pivot", "setting.pivot": 7})
    X, colouring = rows.active(study.now()).X, colours.current(study.now())
    distances = cdist(X, X[[7]])[:, 0]
    nearest = np.argsort(distances)[1]
    assert colouring.codes[[7, nearest]].tolist() == [colours.STEPS] * 2
    assert colouring.ramp.style(ALONE.theme)["cmin"] == pytest.approx(distances[nearest])
    assert len(set(colouring.codes)) > 40


def orders(state, name):
    """The order of a column's categories on its axis, in the legend, and among the rows' codes."""
    state = state.supposing({"setting.colour": f"column:{name}", "setting.axes": [name]})
    figure, column = parallel.figure(state, ALONE), rows.column(state, name)
    heights = pd.Series([drawn.lines(figure)[row][0][0] for row in range(len(column))])
    by_code = pd.Series(colours.current(state).codes).groupby(column).first()
    return [
        heights.groupby(column).first().sort_values().index.tolist(),
        drawn.legend(figure)[: column.nunique()],
        by_code.sort_values().index.tolist(),
    ]


@pytest.mark.parametrize(
    "order",
    [
        ["low", "medium", "high"],
        ["Very low", "Low", "High", "Very-high"],
        ["S", "M", "L", "XL"],
        ["Mon", "Wed", "Fri"],
        ["high", "low", "tide"],
    ],
)
def test_ordinal_words_keep_their_order_and_others_the_alphabets(order):
    state = study_of(noise(36).assign(level=(order[::-1] * 12)[:36]), label="level").now()
    assert orders(state, "level") == [order] * 3
    assert [each.name for each in colours.current(state).classes] == order


def test_declared_choices_keep_their_order():
    order = ["high", "low", "medium"]
    bounds = {"r": (0, 1), "level": {"choices": order}}
    ex = explored(lambda x: np.cos(9 * x[0] + 0.3 * x[1]), bounds, 12)
    ex.add_results(pd.DataFrame({"r": 0.1, "level": order, "value": [5.0, 6, 7]}))
    assert orders(ex._study.now(), "level") == [order] * 3


@pytest.mark.parametrize("order", [["egg", "larva", "adult"], ["high", "medium", "low"]])
@pytest.mark.parametrize("has_gap", [False, True])
def test_an_ordered_categorical_keeps_its_order_in_a_workspace(order, has_gap, tmp_path):
    stage = pd.Categorical(order[::-1] * 12, order, ordered=True)
    frame = noise(36).assign(stage=stage)
    frame["stage"] = frame["stage"].mask(has_gap & (frame.index == 4))
    frame.to_parquet(tmp_path / "rows.parquet")
    for at, source in enumerate((frame, tmp_path / "rows.parquet")):
        study_of(source, label="stage").move_to(tmp_path / f"{at}.lampscope")
        state = begin.from_file(tmp_path / f"{at}.lampscope").now()
        assert orders(state, "stage") == [order] * 3
        assert [each.name for each in colours.current(state).classes] == order


@pytest.mark.parametrize("count", [2, 7, 21, 25, 31, 50, 51, 77, 130, 1001])
@pytest.mark.parametrize("step", [1, 10])
def test_whole_numbers_that_are_equally_common_have_level_bars(count, step):
    column = pd.Series(np.append(np.repeat(3 + step * np.arange(count), 4), np.nan))
    bins = histograms.bins(scales.numeric(column.to_numpy()), column)
    missing, *heights = bins.counts()
    assert missing == 1 and np.ptp(heights) < 1e-9
    assert len(heights) == count if count <= 50 else 10 < len(heights) <= 20


def test_both_histograms_of_whole_numbers_are_level():
    study = study_of(noise(100, "a").assign(age=np.arange(100) % 25), features=["age", "a"])
    selection.choose_ids(study, range(25))
    bars = differences.bars(study.now(), "age")
    assert bars.rest.tolist() == bars.chosen.tolist() == [1] * 25
    study.put({"setting.axes": ["age", "a"]})
    _, every, chosen = (
        t for t in matrix.figure(study.now(), ALONE)["data"] if t.get("type") == "bar"
    )
    for bars in (every, chosen):
        heights = bars["y"][bars["x"] < 1]
        assert len(heights) == 25 and np.ptp(heights) == 0


def test_the_matrix_counts_all_rows_although_its_sample_favours_the_selected():
    study = study_of(noise(9_000).assign(kind=["x", "y", "z"] * 3_000), label="kind")
    selection.choose_ids(study, range(0, 9_000, 3))
    figure = matrix.figure(study.now(), ALONE)
    _, every, _ = (trace for trace in figure["data"] if trace.get("type") == "bar")
    heights = every["y"][every["x"] < 1]
    assert len(heights) == 3 and np.ptp(heights) == 0
