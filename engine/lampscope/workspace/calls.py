"""The log of slow calls. Each has its run's id, or 0 if it belongs to none."""

import math
from collections.abc import Iterable
from typing import Any

from lampscope.execution.recording import Call, unpack_call
from lampscope.workspace import runs, schema
from lampscope.workspace.file import Workspace

_OF_WAITING_RUNS = f"run IN (SELECT id FROM runs WHERE turn IS NULL AND status = '{runs.WAITING}')"


def add(
    workspace: Workspace,
    batch: int,
    run: int,
    attempt: int,
    calls: Iterable[tuple[int, Call, float, bytes]],
) -> int:
    """Store (step, call, violation, packed call), unless it is known. Return the latest id."""
    with workspace.writing():
        db, query = workspace.db, "SELECT status FROM runs WHERE id = ? AND batch = ?"
        (status,) = db.execute(query, (run, batch)).fetchone() or (None,)
        db.executemany(
            "INSERT OR IGNORE INTO calls VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                (
                    *(run if status else 0, attempt, step, call.x, call.seconds, call.ended),
                    call.slopes is not None,
                    call.outcome.value if call.outcome else math.nan,
                    violation,
                    runs.pack_extras(call.outcome.extras if call.outcome else {}),
                    call.error,
                    packed if status == runs.WAITING and not call.error else None,
                )
                for step, call, violation, packed in calls
            ),
        )
        return int(db.execute("SELECT ifnull(max(id), 0) FROM calls").fetchone()[0])


def to_replay(workspace: Workspace) -> dict[int, list[bytes]]:
    """The packed calls of each run that was begun and still waits."""
    found: dict[int, list[bytes]] = {}
    with workspace.reading():
        query = f"SELECT run, replay FROM calls WHERE {_OF_WAITING_RUNS} AND replay NOTNULL"
        for run, packed in workspace.db.execute(f"{query} ORDER BY id"):
            found.setdefault(run, []).append(packed)
    return found


def forget_answers(workspace: Workspace) -> None:
    """Keep the log, but replay nothing of it."""
    with workspace.writing():
        workspace.db.execute("UPDATE calls SET replay = NULL")


def evaluations(workspace: Workspace, columns: str, unfinished: bool = False) -> list[Any]:
    """These columns of each call of the objective itself, in the order of storing."""
    condition = f" AND {_OF_WAITING_RUNS}" if unfinished else ""
    with workspace.reading():
        query = f"SELECT {columns} FROM calls WHERE NOT is_gradient{condition} ORDER BY id"
        return workspace.db.execute(query).fetchall()


def count(workspace: Workspace) -> int:
    with workspace.reading():
        return int(workspace.db.execute("SELECT total(NOT is_gradient) FROM calls").fetchone()[0])


def verify(workspace: Workspace, dims: int) -> None:
    sound = f"""length(x) = {8 * dims} AND seconds BETWEEN 0 AND 1e12 AND ended BETWEEN 0 AND 9e9
        AND violation >= 0 AND (run = 0 OR run IN (SELECT id FROM runs))
        AND json_type(extras) = 'object'"""
    with workspace.reading():
        if workspace.db.execute(f"SELECT 1 FROM calls WHERE NOT ifnull({sound}, 0)").fetchone():
            raise schema.damaged(workspace.name, "a logged call does not fit its problem")
    for packed in to_replay(workspace).values():
        for each in packed:
            unpack_call(each)
