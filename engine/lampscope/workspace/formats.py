"""The versions of the file's format, each as the migration from the one before.

A new file is made by the same steps that migrate an old one. A released step never changes, and
works on plain SQL and JSON, since the records move on. Each version has fixtures in the tests.
"""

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


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_version_1]


def newest() -> int:
    return len(MIGRATIONS)


def version_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def advance(db: sqlite3.Connection, version: int) -> None:
    """Bring a database up to `version`, within the caller's transaction."""
    for migrate in MIGRATIONS[version_of(db) : version]:
        migrate(db)
    db.execute(f"PRAGMA user_version = {version}")
