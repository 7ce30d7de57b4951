"""What a page knows of its workspace: the data of the Store "revision"."""

from typing import Literal, Self

import msgspec
from msgspec.structs import replace

from lampscope.errors import LampscopeError
from lampscope.study.maps import maps
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.workspace import history
from lampscope_dashboard import preferences
from lampscope_dashboard.commands import Outcome, ShowDialog, Started
from lampscope_dashboard.jobs import record

#: What a gesture's meaning can depend on: where rows lie, the steps to undo, or the rows' places.
Guard = Literal["map", "history", "rows"]


class Revision(msgspec.Struct, frozen=True):
    """`keys` are those of each drawing, and `busy` is the id of the job that is running.

    The fields from `notice` on tell what has just happened, and hold for one answer only.
    """

    workspace: str | None = None
    title: str = ""
    tabs: dict[str, str] = {}
    keys: dict[str, dict[str, str]] = {}
    seen: dict[str, str] = {}
    busy: str | None = None
    trouble: str = ""
    notice: str = ""
    is_error: bool = False
    refused: bool = False
    started: bool = False
    dialog: str | None = None

    @classmethod
    def sent(cls, data: object) -> Self:
        try:
            return msgspec.convert(data, cls)
        except msgspec.ValidationError:
            return cls()

    def quiet(self) -> "Revision":
        return Revision(
            self.workspace, self.title, self.tabs, self.keys, self.seen, self.busy, self.trouble
        )

    def refusing(self, words: str) -> "Revision":
        return replace(self.quiet(), notice=words, is_error=True, refused=True)


def seen(state: State) -> dict[str, str]:
    steps = [history.next_step(state.workspace, redo) for redo in (False, True)]
    # Rows that are added come last, so they change no other row's place.
    places = state.revision("focus", "recipe")
    return {"map": maps.current(state).stamp, "history": repr(steps), "rows": places}


def require_seen(state: State, page: Revision, guard: Guard) -> None:
    if seen(state)[guard] != page.seen.get(guard):
        raise LampscopeError(
            f"The {guard} changed meanwhile, in another tab or by a job, so nothing was done. "
            "This tab is up to date now: try again."
        )


def _tabs(state: State) -> dict[str, str]:
    stored = preferences.get(state, "tabs")
    usual = {"sidebar": "explore" if rows.recipe(state).value else "project"}
    return usual | {group: name for group, name in stored.items() if isinstance(name, str)}


def revise(
    before: Revision, key: str, state: State, keys: dict[str, dict[str, str]], outcome: Outcome
) -> Revision:
    """The revision that follows `before`, with the news of an edit or of a job's end."""
    running = record.running(state)
    busy = running.id if running else None
    now = Revision(key, state.about.title, _tabs(state), keys, seen(state), busy)
    if isinstance(outcome, Started):
        return replace(now, started=True)
    if isinstance(outcome, ShowDialog):
        return replace(now, dialog=outcome.name)
    if before.busy and before.workspace != key:
        words = f"The job on {before.title} goes on. Open it under Recent to watch or stop it."
        return replace(now, notice=words)
    job = state.job
    if not outcome and job and job.id == before.busy and not running:
        return replace(now, notice=job.message, is_error=job.state == "failed")
    return replace(now, notice=outcome or "")
