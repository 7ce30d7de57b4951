import os
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lampscope as ls
from lampscope.optimizers.run import Run
from lampscope.study import begin, edits, export
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import loop
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.workspace import file, history, home, runs
from lampscope_dashboard import sources
from workspace import specimens


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "odd ?#% name.lampscope"
    begin.from_table(specimens.plants(), path).workspace.close()
    return path


def blobs(study):
    return {key for (key,) in study.workspace.db.execute("SELECT digest FROM blobs")}


def test_work_is_one_private_file_that_can_be_moved(path, tmp_path_factory):
    study = begin.from_file(path)
    maps.move(study, study.now().map.controls[:2], [1, 2])
    assert list(path.parent.iterdir()) == [path]
    assert stat.S_IMODE(path.stat().st_mode) == 0o600 or os.name == "nt"
    (copy := tmp_path_factory.mktemp("elsewhere") / "copy").write_bytes(path.read_bytes())
    assert os.fsencode(path.parent) not in copy.read_bytes()
    assert export.rows_frame(begin.from_file(copy).now()).equals(export.rows_frame(study.now()))


def test_every_type_of_column_survives(tmp_path):
    frame = pd.DataFrame(
        {
            "float": [0.1, np.nan, -np.inf, 1e308],
            "single": np.float32([0.1, 2, 3, np.nan]),
            "whole": [2**63 - 1, -1, 0, 5],
            "small": np.int8([1, 2, 3, -4]),
            "unsigned": np.uint64([2**64 - 1, 0, 1, 2]),
            "flag": [True, False, True, True],
            "text": ["=1", "", None, "é\0😀"],
            "no text": pd.array([None] * 4, dtype="str"),
            "day": pd.to_datetime(["2024-01-01", None, "1500-01-01", "2024-03-01"]),
            "moment": pd.date_range("2024-03-30", periods=4, tz="Europe/Paris", unit="ns"),
            "span": pd.to_timedelta([1, None, 3, 4], unit="ms"),
            "category": pd.Categorical(["a", "b", None, "a"]),
            "a.b `c`": pd.array([1, None, 3, 4], dtype="Int64"),
        }
    )
    table = ls.read_table(frame, features=["small", "single"])
    begin.from_table(table, tmp_path / "w")
    pd.testing.assert_frame_equal(rows.frame(begin.from_file(tmp_path / "w").now()), table.frame)


def test_undo_and_redo_survive_reopening(path):
    study = begin.from_file(path)
    seen = [export.positions(study.now())]
    for shift in ([1, 0], [0, 2]):
        maps.move(study, study.now().map.controls[:1], shift)
        seen.append(export.positions(study.now()))
    for redo, expected in ((False, 1), (False, 0), (True, 1), (True, 2)):
        assert edits.travel(begin.from_file(path), redo) == "move a control point"
        np.testing.assert_array_equal(export.positions(study.now()), seen[expected])
    with pytest.raises(ls.LampscopeError, match="nothing to redo"):
        edits.travel(study, True)


def test_a_blob_goes_only_when_no_document_or_step_names_it(path, monkeypatch):
    monkeypatch.setattr(file, "GRACE_SECONDS", 0)
    monkeypatch.setattr(history, "STEPS_KEPT", 2)
    study = begin.from_file(path)
    first = blobs(study)
    sampling.sample(study, specimens.BOX)
    edits.keep_draft(study)
    edits.travel(study, redo=False)
    study.workspace.drop_unused_blobs()
    assert len(blobs(study) - first) == 1
    edits.travel(study, redo=True)
    assert len(rows.frame(begin.from_file(path).now())) == 74
    edits.travel(study, redo=False)
    for _ in range(3):
        maps.reset(study)
    assert blobs(study) == first
    assert study.workspace.db.execute("SELECT count(*) FROM history").fetchone() == (2,)


def test_a_reader_that_is_a_moment_behind_still_finds_its_blobs(path, monkeypatch):
    writer = begin.from_file(path)
    reader = begin.from_file(path)
    sampling.sample(writer, specimens.BOX)
    behind = reader.now()
    sampling.set_draft(writer, None)
    assert len(sampling.draft(behind).units) == 50
    monkeypatch.setattr(file, "GRACE_SECONDS", 0)
    reader.workspace.drop_unused_blobs()
    assert len(blobs(writer)) == 1


def test_a_blob_is_stored_in_parts(monkeypatch):
    monkeypatch.setattr(file, "_PART_BYTES", 7)
    workspace = file.Workspace()
    assert workspace.blob(workspace.put_blob(memoryview(data := bytes(range(100))))) == data


def test_half_a_character_does_not_spoil_the_file(path):
    study = begin.from_file(path)
    selection.choose_ids(study, [1])
    selection.save_group(study, "a\ud800")
    assert begin.from_file(path).now().groups[0].name == "a?"


def test_a_full_disk_loses_nothing(tmp_path):
    ex = ls.Exploration(ls.objective("bird", 20), path=tmp_path / "w").start(20)
    before, db = ex.minima, ex._study.workspace.db
    # There is room for the seeds, but not for what becomes of them.
    db.execute(f"PRAGMA max_page_count = {db.execute('PRAGMA page_count').fetchone()[0] + 12}")
    with pytest.raises(ls.LampscopeError, match="disk is full"):
        ex.start(100)
    again = ls.Exploration(ex.objective, path=tmp_path / "w")
    assert again.minima.equals(ex.minima) and ex.minima["x1"][:20].equals(before["x1"])
    db.execute("PRAGMA max_page_count = 100000")
    assert len(ex.resume().runs) == 120


def test_a_read_only_file_opens_and_is_worked_on_in_a_copy(path):
    path.chmod(0o444)
    before, study = path.read_bytes(), begin.from_file(path)
    with pytest.raises(ls.LampscopeError, match="Cannot write"):
        selection.choose_ids(study, [1])
    selection.choose_ids(sources.of_workspace(path), [2])
    assert selection.ids(sources.of_workspace(path).now()).tolist() == [2]
    assert path.read_bytes() == before


def test_a_copy_replaces_an_empty_file_and_no_other(path):
    before, workspace = path.read_bytes(), specimens.problem().workspace
    with pytest.raises(ls.LampscopeError, match="exists"):
        workspace.save_as(path)
    (empty := path.with_name("empty")).touch()
    workspace.save_as(empty)
    assert path.read_bytes() == before and rows.is_problem(begin.from_file(empty).now())
    assert len(list(path.parent.iterdir())) == 2


def test_opening_a_file_twice_keeps_the_first_ones_lock(path):
    probe = (
        "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    )
    with begin.from_file(path).editing():
        begin.from_file(path).workspace.close()
        other = subprocess.run([sys.executable, "-S", "-c", probe, path], capture_output=True)
    assert b"locked" in other.stderr


WRITER = """
import sys, lampscope as ls
ex = ls.Exploration(ls.objective("bird", 4), path=sys.argv[1])
print(flush=True)
for size in range(1, 13):
    ex.start(2 * size + int(sys.argv[2]))
"""


def test_two_processes_write_at_once(tmp_path, monkeypatch):
    command = [sys.executable, "-c", WRITER, tmp_path / "w", "1"]
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path / "w"), "0"])
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        exec(WRITER, {})
    ex = ls.Exploration(ls.objective("bird", 4), path=tmp_path / "w")
    assert other.returncode == 0
    assert sorted(ex.runs.groupby("generation").size()) == list(range(2, 26))
    assert ex.minima["hits"].sum() == len(ex.runs)


def test_the_result_of_a_discarded_seed_is_not_given_to_the_next():
    study = begin.from_objective(ls.objective("bird", 2))
    loop.queue_random(study, 1)
    (old,) = runs.waiting(study.workspace)
    runs.discard_waiting(study.workspace)
    loop.queue_random(study, 1)
    runs.finish(study.workspace, [(old, Run(old.seed, 1.0, 1.0, 1, 0.0, "evaluated"))])
    assert [run.id for run in runs.waiting(study.workspace)] == [old.id]


def test_a_crash_in_the_middle_of_a_change_takes_it_back(path, tmp_path_factory):
    before = begin.from_file(path).now().documents
    folder = tmp_path_factory.mktemp("crashed")
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA cache_size = 1")
        db.execute("UPDATE documents SET body = zeroblob(100000)")
        for each in path.parent.iterdir():
            (folder / each.name).write_bytes(each.read_bytes())
    assert len(list(folder.iterdir())) == 2
    assert begin.from_file(folder / path.name).now().documents == before


def test_the_home_is_private_and_lists_what_still_exists(path, monkeypatch):
    monkeypatch.setenv("LAMPSCOPE_HOME", str(root := path.parent / "home"))
    first = home.path_for("../My Table", "source")
    assert first.parent == root / "workspaces" and first == home.path_for("../My Table", "source")
    first.touch(0o600)
    assert home.path_for("../My Table", "source", fresh=True) != first
    keys = [home.remember(each, "title") for each in (first, path, Path("gone"))]
    os.utime(root / "recent" / keys[0], (0, 0))
    (root / "recent" / "stray").mkdir(0o700)
    assert list(home.recent().items()) == [(keys[1], (path, "title")), (keys[0], (first, "title"))]
    assert os.name == "nt" or not any(p.stat().st_mode & 0o077 for p in [root, *root.rglob("*")])
