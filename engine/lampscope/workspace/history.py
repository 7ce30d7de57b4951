"""Undo and redo. A step holds each changed document as it was before and after."""

from collections.abc import Mapping

import msgspec

from lampscope.errors import LampscopeError
from lampscope.workspace import schema
from lampscope.workspace.file import Workspace
from lampscope.workspace.packing import pack_json, unpack_document

STEPS_KEPT = 200
#: Runs are never taken back, so neither are the documents that describe them.
_PERMANENT = {"about", "problem", "seeds", "minima"}


def record(workspace: Workspace, label: str, changes: Mapping[str, object]) -> None:
    """Store the documents in `changes`, as one step that can be undone."""
    with workspace.writing():
        stored, db = workspace.documents(), workspace.db
        step = {}
        for name, after in changes.items():
            step[name] = [stored[name].value if name in stored else None, after]
            workspace.put(name, after)
        dropped = db.execute("DELETE FROM history WHERE undone").rowcount
        insert = "INSERT INTO history (label, undone, changes) VALUES (?, 0, ?)"
        row = (label.encode(errors="replace").decode(), pack_json(step))
        newest = db.execute(insert, row).lastrowid or 0
        dropped += db.execute("DELETE FROM history WHERE id <= ?", (newest - STEPS_KEPT,)).rowcount
        if dropped:
            workspace.drop_unused_blobs()


def next_step(workspace: Workspace, redo: bool) -> tuple[int, str] | None:
    """The number and label of the step that undo, or redo, would take."""
    order = "ASC" if redo else "DESC"
    query = f"SELECT id, label FROM history WHERE undone = ? ORDER BY id {order} LIMIT 1"
    with workspace.reading():
        return workspace.db.execute(query, (redo,)).fetchone()


def travel(workspace: Workspace, redo: bool) -> str:
    """Undo or redo one step, and return its label."""
    with workspace.writing():
        step = next_step(workspace, redo)
        if step is None:
            raise LampscopeError(f"There is nothing to {'redo' if redo else 'undo'}.")
        db = workspace.db
        (changes,) = db.execute("SELECT changes FROM history WHERE id = ?", step[:1]).fetchone()
        for name, (before, after) in _unpack_step(changes).items():
            workspace.put(name, after if redo else before)
        db.execute("UPDATE history SET undone = ? WHERE id = ?", (not redo, step[0]))
        return step[1]


def _unpack_step(changes: str) -> dict[str, list[object]]:
    step = msgspec.json.decode(changes, type=dict[str, tuple[msgspec.Raw, msgspec.Raw]])
    return {name: [unpack_document(name, each) for each in pair] for name, pair in step.items()}


def verify(workspace: Workspace) -> None:
    """Refuse a step that would bring back a document of the wrong shape."""
    with workspace.reading():
        steps = workspace.db.execute("SELECT * FROM history").fetchall()
    for number, _, undone, changes in steps:
        sound = _PERMANENT.isdisjoint(_unpack_step(changes))
        if not sound or undone not in (0, 1) or not 0 < number < 2**53:
            raise schema.damaged(workspace.name, f"step {number} of its history has the wrong form")
