"""An open workspace: how it is read, and how it is changed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from msgspec.structs import replace

from lampscope.study.minima import Minima
from lampscope.study.sources import rows
from lampscope.study.sources.problem import space_of
from lampscope.study.state import State
from lampscope.workspace import history, runs
from lampscope.workspace.file import Workspace


class Study:
    """A table or a problem, with all the work done on it.

    Read it through `now()`. The other modules of this package hold what can be derived from a
    state, and the edits that can be made to a study.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._last = State(workspace=workspace, documents={}, minima=Minima(), cache={})

    def now(self) -> State:
        """The study as it now stands in the file, whoever changed it."""
        with self.workspace.reading():
            last = self._last
            state = last.holding(self.workspace.documents())
            if state.revision("minima") != last.revision("minima"):
                new = runs.merged(self.workspace, len(last.minima.runs))
                minima = last.minima.extended(new, space_of(state).dims, rows.ranking(state))
                state = replace(state, minima=minima)
            self._last = state
            return state

    @contextmanager
    def editing(self) -> Iterator[State]:
        """Give the state to a block whose changes are stored together, with no other's between."""
        with self.workspace.lock:
            before = self._last
            try:
                with self.workspace.writing():
                    yield self.now()
            except BaseException:
                # A state seen inside the block may hold runs that were never stored.
                self._last = before
                raise

    def put(self, changes: Mapping[str, object], undo_as: str | None = None) -> None:
        """Store documents. With `undo_as` they make one step of the history, under that label."""
        if undo_as is not None:
            history.record(self.workspace, undo_as, changes)
            return
        with self.workspace.writing():
            for name, value in changes.items():
                self.workspace.put(name, value)

    def move_to(self, path: Path | None) -> None:
        """Go on in a new file at `path`, if there is one."""
        if path is not None:
            self.workspace.move_to(path)
