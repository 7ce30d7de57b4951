"""The best map of a perception-driven search so far, held steady for whoever watches it."""

import time
from collections.abc import Callable

import numpy as np

from lampscope.arrays import Floats
from lampscope.projections.base import Monitor
from lampscope.projections.perceptual.landscape import Landscape, spreads
from lampscope.projections.shared import turn_toward

#: The longest silence, in seconds, before the callback is asked again whether to stop.
_PATIENCE = 0.2


class BestMap:
    """Judges each candidate on the whole landscape, keeps the best and reports it."""

    def __init__(
        self, landscape: Landscape, monitor: Monitor, draw: Callable[[Floats], Floats]
    ) -> None:
        self.landscape = landscape
        self.matrix = np.empty((2, 0))
        self.score = -np.inf
        self._monitor = monitor
        self._draw = draw
        self._stage = ""

    def embedding(self) -> Floats:
        return self._draw(self.matrix)

    def offer(self, P: Floats) -> float:
        """Keep P if it is the best yet, and return its energy."""
        score = self.landscape.energy(P @ self.landscape.stack)
        if score > self.score:
            self.matrix = self._steadied(self.landscape.widened(P, self.landscape.root(P)))
            self.score = score
        return score

    def step(self, current: float, stage: str) -> None:
        """Add a step to the history and report it."""
        self._stage = stage
        self._monitor.report(self.score, current, self.embedding, stage)

    def pulse(self, stage: str = "") -> None:
        """Within a long step, repeat the last report. The history does not depend on the clock."""
        if time.monotonic() - self._monitor.last_call >= _PATIENCE:
            self._monitor.tell(self.score, self.score, self.embedding, stage or self._stage)

    def _steadied(self, P: Floats) -> Floats:
        """P at unit spread, turned to look like the last best. No measure sees the difference."""
        root = self.landscape.root(P)
        major, minor, turn = spreads(root)
        if self.matrix.size:
            last = self.landscape.root(self.matrix)
            if minor < major / 2:
                # A long map lies flat, so that its x axis is the one that matters.
                turn *= np.where((last * (turn @ root)).sum(axis=1) < 0, -1.0, 1.0)[:, None]
            else:
                turn = turn_toward(root, last)
        return turn @ P / major
