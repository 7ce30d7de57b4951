"""What the page says and draws is true of unusual data too."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import lampscope as ls
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin, edits
from lampscope.study.analysis import subsample
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import loop, pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope_dashboard import theme, wording
from lampscope_dashboard.figures import convergence, sheets
from lampscope_dashboard.figures.parts import axes, charts, colours
from lampscope_dashboard.panels import status

BOX = Region.of("box", [[-1, -1], [1, 1]])
BOUNDS = {"rate": (0, 1), "depth": (0, 5), "kind": {"choices": ["relu", "tanh", "gelu"]}}


def study_of(data, **options):
    return begin.from_table(ls.read_table(data, **options))


def exploration(**options):
    f = ls.Objective(lambda x: np.sin(9 * x[0]) + np.cos(3 * x[1]) + x[2], BOUNDS, **options)
    return ls.Exploration(f, executor="inline", random_state=0)


def trials():
    frame = pd.DataFrame(np.random.default_rng(0).random((40, 3)), columns=["a", "b", "loss"])
    return frame.assign(loss=frame["loss"].mask(frame.index == 7, 500))


def test_among_many_features_the_controls_stand_with_the_other_rows():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 1500)) + 0.3 * rng.normal(size=(3, 1500))[np.arange(120) % 3]
    state = study_of(X).now()
    Y, controls = maps.current(state).Y, maps.current(state).controls
    assert 0.7 < Y[controls].std() / np.delete(Y, controls, axis=0).std() < 1.5
    assert np.corrcoef(pdist(rows.active(state).X), pdist(Y))[0, 1] > 0.7
    # Where every row is a control, there are no others to stand with.
    few = study_of(X[:9]).now()
    assert pdist(maps.current(few).Y).mean() > 0.8 * pdist(rows.active(few).X).mean()


def test_results_that_are_held_at_the_end_of_a_scale_are_marked():
    state = study_of(trials()).now()
    axis = convergence.figure(state, charts.Look(theme.THEMES["light"]))["layout"]["yaxis"]
    assert max(zip(axis["tickvals"], axis["ticktext"], strict=True))[1].startswith("≥0.")
    assert "one colour for ≥0." in colours.current(state).note


def test_an_axis_lists_choices_that_only_seeds_have():
    study = exploration()._study
    loop.queue_random(study, 20)
    axis = axes.of_column(study.now(), "kind")
    names = np.array([name for _, name in axis.ticks])
    drawn = names[(3 * axis.seeds).astype(int)]
    assert drawn.tolist() == pending.points(study.now()).units["kind"].tolist()


@pytest.mark.parametrize("is_problem", [False, True])
def test_seeds_with_no_result_yet_stay(is_problem):
    study = exploration().start(12)._study if is_problem else study_of(trials())
    value = rows.recipe(study.now()).value
    study.put({"setting.count": 10, "setting.spread": 0.2})
    sampling.sample(study, BOX)
    seeds = sampling.draft(study.now()).units
    for done, left in ((slice(0, 3), seeds[3:]), (slice(3, 10), seeds[:0])):
        finished = seeds[done].assign(**{value: 0.5})
        if is_problem:
            loop.import_results(study, finished, value)
        else:
            edits.add_results(study, finished)
        waiting = pending.points(study.now()).units.reindex(columns=seeds.columns)
        assert waiting.to_numpy().tolist() == left.to_numpy().tolist()


def test_an_objective_that_is_maximized_has_maxima():
    study = exploration(maximize=True).start(12)._study
    assert " maxima from 12 runs" in status.counts(study.now())
    assert rows.source(study.now()).row_name(1) == "Maximum 2"
    assert selection.find(study, "Maximum 2") == 1


def test_numbers_that_differ_only_in_late_digits_are_shown_apart():
    frame = pd.DataFrame({"hertz": 1e12 + 0.5 + np.arange(20) ** 2, "x": np.arange(20) / 7})
    digits = [wording.digits_for(column) for _, column in frame.items()]
    assert len({wording.cell(value, digits[0]) for value in frame["hertz"]}) == 20
    assert wording.cell(frame["x"][1], digits[1]) == "0.142857"
    study = study_of(frame)
    selection.choose_ids(study, range(10))
    assert len(set(sheets.typical(study.now(), "hertz").split(" vs "))) == 2
    assert [wording.cell(value) for value in (512026.0, 2024.0)] == ["512,026", "2024"]


def test_many_equal_rows_get_a_note():
    X = np.random.default_rng(0).normal(size=(50, 3))
    assert subsample.repeats(study_of(X).now()) == []
    assert "50 rows stand at 5 points" in status.notes(study_of(X[np.arange(50) % 5]).now())[0]
