"""Files of format 1 must open for ever, with what they held. Never make these files again."""

import io
import re
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lampscope as ls
from lampscope.optimizers.local import RunSettings
from lampscope.study import begin, edits, export, settings
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import evidence
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of
from lampscope.workspace import records
from lampscope_dashboard.jobs.manager import Jobs
from workspace import specimens

NAMES = ["table", "problem", "search", "trials"]


def copy(name, folder):
    return Path(shutil.copy(specimens.V1 / f"{name}.lampscope", folder))


@pytest.mark.parametrize("name", NAMES)
def test_it_is_plain_documented_data_that_gives_a_page(tmp_path, name):
    before = (path := copy(name, tmp_path)).read_bytes()
    study = begin.from_file(path)
    with closing(Jobs()) as jobs:
        drawn, page = specimens.first_page(study, jobs)
        assert any("customdata" in trace for trace in drawn["map"]["map-graph"]["figure"]["data"])
        assert len(page.draw_all()) > len(drawn)
    assert not re.search(rb"(/[a-z]{3,}){2}|\.py\b", before)
    manual = (Path(__file__).parents[2] / "docs" / "workspace.md").read_text("utf-8")
    assert all(f"`{each.partition('.')[0]}" in manual for each in study.now().documents)


def test_the_table(tmp_path):
    study = begin.from_file(copy("table", tmp_path))
    state = study.now()
    frame, recipe = export.rows_frame(state), rows.recipe(state)
    first = ["plant 0", 30.6, 12, 0.52, "clay", True, pd.Timestamp("2024-03-01", tz="UTC"), "fern"]
    assert frame.iloc[0, :8].tolist() == first
    assert np.isnan(frame["height"][3]) and frame["leaves"][5] == -200
    assert (recipe.features, recipe.label) == (["height", "leaves", "mass", "soil"], "kind")
    assert (recipe.ids, recipe.log, recipe.missing_codes) == (["name"], ("mass",), (-200,))
    assert np.flatnonzero(frame["synthetic"]).tolist() == [24, 25, 26]
    assert np.flatnonzero(frame["group: tall"]).tolist() == [0, 2, 4]
    assert rows.active(state).ids.tolist() == list(range(2, 27))
    assert frame["class"][[5, 6, 26]].tolist() == ["moss", "odd", "odd"]
    assert np.flatnonzero(frame["class_is_guess"]).tolist() == [24, 25, 26]
    assert selection.ids(state).tolist() == [2, 3, 6, 9, 15, 17, 18, 24, 25, 26]
    assert selection.brushes(state)["height"].ranges == ((30, 40),)
    assert (settings.get(state, "count"), state.setting("colour")) == (3, "groups")
    assert (state.about.seed, state.job.message) == (7, "PCA took 1 s.")
    assert_allclose(sampling.draft(state).units["height"], [32.113770, 32.400333, 33.860834])

    found = results.available(state)
    titles = ["Your labels", "1. PCA", "2. Evolutionary MDS"]
    assert [each.title for each in found.values()] == titles
    assert maps.current(state).result.title == titles[2]
    assert_allclose(found["2"].about.optima[0].score, 0.9225924)
    assert_allclose(found["1"].components[:, 1], [0.6647, -0.2995], atol=1e-4)
    assert_allclose(export.positions(state)[6], [0.050992, -0.780241], atol=1e-6)
    assert_allclose(maps.steered(state).Y[0], [-0.531951, 0.010207], atol=1e-6)

    assert edits.travel(study, redo=True) == "remove the group tall"
    undone = [edits.travel(study, redo=False) for _ in range(8)]
    assert undone[-3:] == ["isolate the selection", "save the group tall", "add 3 rows"]
    dragged = study.now().map.positions[0]
    assert edits.travel(study, redo=False) == "move a control point"
    assert_allclose(np.subtract(dragged, study.now().map.positions[0]), [0.5, -0.25])


def test_the_problem(tmp_path):
    ex = ls.Exploration(specimens.OBJECTIVE, path=copy("problem", tmp_path), executor="inline")
    assert ex.runs["status"].value_counts().to_dict() == {"evaluated": 16, "failed": 3}
    assert ex.runs["generation"].tolist() == [0] + [1] * 14 + [2] * 4
    assert set(ex.runs["message"]) == {"", "Four layers do not fit."}
    assert ex.minima.iloc[0, :6].tolist() == [0.01, 2, "a", 0.52, 0, 1]
    assert ex.minima.iloc[13][["layers", "cost", "note"]].tolist() == [3, 30, "kind b"]
    assert ex.best.value == -0.7792236257904834
    assert_allclose(ex.map[[0, 5]], [[-0.553526, 0.097805], [-0.569067, 0.355683]], atol=1e-6)
    seeds = export.seeds_frame(ex._study.now())
    assert seeds["layers"].tolist() == [2, 4, 4, 4] and seeds["kind"].tolist() == list("bbaa")
    assert len(ex.resume().runs) == 21


@pytest.mark.parametrize(
    ("name", "what"),
    [
        ("search", "rows"),
        ("search", "runs"),
        ("search", "seeds"),
        ("trials", "rows"),
        ("trials", "seeds"),
    ],
)
def test_the_exports_hold_what_the_release_exported(tmp_path, name, what):
    then = pd.read_csv(specimens.V1 / f"{name}.{what}.csv")
    state = begin.from_file(copy(name, tmp_path)).now()
    now = pd.read_csv(io.StringIO(getattr(export, f"{what}_frame")(state).to_csv(index=False)))
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_the_fixtures_hold_every_document_and_status(tmp_path):
    studies = [begin.from_file(copy(name, tmp_path)) for name in NAMES]
    assert {name for study in studies for name in study.now().documents} >= set(records.FIELDS) - {
        "log"
    }
    query = "SELECT status FROM runs"
    statuses = {status for study in studies for (status,) in study.workspace.db.execute(query)}
    assert statuses == {"waiting", "converged", "budget", "evaluated", "failed"}


def test_a_search_that_was_killed_goes_on(tmp_path):
    ex = ls.Exploration(ls.objective("rastrigin", 3), path=copy("search", tmp_path))
    state = ex._study.now()
    assert (len(ex.runs), ex.best.value) == (61, 0.0)
    assert (state.job.done, state.job.stopping, state.job_stop.id) == (7, True, state.job.id)
    assert state.selection.outline.points == ((0, 0), (1, 0), (0, 1))
    assert settings.run_settings(state) == RunSettings("quasi-newton", 500, 2.5)
    assert evidence.round_of(state, 4).memory.spreads == {"blend": 0.05362540906271082}
    assert len(ex.auto(12).runs) == 73


def test_a_table_of_trials(tmp_path):
    state = begin.from_file(copy("trials", tmp_path)).now()
    assert rows.ranking(state).maximize and maps.steered_title(state) == "2. PCA, steered"
    genetic = state.results[0]
    assert (genetic.dims, genetic.stopped, genetic.options) == (3, True, {"measure": "global"})
    assert state.job_live.history == ((0, 0.5, None), (1, 0.7, 0.6))
    assert state.setting("axes") == ["drop", "rate"]


def test_format_2_names_the_moves_that_format_1_had_sentences_for(tmp_path):
    batches = batches_of(begin.from_file(copy("search", tmp_path)).now())
    moves = [None, None, "blend", "blend", None, "sparse", None]
    assert [batch.move for batch in batches.values()] == moves
    assert [number for number, batch in batches.items() if batch.memory] == [3, 4]
