"""The workspaces that a server has open. A browser knows each by a key, never by its path."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lampscope.errors import LampscopeError
from lampscope.optimizers.local import RunSettings
from lampscope.problems.objective import Objective
from lampscope.study import begin
from lampscope.study.runs import reports
from lampscope.study.study import Study
from lampscope.workspace import home
from lampscope_dashboard.jobs.manager import Jobs

_KEPT_OPEN = 4
_CHEAP_SECONDS = 2.0


@dataclass
class OpenWorkspace:
    """A study, with its objective if this server has the code, and what greets its first page."""

    key: str
    study: Study
    objective: Objective | None
    jobs: Jobs
    greeting: str = ""
    autostart: bool = False

    def seconds_for(self, evaluations: int) -> float | None:
        """How long that many evaluations should take, if any has been timed."""
        if self.objective is None:
            return None
        _, seconds = reports.cost(self.study.now(), self.objective, RunSettings("none"))
        return None if seconds is None else seconds * evaluations

    def is_cheap(self, evaluations: int) -> bool:
        seconds = self.seconds_for(evaluations)
        builtin = self.objective is not None and self.objective.builtin is not None
        return builtin or (seconds is not None and seconds < _CHEAP_SECONDS)


class OpenWorkspaces:
    """If `private`, its pages can reach only the workspaces that were opened through it."""

    def __init__(self, jobs: Jobs, private: bool = False) -> None:
        self.jobs, self._private = jobs, private
        self.first = ""
        self._open: dict[str, OpenWorkspace] = {}
        self._objectives: dict[str, Objective] = {}
        self._added: set[str] = set()
        self._lock = threading.RLock()

    def recent(self) -> dict[str, tuple[Path, str]]:
        """The path and title of each workspace that a page may open, newest first, by key."""
        found = home.recent()
        return {key: found[key] for key in found if key in self._added or not self._private}

    def add(
        self, study: Study, resumed: bool = False, objective: Objective | None = None
    ) -> OpenWorkspace:
        state, path = study.now(), study.workspace.path
        assert path is not None
        key = home.remember(path, state.about.title)
        with self._lock:
            if objective is not None:
                self._objectives[key] = objective
            known = self._objectives.get(key) or begin.stored_objective(state)
            opened = OpenWorkspace(key, study, known, self.jobs)
            if resumed:
                opened.greeting = "Your earlier work on this is back."
            # Only a problem that was asked for starts by itself, never one that a file holds.
            opened.autostart = objective is not None and not state.minima.runs
            self._added.add(key)
            self._open.pop(key, None)
            self._open[key] = opened
            self.first = self.first or key
            # One that is let go closes when its last request ends, and opens again when asked for.
            while len(self._open) > _KEPT_OPEN:
                del self._open[next(iter(self._open))]
            return opened

    def get(self, key: Any) -> OpenWorkspace:
        key = str(key or self.first)
        with self._lock:
            if key in self._open:
                self._open[key] = self._open.pop(key)
                return self._open[key]
            if key not in (recent := self.recent()):
                raise LampscopeError("That workspace has been moved or deleted. Open another.")
            return self.add(begin.from_file(recent[key][0]))
