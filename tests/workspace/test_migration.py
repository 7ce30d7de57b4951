"""The way from one format to the next, tried with a step that is made up for the purpose."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import lampscope as ls
from lampscope.study import begin, export
from lampscope.study.selection import selection
from lampscope.workspace import formats
from lampscope_dashboard import sources
from workspace import specimens


def add_table(db):
    db.execute("CREATE TABLE later (id INTEGER PRIMARY KEY)")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MIGRATIONS", [*formats.MIGRATIONS, add_table])
    return Path(shutil.copy(specimens.V1 / "table.lampscope", tmp_path))


def version(path):
    with closing(sqlite3.connect(path)) as db:
        return formats.version_of(db)


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        return list(db.iterdump())


def test_an_old_file_is_backed_up_once_and_migrated(path):
    before = dump(path)
    for _ in range(2):
        selection.choose_ids(begin.from_file(path), [3])
    backup = path.with_name("table.format1.lampscope")
    assert set(path.parent.iterdir()) == {path, backup}
    assert (version(path), version(backup)) == (formats.newest(), 1) and dump(backup) == before


def test_an_earlier_backup_is_not_replaced(path):
    (earlier := path.with_name("table.format1.lampscope")).write_bytes(b"mine")
    begin.from_file(path)
    assert earlier.read_bytes() == b"mine"
    assert version(path.with_name("table.format1.2.lampscope")) == 1


def test_a_new_file_is_like_a_migrated_one(path):
    begin.from_table(specimens.plants(), new := path.with_name("new"))
    begin.from_file(path)
    tables = [
        sorted(line for line in dump(each) if line.startswith("CREATE")) for each in (new, path)
    ]
    assert tables[0] == tables[1] and version(new) == formats.newest()


def test_a_file_that_is_refused_after_migrating_stays_as_it_was(path):
    specimens.forge(path, "groups", "5")
    before = path.read_bytes()
    with pytest.raises(ls.LampscopeError, match=r"damaged.*groups"):
        begin.from_file(path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def test_a_read_only_file_migrates_in_its_copy(path):
    path.chmod(0o444)
    before = path.read_bytes()
    with pytest.raises(ls.LampscopeError, match="Cannot write"):
        selection.choose_ids(begin.from_file(path), [3])
    selection.choose_ids(sources.of_workspace(path), [4])
    copy = sources.of_workspace(path)
    assert selection.ids(copy.now()).tolist() == [4]
    assert version(copy.workspace.path) == formats.newest()
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


KILLED = """
import os, sys
from pathlib import Path
from lampscope.workspace import formats, migration
from lampscope.workspace.file import Workspace

def die(db):
    db.execute("PRAGMA cache_size = 1")
    db.execute("UPDATE documents SET body = zeroblob(100000)")
    os._exit(9)

formats.MIGRATIONS.append(die)
with migration.up_to_date(Workspace(Path(sys.argv[1]))):
    pass
"""


def test_a_kill_in_the_middle_leaves_a_file_that_opens(path, tmp_path_factory):
    before = path.read_bytes()
    whole = begin.from_file(Path(shutil.copy(path, tmp_path_factory.mktemp("whole"))))
    assert subprocess.run([sys.executable, "-c", KILLED, path], check=False).returncode == 9
    assert path.read_bytes() != before
    assert export.rows_frame(begin.from_file(path).now()).equals(export.rows_frame(whole.now()))
    assert version(path) == formats.newest()
