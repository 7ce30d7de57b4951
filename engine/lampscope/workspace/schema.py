"""The checks that a file passes before it is used."""

import sqlite3
from contextlib import closing
from pathlib import Path

from lampscope.errors import LampscopeError, one_line
from lampscope.workspace import formats

SUFFIX = ".lampscope"

# SQLite lets any cell hold any type. Here it must hold its column's, or null in these columns.
_OPTIONAL = (
    "seed_value place_x place_y x value evaluations seconds trace message extras minimum turn"
)


def damaged(name: str, detail: object) -> LampscopeError:
    cause = one_line(" ".join(str(detail)[:120].split())).rstrip(".")
    return LampscopeError(f"{name} is damaged ({cause}). It was left as it is; try a backup.")


def check_header(path: Path) -> None:
    """Refuse a foreign or newer file from its first bytes, before SQLite can touch it."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise LampscopeError(f"Cannot open {path.name}: {error.strerror}.") from None
    if not header.startswith(b"SQLite format 3\0") or header[68:72] != b"LAMP":
        raise LampscopeError(f"{path.name} is not a Lampscope workspace.")
    version = int.from_bytes(header[60:64])
    if version > formats.newest():
        raise LampscopeError(
            f"{path.name} has format {version}, and this Lampscope reads up to "
            f"{formats.newest()}. Upgrade Lampscope to open it."
        )
    if header[18:20] != b"\1\1":
        # Merely opening such a file would make others beside it, and closing it would change it.
        raise damaged(path.name, "it is not in the journal mode DELETE")
    if version < 1:
        raise damaged(path.name, "it has no format version")


def check_contents(db: sqlite3.Connection, name: str) -> None:
    """Refuse broken pages and cells, and any table, view or trigger that is not its format's."""
    with closing(sqlite3.connect(":memory:")) as model:
        formats.advance(model, formats.version_of(db))
        if _definitions(db) != _definitions(model):
            raise damaged(name, "its tables are not a workspace's")
    verdict = db.execute("PRAGMA integrity_check(1)").fetchone()[0]
    if verdict != "ok":
        raise damaged(name, verdict)
    for (table,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
        right = " AND ".join(
            f"typeof({cell}) IN (lower('{kind}'), '{'null' if cell in _OPTIONAL.split() else ''}')"
            for cell, kind in db.execute("SELECT name, type FROM pragma_table_info(?)", (table,))
        )
        if db.execute(f"SELECT 1 FROM {table} WHERE NOT ({right}) LIMIT 1").fetchone():
            raise damaged(name, f"a cell of its {table} has the wrong type")


def _definitions(db: sqlite3.Connection) -> set[str]:
    return {sql for (sql,) in db.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL")}
