"""The versions of the file's format, each as the migration from the one before.

A new file is made by the same steps that migrate an old one. A released step never changes, and
works on plain SQL and JSON, since the records move on. Each version has fixtures in the tests.
"""

import json
import sqlite3
from collections.abc import Callable


def _version_1(db: sqlite3.Connection) -> None:
    db.execute(f"PRAGMA application_id = {int.from_bytes(b'LAMP')}")
    for statement in (
        "CREATE TABLE documents (name TEXT PRIMARY KEY, body TEXT NOT NULL, digest TEXT NOT NULL)",
        "CREATE TABLE blobs (digest TEXT, part INTEGER, data BLOB, PRIMARY KEY (digest, part))",
        "CREATE TABLE history (id INTEGER PRIMARY KEY, label TEXT, undone INTEGER, changes TEXT)",
        "CREATE TABLE batches (id INTEGER PRIMARY KEY, body TEXT)",
        "CREATE TABLE runs (id INTEGER PRIMARY KEY, batch INTEGER, seed BLOB, seed_value REAL, "
        "place_x REAL, place_y REAL, status TEXT, x BLOB, value REAL, evaluations INTEGER, "
        "seconds REAL, trace BLOB, message TEXT, extras TEXT, minimum INTEGER, turn INTEGER)",
        "CREATE INDEX runs_by_turn ON runs (turn)",
    ):
        db.execute(statement)


def _version_2(db: sqlite3.Connection) -> None:
    """Runs get their violations and findings, calls get a log, and moves get their names."""
    for statement in (
        "ALTER TABLE runs ADD COLUMN violation REAL",
        "ALTER TABLE runs ADD COLUMN findings TEXT",
        "CREATE TABLE calls (id INTEGER PRIMARY KEY, run INTEGER, attempt INTEGER, step INTEGER, "
        "x BLOB, seconds REAL, ended REAL, is_gradient INTEGER, value REAL, violation REAL, "
        "extras TEXT, message TEXT, replay BLOB)",
        "CREATE UNIQUE INDEX calls_by_run ON calls (run, attempt, step)",
    ):
        db.execute(statement)
    # Version 1 knew a move only by the sentence that was shown for it.
    moves = {
        "Promising: these seeds blend the best minima so far.": "blend",
        "Promising: a top minimum, with a few parameters changed.": "sparse",
        "Promising: a short hop away from a top minimum.": "hop",
        "Unexplored: these seeds are far from the minima found so far.": "gap",
    }
    for number, text in db.execute("SELECT id, body FROM batches").fetchall():
        batch = json.loads(text)
        if batch.get("reason") in moves:
            batch["move"] = moves[batch["reason"]]
        if "course" in batch:
            batch["memory"] = batch.pop("course")
        db.execute("UPDATE batches SET body = ? WHERE id = ?", (json.dumps(batch), number))


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_version_1, _version_2]


def newest() -> int:
    return len(MIGRATIONS)


def version_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def advance(db: sqlite3.Connection, version: int) -> None:
    """Bring a database up to `version`, within the caller's transaction."""
    for migrate in MIGRATIONS[version_of(db) : version]:
        migrate(db)
    db.execute(f"PRAGMA user_version = {version}")
