"""A workspace may come from anyone. benchmarks/fuzz/workspaces.py looks for more such cases."""

import io
import json
import pickle
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from msgspec.structs import replace

import lampscope as ls
from lampscope.study import begin, edits
from lampscope.study.runs import pending
from lampscope.workspace.file import Workspace
from lampscope.workspace.packing import digest
from workspace import specimens


@pytest.fixture
def copy(tmp_path):
    def make(name):
        path = tmp_path / "sent.lampscope"
        path.write_bytes((specimens.V1 / f"{name}.lampscope").read_bytes())
        return path

    return make


def assert_refused(path, cause="damaged"):
    before = path.read_bytes()
    with pytest.raises(ls.LampscopeError, match=cause) as refusal:
        begin.from_file(path)
    assert path.name in str(refusal.value) and str(refusal.value).isprintable()
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def execute(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sql)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"", "not a Lampscope workspace"),
        (lambda data: pickle.dumps(data), "not a Lampscope workspace"),
        (lambda data: data[:68] + bytes(4) + data[72:], "not a Lampscope workspace"),
        (lambda data: data[:63] + b"\x63" + data[64:], "format 99.*Upgrade"),
        (lambda data: data[:18] + b"\2\2" + data[20:], "journal mode"),
        (lambda data: data[:100], "damaged"),
        (lambda data: data[:-4096], "damaged"),
        (lambda data: data.replace(b"plant 17", b"plant 71"), "checksum"),
        (lambda data: data.replace(b'"seed":7', b'"seed":8'), "checksum"),
    ],
)
def test_wrong_bytes(copy, change, cause):
    path = copy("table")
    path.write_bytes(change(path.read_bytes()))
    assert_refused(path, cause)


@pytest.mark.parametrize(
    ("name", "sql"),
    [
        ("table", "CREATE TRIGGER t AFTER INSERT ON documents BEGIN DELETE FROM blobs; END"),
        ("table", "DROP TABLE history; CREATE VIEW history AS SELECT 1"),
        ("table", "DELETE FROM blobs"),
        ("table", "UPDATE blobs SET data = 5"),
        ("table", "UPDATE history SET label = x'00'"),
        ("table", "UPDATE history SET label = CAST(x'ff' AS TEXT)"),
        ("table", "UPDATE history SET undone = 2"),
        ("table", """UPDATE history SET changes = '{"groups":[3,4]}'"""),
        ("table", """UPDATE history SET changes = '{"minima":["a","b"]}'"""),
        ("table", "DELETE FROM documents WHERE name = 'about'"),
        ("problem", "DELETE FROM documents WHERE name = 'minima'"),
        ("problem", "DELETE FROM batches WHERE id = 2"),
        ("problem", "DELETE FROM runs WHERE turn = 3"),
        ("problem", """UPDATE batches SET body = '{"origin":"map","size":1,"stamp":""}'"""),
        ("problem", """UPDATE batches SET body = '{"origin":"map","size":1,"course":1}'"""),
        ("problem", "UPDATE runs SET minimum = 1e12 WHERE turn = 0"),
        ("problem", "UPDATE runs SET value = NULL WHERE turn = 0"),
        ("problem", "UPDATE runs SET x = zeroblob(24) WHERE turn = 0"),
        ("problem", "UPDATE runs SET seed = x'00' WHERE turn IS NULL"),
        ("problem", "UPDATE runs SET trace = zeroblob(8) WHERE turn = 0"),
        ("problem", "UPDATE runs SET status = 'converged' WHERE turn IS NULL"),
        ("problem", """UPDATE runs SET extras = '{"value":1}'"""),
        ("problem", """UPDATE runs SET extras = '{"a":[1]}'"""),
    ],
)
def test_wrong_cells(copy, name, sql):
    execute(path := copy(name), sql)
    assert_refused(path)


@pytest.mark.parametrize(
    ("name", "where", "value"),
    [
        ("table", "about.seed", -1),
        ("table", "sheets.0.rows", 2**40),
        ("table", "recipe.roles.absent", "id"),
        ("table", "recipe.scalng", "none"),
        ("table", "about.seed", 2**129),
        ("table", "about.seed", True),
        ("table", "map.controls", [0]),
        ("table", "map.positions.0.0", 1e308),
        ("table", "focus.0.hidden", "AAAA"),
        ("table", "focus.0.map.positions", []),
        ("table", "results.0.dims", 3),
        ("table", "results.1.id", "labels"),
        ("table", "results.2.history", [[1]]),
        ("table", "results.2.optima.0.score", float("nan")),
        ("table", "groups.0.colour", "red"),
        ("table", "labels.given", []),
        ("table", "selection.mode", "xor"),
        ("table", "selection.brushes.height.ranges", [[1]]),
        ("table", "draft.values", [1]),
        ("table", "job.state", "running"),
        ("table", "job.total", "many"),
        ("problem", "problem.builtin", "os.system"),
        ("problem", "problem.space.2.choices", ["a"]),
    ],
)
def test_wrong_values_under_a_right_checksum(copy, name, where, value):
    path, (document, *keys) = copy(name), where.split(".")
    holder = whole = specimens.document(path, document)
    *outer, last = (int(key) if key.isdecimal() else key for key in keys)
    for key in outer:
        holder = holder[key]
    holder[last] = value
    specimens.forge(path, document, json.dumps(whole))
    assert_refused(path)


@pytest.mark.parametrize(
    "body", ["[" * 10**5, "[" * 500 + "]" * 500, "1e999", "9" * 10**5, "{"], ids=len
)
def test_hostile_json(copy, body):
    specimens.forge(path := copy("table"), "setting.tabs", body)
    assert_refused(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("The file ran code.",)


def npy(array, claim=b""):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue().replace(b"(3, 2), }" + b" " * len(claim), b"(3%s, 2), }" % claim)


@pytest.mark.parametrize(
    "data",
    [
        npy(np.array([[Trap()]])),
        npy(np.zeros((3, 2)), claim=b"000000000000"),
        npy(np.zeros((3, 2))).replace(b"(3, 2)", b"(3, 2 "),
        npy(np.full((25, 2), np.nan)),
        npy(np.zeros((0, 2))),
        npy(np.zeros((25, 1))),
    ],
    ids=["pickle", "huge", "header", "nan", "empty", "narrow"],
)
def test_hostile_arrays(copy, data):
    with closing(Workspace(path := copy("table"))) as workspace:
        layout = workspace.documents()["map"].value
        workspace.put("map", replace(layout, offsets=workspace.put_blob(memoryview(data))))
    assert_refused(path)


def test_an_undo_that_would_damage_the_study_is_not_made(copy):
    step = json.dumps({"map": [{"stamp": "", "controls": [999], "positions": [[0, 0]]}, None]})
    execute(path := copy("table"), f"UPDATE history SET changes = '{step}'")
    with pytest.raises(ls.LampscopeError, match="damaged"):
        edits.travel(begin.from_file(path), redo=False)
    assert begin.from_file(path).now().map.controls != (999,)


def test_a_damaged_blob_that_nothing_names_does_not_spoil_a_new_one():
    workspace = Workspace()
    workspace.put_blob(memoryview(b"right"))
    workspace.db.execute("UPDATE blobs SET data = x'00'")
    assert workspace.blob(workspace.put_blob(memoryview(b"right"))) == b"right"


def test_documents_of_a_later_release_are_kept(copy):
    specimens.forge(path := copy("table"), "bookmarks", '[{"a":1}]')
    edits.travel(study := begin.from_file(path), redo=False)
    assert study.now().documents["bookmarks"].value == [{"a": 1}]


def test_a_null_list_of_unused_blobs_counts_as_none(copy):
    path = copy("table")
    execute(path, f"REPLACE INTO documents VALUES ('unused', 'null', '{digest(b'null')}')")
    workspace = begin.from_file(path).workspace
    name = workspace.put_blob(memoryview(b"stray"))
    workspace.drop_unused_blobs()
    assert name.removeprefix("blob:") in workspace.documents()["unused"].value


def test_a_seed_that_lost_its_place_is_placed_by_the_map(tmp_path):
    path = tmp_path / "sent.lampscope"
    ex = ls.Exploration(ls.objective("bird", 4), path=path).start(30)
    ex.sample_box(x=(-0.1, 0.1), y=(-0.1, 0.1), n=3)
    execute(path, "UPDATE runs SET place_x = NULL, place_y = NULL")
    starts, _ = pending.links(begin.from_file(path).now())
    assert starts.shape == (3, 2) and np.isfinite(starts).all()
