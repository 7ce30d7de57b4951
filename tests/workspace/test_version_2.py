"""Files of format 2 must open for ever, with what they held. Never make these files again."""

import shutil

import pandas as pd
import pytest

import lampscope as ls
from lampscope.study.runs import evaluations
from lampscope.workspace import calls
from workspace import specimens


@pytest.fixture
def ex(tmp_path):
    path = shutil.copy(specimens.V2 / "limited.lampscope", tmp_path)
    return ls.Exploration(specimens.LIMITED, path=path, executor="inline")


def test_findings_and_violations_are_whole(ex):
    assert ex.best.value == pytest.approx(5 / 3, abs=1e-4) and ex.best.held_by == ("load >= 1",)
    assert set(ex.minima["status"]) == {"converged", "evaluated", "infeasible"}
    assert "few digits" in ex.notes[0]


def test_the_log_is_whole_and_its_stopped_run_goes_on(ex):
    then = pd.read_csv(specimens.V2 / "limited.evaluations.csv")
    then = then.sort_values("finished", kind="stable", ignore_index=True)
    columns = ["a", "b", "value", "load", "run", "seconds", "feasible", "violation"]
    pd.testing.assert_frame_equal(ex.evaluations[columns], then[columns], check_dtype=False)
    (begun,) = evaluations.under_way(ex._study.now())
    (answers,) = calls.to_replay(ex._study.workspace).values()
    assert len(answers) == len(begun) == (then["run"] == 4).sum()
    with pytest.warns(UserWarning, match="few digits"):
        assert ex.resume().runs["status"].iloc[-1] == "converged"
    assert (ex.evaluations["run"] == 4).sum() < len(begun) + ex.runs["evaluations"].iloc[-1]
