"""`ls.figures`: what its functions take, give, refuse and leave alone."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.spatial.distance import cdist

import lampscope as ls
from drawn import explored, noise, plain, study_of
from lampscope.study.maps import maps
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope_dashboard.theme import THEMES

NAMES = [
    *("andrews", "compare", "convergence", "map", "matrix"),
    *("parallel", "radar", "scatter3d", "shepard"),
]
RELEASED = Path(__file__).parents[2] / "workspace" / "v1"


@pytest.fixture(scope="module")
def exploration():
    return ls.Exploration(ls.objective("bird", 4), executor="inline").start(20)


def of_rows(figure, attribute):
    """An attribute of the rows' dots, in the order of the rows."""
    traces = [trace for trace in figure.data if trace.customdata is not None]
    traces = [trace for trace in traces if trace.marker.opacity and min(trace.customdata) >= 0]
    order = np.argsort(np.hstack([trace.customdata for trace in traces]))
    return np.hstack([trace[attribute] for trace in traces])[order]


def test_only_the_figures_are_visible_and_they_load_no_dash():
    assert dir(ls.figures) == ls.figures.__all__ == NAMES
    script = (
        "import sys, lampscope as ls; assert not {'dash', 'plotly'} & set(sys.modules);"
        "ls.figures.parallel([[1.5, 2], [3, 1], [0, 7]]); assert 'dash' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", NAMES)
def test_a_figure_has_a_title_axis_names_and_a_legend(name, exploration):
    for source, title in ((exploration, "Bird, 4-D"), (noise(), "table")):
        figure = getattr(ls.figures, name)(source, theme="dark")
        layout = figure.layout
        assert isinstance(figure, go.Figure) and layout.title.text.endswith(title)
        assert layout.paper_bgcolor == THEMES["dark"].panel
        has_bar = any(getattr(trace.marker, "showscale", False) for trace in figure.data)
        assert has_bar or (layout.showlegend and any(trace.showlegend for trace in figure.data))
        if name == "radar":
            assert "1:\N{NO-BREAK SPACE}" in layout.annotations[-1].text
        elif name in ("parallel", "matrix"):
            assert set(layout.xaxis.ticktext) & {"a", "x1"}
        else:
            axes = layout.scene if name == "scatter3d" else layout
            assert axes.xaxis.title.text and axes.yaxis.title.text


@pytest.mark.parametrize("name", ["map", "scatter3d", "parallel", "matrix", "andrews", "compare"])
def test_a_sample_is_called_one_and_only_a_sample_is(name):
    draw = getattr(ls.figures, name)
    assert "of 10,500 rows" in plain(draw(noise(10_500, "abc")).layout.title.subtitle.text)
    assert "sample" not in draw(noise()).layout.title.subtitle.text


def test_every_kind_of_source_gives_the_same_map(tmp_path):
    frame, path = noise(), tmp_path / "work.lampscope"
    study = study_of(frame)
    study.move_to(path)
    frame.to_csv(tmp_path / "rows.csv", index=False)
    with ls.show(path, browser=False, port=0) as page:
        for source in (frame, ls.read_table(frame), path, str(path), tmp_path / "rows.csv", page):
            figure = ls.figures.map(source)
            drawn = np.c_[of_rows(figure, "x"), of_rows(figure, "y")]
            np.testing.assert_allclose(drawn, maps.current(study.now()).Y, atol=1e-9)


def test_the_colours_are_a_column_a_distortion_or_the_distances_to_a_pivot(exploration):
    X = rows.active(exploration._study.now()).X
    lies = ls.distortion(X, exploration.map)
    for options, expected in [
        ({}, exploration.minima["value"]),
        ({"color": "x2"}, exploration.minima["x2"]),
        ({"color": "sammon"}, lies.sammon),
        ({"color": "cca"}, lies.cca),
        ({"pivot": 3}, cdist(X, X[[3]])[:, 0]),
    ]:
        figure = ls.figures.map(exploration, **options)
        np.testing.assert_allclose(of_rows(figure, "marker.color"), expected)


def test_a_column_keeps_its_name():
    frame = noise(names=["a", "b", "sammon"])
    colours = of_rows(ls.figures.map(frame, color="sammon"), "marker.color")
    np.testing.assert_allclose(colours, frame["sammon"])


def test_the_source_is_left_as_it_was(exploration, tmp_path):
    before, frame = exploration._study.now().documents, noise()
    for source in (exploration, frame):
        ls.figures.map(source, color="cca").data[0].x = ()
        ls.figures.map(source, pivot=1)
    assert exploration._study.now().documents == before
    pd.testing.assert_frame_equal(frame, noise())
    for released in RELEASED.glob("*.lampscope"):
        path = Path(shutil.copy(released, tmp_path))
        for name in NAMES:
            getattr(ls.figures, name)(path)
        assert path.read_bytes() == released.read_bytes()
    assert len(list(tmp_path.glob("*.lampscope"))) == 4


def test_bad_arguments_are_refused_in_words(tmp_path):
    frame = noise(300).assign(who=[f"person {k}" for k in range(300)])
    study = study_of(frame)
    selection.choose_ids(study, range(100))
    selection.isolate(study)
    study.move_to(tmp_path / "part.lampscope")
    for source, options, words in [
        (frame, {"color": "e"}, 'a column \\("a", "b", "c", "d"\\), not "e"'),
        (frame, {"color": "who"}, "too many to colour"),
        (frame, {"pivot": 300}, "pivot must be"),
        (frame, {"pivot": 1, "color": "a"}, "not both"),
        (frame, {"theme": "blue"}, "theme must be"),
        (tmp_path / "part.lampscope", {"pivot": 200}, "not on show"),
        (tmp_path / "absent.lampscope", {}, "absent.lampscope"),
        (ls.objective("bird", 2), {}, "explore it first"),
        (explored(lambda x: 1 / 0, [(0, 1)], 2), {"pivot": 0}, "no rows yet"),
    ]:
        with pytest.raises(ls.LampscopeError, match=words):
            ls.figures.map(source, **options)
    assert not (tmp_path / "absent.lampscope").exists()


def test_convergence_names_the_move_of_each_gain_and_has_a_waterfall():
    ex = ls.Exploration(ls.objective("schwefel", 6)).start(5).search(1500)
    runs, traces = ex.runs, {trace.name: trace for trace in ls.figures.convergence(ex).data}
    gains = runs["value"] < runs["value"].cummin().shift(fill_value=np.inf) - 1e-3
    for move, name in (("sweep", "sweep"), ("random", "fresh start")):
        expected = runs["evaluations"].cumsum()[gains & (runs["move"] == move)]
        assert len(expected) and set(expected) <= set(traces[name].x)
        assert set(traces[name].x) <= set(runs["evaluations"].cumsum()[runs["move"] == move])

    steps = ls.figures.convergence(ex, waterfall=True).data[0]
    assert list(steps.x) == list(range(1, len(runs) + 1)) and (np.diff(steps.y) >= 0).all()
