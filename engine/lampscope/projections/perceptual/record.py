"""The best map of a perception-driven search so far, held steady for whoever watches it."""

import time
from collections.abc import Callable

import numpy as np

from lampscope.arrays import Floats
from lampscope.progress import Progress
from lampscope.projections.base import Monitor, Stopped
from lampscope.projections.pair_search import turn_toward
from lampscope.projections.perceptual.landscape import Landscape, spreads

#: The longest silence, in seconds, before the callback is asked again whether to stop.
_PATIENCE = 0.2


class Record:
    """Judges each candidate on the whole landscape, keeps the best and reports it."""

    def __init__(
        self, landscape: Landscape, monitor: Monitor, draw: Callable[[Floats], Floats]
    ) -> None:
        self.landscape = landscape
        self.best = np.empty((2, 0))
        self.score = -np.inf
        self._monitor = monitor
        self._draw = draw
        self._step = -1
        self._stage = ""
        self._last_word = time.monotonic()

    def embedding(self) -> Floats:
        return self._draw(self.best)

    def offer(self, P: Floats) -> float:
        """Keep P if it is the best yet, and return its energy."""
        score = self.landscape.energy(P @ self.landscape.stack)
        if score > self.score:
            self.best = self._steadied(self.landscape.widened(P, self.landscape.root(P)))
            self.score = score
        return score

    def step(self, current: float, stage: str) -> None:
        """Add a step to the history and report it."""
        self._step, self._stage = self._step + 1, stage
        if self._monitor.report(self.score, current, self.embedding, stage):
            raise Stopped
        self._last_word = time.monotonic()

    def pulse(self, stage: str = "") -> None:
        """Within a long step, repeat the last report. The history does not depend on the clock."""
        callback = self._monitor.callback
        if callback is None or time.monotonic() - self._last_word < _PATIENCE:
            return
        total, stage = self._monitor.total, stage or self._stage
        if callback(Progress(self._step, self.score, self.score, total, stage, self.embedding)):
            raise Stopped
        self._last_word = time.monotonic()

    def _steadied(self, P: Floats) -> Floats:
        """P at unit spread, turned to look like the last best. No measure sees the difference."""
        root = self.landscape.root(P)
        major, minor, turn = spreads(root)
        if self.best.size:
            last = self.landscape.root(self.best)
            if minor < major / 2:
                # A long map lies flat, so that its x axis is the one that matters.
                turn *= np.where((last * (turn @ root)).sum(axis=1) < 0, -1.0, 1.0)[:, None]
            else:
                turn = turn_toward(root, last)
        return turn @ P / major
