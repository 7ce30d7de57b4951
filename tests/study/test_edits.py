import random
import re

import numpy as np
import pandas as pd
import pytest

import lampscope as ls
from lampscope.study import begin, edits, export
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps, results, sampling
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from workspace import specimens


@pytest.fixture
def study():
    return begin.from_table(specimens.plants())


def trials():
    frame = pd.DataFrame({"a": np.arange(10.0) ** 2, "lot": ["1", "2"] * 5, "y": np.arange(10.0)})
    frame["day"] = pd.date_range("2024-01-01", periods=10)
    return begin.from_table(ls.read_table(frame, features=["a", "lot"], value="y"))


def test_new_features_get_a_new_map_and_undo_brings_back_the_dragged_one(study):
    maps.move(study, study.now().map.controls[:1], [1, 1])
    dragged = export.positions(study.now())
    edits.set_role(study, "name", "ignored")
    np.testing.assert_array_equal(export.positions(study.now()), dragged)
    edits.set_role(study, "mass", "ignored")
    assert "mass" not in rows.active(study.now()).feature_names
    assert not np.allclose(export.positions(study.now()), dragged)
    assert edits.travel(study, redo=False) == "change the role of mass"
    np.testing.assert_array_equal(export.positions(study.now()), dragged)


def test_there_is_one_label(study):
    edits.set_role(study, "soil", "label")
    roles = rows.recipe(study.now()).roles
    assert (roles["soil"], roles["kind"]) == ("label", "ignored")


def test_kept_seeds_are_synthetic_rows_that_move_no_others(study):
    before = export.positions(study.now())
    sampling.sample(study, specimens.BOX)
    assert edits.keep_draft(study) == 50
    state = study.now()
    assert rows.synthetic(state).tolist() == [False] * 24 + [True] * 50
    assert sampling.draft(state) is None
    np.testing.assert_array_equal(export.positions(state)[:24], before)


def test_results_join_as_a_generation():
    study = trials()
    before = export.positions(study.now())
    new = pd.DataFrame({"y": [-1, None], "lot": [2.0, None], "a": [3, 5], "who": "A"}, [7, 9])
    words = edits.add_results(study, new)
    assert "2 rows as generation 1" in words and '"who"' in words
    frame = rows.frame(study.now())
    assert frame["generation"].tolist() == [0] * 10 + [1] * 2
    assert (
        frame["lot"][10] == "2"
        and frame["lot"].isna()[11]
        and rows.best_first(study.now())[0] == 10
    )
    np.testing.assert_allclose(export.positions(study.now())[:10], before, atol=1e-12)


NEW = pd.DataFrame({"a": [1.0], "lot": ["1"], "y": [2.0]})


@pytest.mark.parametrize(
    ("edit", "refusal"),
    [
        (lambda study: edits.set_role(study, "nothing", "label"), "no column .nothing"),
        (lambda study: edits.set_role(study, "a", "boss"), "must be one of"),
        (lambda study: edits.set_role(study, "lot", "value"), "cannot be the objective"),
        (lambda study: edits.change_recipe(study, "", log=["a"]), "no logarithm"),
        (lambda study: edits.change_recipe(study, "", roles={"a": "feature"}), "must name each"),
        (lambda study: edits.keep_draft(study), "Draw a region"),
        (lambda study: edits.travel(study, redo=False), "nothing to undo"),
        (lambda study: edits.add_results(study, NEW[:0]), "rows are empty"),
        (lambda study: edits.add_results(study, NEW.drop(columns="a")), "lack the column"),
        (lambda study: edits.add_results(study, NEW.assign(y=np.nan)), "Fill in the results"),
        (lambda study: edits.add_results(study, NEW.assign(a="much")), "such as .much"),
        (
            lambda study: edits.add_results(study, NEW.assign(day=pd.Timestamp(0, tz="UTC"))),
            "UTC. in the new rows",
        ),
        (
            lambda study: edits.set_role(specimens.problem(), "rate", "ignored"),
            "are its parameters",
        ),
    ],
)
def test_a_refused_edit_changes_nothing(edit, refusal):
    study = trials()
    before = study.now().documents
    with pytest.raises(ls.LampscopeError, match=refusal):
        edit(study)
    assert study.now().documents == before


def project(study, rng):
    state = study.now()
    maps.show(study, fitting.keep(study, state, "pca", fitting.fit(state, "pca")))


def choose(study, rng):
    selection.choose_ids(study, rng.sample(range(40), rng.choice([1, 3, 25])))


STEPS = [
    project,
    lambda study, rng: (choose(study, rng), selection.isolate(study)),
    lambda study, rng: (choose(study, rng), labels.name_selection(study, rng.choice("ab"))),
    lambda study, rng: (choose(study, rng), maps.add(study, selection.ids(study.now()))),
    lambda study, rng: maps.remove(study, range(rng.randrange(30))),
    lambda study, rng: selection.leave_isolation(study),
    lambda study, rng: maps.steer(study),
    lambda study, rng: maps.reset(study),
    lambda study, rng: results.remove(study, "1"),
    lambda study, rng: (sampling.sample(study, specimens.BOX), edits.keep_draft(study)),
    lambda study, rng: sampling.sample(study, specimens.BOX),
    lambda study, rng: edits.add_results(study, specimens.plants().frame[4:9].assign(mass=2)),
    lambda study, rng: edits.change_recipe(study, "", missing=rng.choice(["drop", "fill"])),
    lambda study, rng: edits.set_role(study, "mass", rng.choice(["feature", "value", "label"])),
    *[lambda study, rng: edits.travel(study, redo=rng.random() < 0.25)] * 5,
]
# What a step may answer when it comes at the wrong moment.
UNTIMELY = (
    "Select some rows|All rows are on show|nothing to (undo|redo)"
    "|LAMP map already|has no control points|needs at least 3 control points"
)


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_edits_makes_a_file_that_is_refused(study, tmp_path, seed):
    rng = random.Random(seed)
    study.put({"setting.count": 4})
    for turn in range(30):
        try:
            rng.choice(STEPS)(study, rng)
        except ls.LampscopeError as error:
            assert re.search(UNTIMELY, str(error)), error
        if turn % 3 == 2:
            study.workspace.save_as(copy := tmp_path / str(turn))
            reopened = export.positions(begin.from_file(copy).now())
            np.testing.assert_array_equal(reopened, export.positions(study.now()))
