"""Projections as background jobs."""

import numpy as np
import pandas as pd

import stages
from lampscope.study.maps import maps
from lampscope.study.runs import pending


def project(tab, method, jobs=True, **options):
    tab.set("method", method)
    for name, value in options.items():
        tab.set(f"{method}.{name}", value)
    tab.press("Project", jobs=jobs)


def test_maps_are_kept_compared_sampled_and_steered(tab):
    tab.open("Wine")
    project(tab, "genetic")
    project(tab, "genetic", metric="manhattan")
    legend = tab.page.locator("#convergence .legendtext").all_text_contents()
    assert legend == ["1. Genetic", "mean", "2. Genetic"]
    project(tab, "pdd")
    tab.click("#setting-hulls")
    assert len(stages.trace(tab, "hull")) == 3
    tab.tab("scores")
    assert "Across, driven by" in tab.text("#scores")

    tab.tab("compare")
    table = [line.split("\t") for line in tab.page.locator("#score-table tr").all_inner_texts()]
    assert [cell.strip() for cell in table[0][1:12]] == [
        *("Stress", "Pearson", "Trustworthiness", "Continuity", "Silhouette", "GONG"),
        *("DSC", "dDSC", "KNNG", "dKNNG", "Time"),
    ]
    assert np.argmax([float(line[8]) for line in table[1:]]) == 3
    assert tab.js("views.compare.cells.length") == 4
    assert tab.page.locator("#shepard .point").count() == 1500

    rows = pd.read_csv(tab.export("rows"))
    matrix = pd.read_csv(tab.export("matrix")).set_index("feature")
    weights = matrix[["map_x", "map_y"]]
    X = rows[matrix.index[:-1]]
    rebuilt = ((X - X.mean()) / X.std(ddof=0)) @ weights.iloc[:-1] + weights.iloc[-1]
    np.testing.assert_allclose(rebuilt, rows[["map_x", "map_y"]], atol=1e-8)

    tab.set("colour", "tears")
    tab.tool("sample-box")
    tab.box("map", 0.4, 0.3, 0.6, 0.6)
    assert len(pending.points(tab.state)) == 50
    tab.press("Discard")
    before = tab.places()
    tab.press("Steer this map")
    np.testing.assert_allclose(tab.places(), before, atol=0.1)
    control = tab.controls[0]
    tab.tool("box")
    tab.drag("map", before[control], before[control] + [0, 12])
    assert (np.abs(tab.places() - before).max(axis=1) > 0.1).mean() > 0.3


def test_the_map_moves_during_a_job_and_stop_keeps_the_best(tab):
    tab.open("Digits")
    project(tab, "evolutionary", jobs=False, strategy="paper", n_replicates=100)
    tab.page.wait_for_function("() => lampscope.views.map.meta.isLive")
    drawn = "String(lampscope.views.map.graph._fullData[0].x)"
    tab.page.wait_for_function(f"(first) => {drawn} !== first", arg=tab.js(drawn))
    tab.page.wait_for_selector("#convergence .legendtext:has-text('mean')")
    tab.press("Stop")
    assert "was stopped, and its best map kept" in tab.text("#toast")
    assert maps.current(tab.state).key == "1"


def test_a_click_in_the_gallery_adopts_an_optimum(tab):
    tab.open("Corners of a 5-cube")
    project(tab, "evolutionary", n_replicates=12)
    tab.tab("scores")
    best, second = tab.positions, tab.page.locator("#gallery button").nth(1)
    second.click()
    tab.settle()
    assert second.get_attribute("aria-pressed") == "true"
    assert not np.allclose(tab.positions, best)


def test_a_mean_that_cannot_be_seen_is_not_in_the_legend(tab):
    tab.open("Wine")
    project(tab, "evolutionary")
    assert tab.page.locator("#convergence .legendtext").all_text_contents() == [
        "1. Evolutionary MDS"
    ]


def test_a_method_that_cannot_run_says_why_before_it_starts(tab):
    tab.open("Hamming code")
    tab.press("Columns")
    for select in tab.page.locator("#column-list select[data-current=label]").all():
        select.select_option("ignored")
    tab.press("Close")
    project(tab, "lda")
    assert "needs classes" in tab.text("#toast")
    assert tab.state.job is None
