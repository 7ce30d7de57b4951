"""Takes the calls that runs write to their spools into the workspace's log.

Spools lie in a folder beside the workspace while runs go on. One that a kill left behind is taken
in when the workspace is next opened. Taking a call in twice does no harm.
"""

import glob
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
import numpy as np
import psutil

from lampscope.execution.recording import SPOOL_NAME, Call, packed_calls, unpack_call
from lampscope.problems.constraints import Constraints
from lampscope.study.sources.problem import constraints_of, space_of
from lampscope.study.study import Study
from lampscope.workspace import calls
from lampscope.workspace.file import is_writable
from lampscope.workspace.records import Log

_BEAT = 0.25
_in_use: set[Path] = set()


class Spools:
    """The spools in one `folder`, and how far each has been read."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._study, self.folder = study, folder
        self._read: dict[str, tuple[int, int]] = {}
        self._due = 0.0

    def collect_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.collect()

    def collect(self, finished: frozenset[int] = frozenset()) -> None:
        """Store the calls that are new, and remove the spools of the runs that have `finished`."""
        self._due = time.monotonic() + _BEAT
        spools = [path for path in self.folder.glob("*") if SPOOL_NAME.fullmatch(path.name)]
        if news := {path: found for path in spools if (found := self._news(path))}:
            with self._study.editing() as state:
                for path, found in news.items():
                    latest = self._store(path, found)
                assert state.log is not None
                self._study.put({"log": Log(state.log.token, latest)})
            for path, found in news.items():
                offset, steps = self._read.get(path.name, (0, 0))
                self._read[path.name] = offset + sum(4 + len(f) for f in found), steps + len(found)
        for path in spools:
            if int(path.name.split("-")[1]) in finished:
                with suppress(OSError):
                    path.unlink()
                    self._read.pop(path.name, None)

    def _news(self, path: Path) -> list[bytes]:
        with suppress(OSError), path.open("rb") as file:
            file.seek(self._read.get(path.name, (0, 0))[0])
            return list(packed_calls(file.read()))
        return []

    def _store(self, path: Path, news: list[bytes]) -> int:
        state, rows = self._study.now(), []
        for step, packed in enumerate(news, self._read.get(path.name, (0, 0))[1]):
            # A power cut can leave anything at the end of a file.
            with suppress(msgspec.DecodeError, ValueError, TypeError):
                if len((call := unpack_call(packed)).x) == 8 * space_of(state).dims:
                    rows.append((step, call, _violation(constraints_of(state, True), call), packed))
        batch, run, attempt = map(int, path.name.split("-"))
        return calls.add(self._study.workspace, batch, run, attempt, rows)


def _violation(constraints: Constraints, call: Call) -> float:
    if not constraints or call.outcome is None or not np.isfinite(call.outcome.value):
        return 0.0
    sides = constraints.sides(call.outcome.constraints)
    return sides.judge(sides.margins(call.outcome.constraints), sides.tolerance).violation


@contextmanager
def open_spools(study: Study) -> Iterator[Spools]:
    """A new folder of spools, which goes once all that it holds is stored."""
    recover(study)
    with study.editing() as state:
        study.put({"log": (log := state.log or Log(secrets.token_hex(8)))})
    path = study.workspace.path
    prefix = f"{path.name if path else 'lampscope'}-calls-{log.token}-{os.getpid()}-"
    name = f"{prefix}{secrets.token_hex(4)}"
    _in_use.add(folder := (path.parent if path else Path(tempfile.gettempdir())) / name)
    folder.mkdir(0o700)
    spools = Spools(study, folder)
    try:
        yield spools
    finally:
        _in_use.discard(folder)
        spools.collect()
        shutil.rmtree(folder, ignore_errors=True)


def recover(study: Study) -> None:
    """Take in the folders of spools whose processes have gone."""
    path, log = study.workspace.path, study.now().log
    if path is None or log is None or not is_writable(path.resolve()):
        return
    for folder in path.parent.glob(f"{glob.escape(path.name)}-calls-{log.token}-*-*"):
        owner = folder.name.split("-")[-2]
        if owner.isdecimal():
            Spools(study, folder).collect()
            if not _is_alive(int(owner), folder):
                shutil.rmtree(folder, ignore_errors=True)


def _is_alive(pid: int, folder: Path) -> bool:
    if pid == os.getpid():
        return folder in _in_use
    with suppress(psutil.Error, OverflowError):
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    return False
