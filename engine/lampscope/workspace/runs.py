"""Batches of local runs. A run is stored as a seed, then as finished, then as merged."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.findings import Findings
from lampscope.optimizers.run import NOTHING_FOUND, Run
from lampscope.problems.constraints import Extras
from lampscope.workspace import schema
from lampscope.workspace.file import Workspace
from lampscope.workspace.packing import pack_json
from lampscope.workspace.records import Batch, Scalar

WAITING = "waiting"
_decode_extras = msgspec.json.Decoder(dict[str, Scalar]).decode

# Each query finds a fault. Turns count up from 0, and so do minima, in the order of their turns.
_FAULTS = (
    "SELECT 1 FROM batches WHERE id NOT BETWEEN 1 AND (SELECT count(*) FROM batches)",
    """SELECT 1 FROM runs WHERE NOT ifnull(
        id BETWEEN 1 AND 1e15 AND batch BETWEEN 1 AND (SELECT count(*) FROM batches)
        AND abs(ifnull(place_x, 0)) + abs(ifnull(place_y, 0)) < 1e150
        AND ifnull(violation, 0) BETWEEN 0 AND 1e150
        AND (place_x IS NULL) = (place_y IS NULL)
        AND ifnull(evaluations, 0) BETWEEN 0 AND 1e15 AND ifnull(seconds, 0) BETWEEN 0 AND 1e12
        AND CASE
            WHEN status = 'waiting' THEN coalesce(turn, minimum, value, x) IS NULL
            WHEN status = 'failed' THEN coalesce(minimum, value) IS NULL
            WHEN status IN ('converged', 'stalled', 'budget', 'evaluated')
                THEN abs(value) < 9e999 AND (turn IS NULL) = (minimum IS NULL)
        END, 0)""",
    """SELECT 1 FROM (
        SELECT turn, minimum, row_number() OVER so_far - 1 AS due,
            max(minimum) OVER (so_far ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS latest
        FROM runs WHERE turn IS NOT NULL WINDOW so_far AS (ORDER BY turn)
    ) WHERE turn != due OR minimum NOT BETWEEN 0 AND ifnull(latest, -1) + 1""",
)


@dataclass(frozen=True, slots=True)
class StoredRun:
    """One row of the runs table. Numbers that are not known are NaN.

    `place` is where on the map its seed was drawn, and `minimum` the row that it merged into.
    """

    id: int
    batch: int
    seed: Floats
    seed_value: float
    place: tuple[float, float]
    status: str
    x: Floats
    value: float
    evaluations: int
    seconds: float
    trace: Floats
    message: str
    extras: Extras
    minimum: int | None
    violation: float = 0.0
    findings: Findings = NOTHING_FOUND


def add_batch(
    workspace: Workspace,
    about: Batch,
    seeds: Floats,
    values: Floats | None = None,
    places: Floats | None = None,
) -> int:
    """Store seeds that wait to be run, and return their batch's number."""
    values = np.full(len(seeds), np.nan) if values is None else values
    places = np.full((len(seeds), 2), np.nan) if places is None else places
    with workspace.writing():
        db = workspace.db
        batch = db.execute("INSERT INTO batches (body) VALUES (?)", (pack_json(about),)).lastrowid
        db.executemany(
            "INSERT INTO runs (batch, seed, seed_value, place_x, place_y, status) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            (
                (batch, _bytes(seed), value, *place, WAITING)
                for seed, value, place in zip(seeds, values.tolist(), places.tolist(), strict=True)
            ),
        )
        _mark_changed(workspace, "seeds")
        return int(batch or 0)


def next_id(workspace: Workspace) -> int:
    """The id that the next seed will get. Those of one batch count up."""
    with workspace.reading():
        return int(workspace.db.execute("SELECT ifnull(max(id), 0) + 1 FROM runs").fetchone()[0])


def finish(workspace: Workspace, finished: Sequence[tuple[StoredRun, Run]]) -> None:
    """Store what became of waiting seeds, unless another process has run or discarded them."""
    with workspace.writing():
        workspace.db.executemany(
            "UPDATE runs SET seed_value = ?, status = ?, x = ?, value = ?, evaluations = ?, "
            "seconds = ?, trace = ?, message = ?, extras = ?, violation = ?, findings = ? "
            "WHERE id = ? AND batch = ? AND status = ?",
            (
                (
                    *(run.start_value, run.status, _bytes(run.x), run.value, int(run.evaluations)),
                    *(run.seconds, _bytes(run.trace), run.message, pack_extras(run.extras)),
                    run.violation,
                    None if run.findings == NOTHING_FOUND else pack_json(run.findings),
                    # The id of a discarded seed is used again, but not within its batch.
                    *(seed.id, seed.batch, WAITING),
                )
                for seed, run in finished
            ),
        )
        if "log" in workspace.documents():
            ids = [(seed.id, seed.batch) for seed, _ in finished]
            its = "run = (SELECT id FROM runs WHERE id = ? AND batch = ?)"
            workspace.db.executemany(f"UPDATE calls SET replay = NULL WHERE {its}", ids)
        _mark_changed(workspace, "seeds")


def assign(workspace: Workspace, minima: dict[int, int | None], first_turn: int) -> None:
    """Record, in order, which minimum each finished run reached. A failed run reached none."""
    with workspace.writing():
        rows = (
            (row, turn, run_id) for turn, (run_id, row) in enumerate(minima.items(), first_turn)
        )
        workspace.db.executemany("UPDATE runs SET minimum = ?, turn = ? WHERE id = ?", rows)
        _mark_changed(workspace, "seeds", "minima")


def discard_waiting(workspace: Workspace) -> None:
    with workspace.writing():
        which = "FROM runs WHERE turn IS NULL AND status = ?"
        # Their calls stay in the log. The ids will be used again.
        release = f"UPDATE calls SET run = 0, replay = NULL WHERE run IN (SELECT id {which})"
        workspace.db.execute(release, (WAITING,))
        workspace.db.execute(f"DELETE {which}", (WAITING,))
        _mark_changed(workspace, "seeds")


def merged(workspace: Workspace, first_turn: int) -> list[StoredRun]:
    return _select(workspace, "turn >= ? ORDER BY turn", first_turn)


def waiting(workspace: Workspace, limit: int = -1) -> list[StoredRun]:
    return _select(workspace, "turn IS NULL AND status = ? ORDER BY id LIMIT ?", WAITING, limit)


def count_waiting(workspace: Workspace) -> int:
    with workspace.reading():
        query = "SELECT count(*) FROM runs WHERE turn IS NULL AND status = ?"
        return int(workspace.db.execute(query, (WAITING,)).fetchone()[0])


def unmerged(workspace: Workspace, before: int | None = None) -> list[StoredRun]:
    """Finished runs that are not merged yet, or those of them with an id under `before`."""
    condition = "turn IS NULL AND status != ? AND id < ? ORDER BY id"
    return _select(workspace, condition, WAITING, 2**62 if before is None else before)


def ids_in_order(workspace: Workspace) -> list[int]:
    """The merged runs in their turns, and then the others in the order that they will get."""
    with workspace.reading():
        query = "SELECT id FROM runs ORDER BY turn IS NULL, turn, id"
        return [run for (run,) in workspace.db.execute(query)]


def batches(workspace: Workspace) -> dict[int, Batch]:
    with workspace.reading():
        rows = workspace.db.execute("SELECT id, body FROM batches ORDER BY id")
        return {batch: msgspec.json.decode(body, type=Batch) for batch, body in rows}


def verify(workspace: Workspace) -> None:
    """Refuse runs and batches that contradict one another."""
    with workspace.reading():
        if any(workspace.db.execute(f"{query} LIMIT 1").fetchall() for query in _FAULTS):
            raise schema.damaged(workspace.name, "its runs contradict one another")


def _select(workspace: Workspace, condition: str, *arguments: int | str) -> list[StoredRun]:
    with workspace.reading():
        rows = workspace.db.execute(f"SELECT * FROM runs WHERE {condition}", arguments)
        return [_parse(*row) for row in rows]


def _parse(*row: Any) -> StoredRun:
    run_id, batch, seed, seed_value, place_x, place_y, status, x, value = row[:9]
    evaluations, seconds, trace, message, extras, minimum, _, violation, findings = row[9:]
    return StoredRun(
        run_id,
        batch,
        _floats(seed),
        _number(seed_value),
        (_number(place_x), _number(place_y)),
        str(status),
        _floats(x),
        _number(value),
        int(evaluations or 0),
        float(seconds or 0),
        _floats(trace).reshape(-1, 2),
        str(message or ""),
        unpack_extras(extras),
        minimum,
        violation or 0.0,
        NOTHING_FOUND if findings is None else msgspec.json.decode(findings, type=Findings),
    )


def pack_extras(extras: Extras) -> str:
    # JSON has neither NaN nor infinity.
    return pack_json(
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in extras.items()}
    )


def unpack_extras(text: str | None) -> Extras:
    if text in (None, "{}"):
        return {}
    extras = _decode_extras(text or "")
    return {name: math.nan if value is None else value for name, value in extras.items()}


def _bytes(array: Floats) -> bytes:
    return np.asarray(array, dtype="<f8").tobytes()


def _floats(data: bytes | None) -> Floats:
    return np.frombuffer(data or b"", dtype="<f8")


def _number(stored: float | None) -> float:
    # SQLite stores NaN as NULL.
    return np.nan if stored is None else float(stored)


def _mark_changed(workspace: Workspace, *documents: str) -> None:
    for name in documents:
        workspace.put(name, secrets.token_hex(8))
