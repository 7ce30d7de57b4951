"""What a local run gives back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import explain
from lampscope.problems.function import Extras

Status = Literal["converged", "budget", "evaluated", "failed"]

#: The most points in a run's trace.
TRACE_POINTS = 40


@dataclass(frozen=True, eq=False)
class Run:
    """One local run. Values are in the user's sign.

    `x` is the best point found, and `extras` the other outputs there. A failed run has the
    value NaN, and `x` is the point that failed, or the start if its process was lost.
    `trace` (k, 2) holds (evaluations, best value so far).
    """

    x: Floats
    value: float
    start_value: float
    evaluations: int
    seconds: float
    status: Status
    message: str = ""
    extras: Extras = field(default_factory=dict)
    trace: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def lost(cls, start: Floats, error: BaseException, seconds: float = 0.0) -> "Run":
        """A run of which nothing is left but the reason."""
        return cls(start.copy(), math.nan, math.nan, 0, seconds, "failed", explain(error))


class Runs:
    """Finished runs in the order of their starts, with each field of `Run` as an array or a list.

    `index` holds each run's row among the starts, which matters only after a stop.
    """

    def __init__(self, finished: Sequence[tuple[int, Run]], dims: int) -> None:
        finished = sorted(finished, key=lambda pair: pair[0])
        runs = [run for _, run in finished]
        self.index: Ints = np.array([index for index, _ in finished], dtype=np.int64)
        self.x: Floats = np.array([run.x for run in runs]).reshape(len(runs), dims)
        self.value: Floats = np.array([run.value for run in runs])
        self.start_value: Floats = np.array([run.start_value for run in runs])
        self.evaluations: Ints = np.array([run.evaluations for run in runs], dtype=np.int64)
        self.seconds: Floats = np.array([run.seconds for run in runs])
        self.status = np.array([run.status for run in runs], dtype=str)
        self.message = np.array([run.message for run in runs], dtype=str)
        self.extras = [run.extras for run in runs]
        self.trace = [run.trace for run in runs]

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"Runs({len(self)} finished, {(self.status == 'failed').sum()} of them failed)"


def out_of_evaluations(budget: int) -> str:
    return f"Reached the budget of {budget:,} evaluations."


def out_of_time(seconds: float | None) -> str:
    return f"Reached the time limit of {seconds:g} s." if seconds else "Stopped."


def bad_value(value: float) -> str:
    return f"The objective returned {'NaN' if math.isnan(value) else value}."


BAD_GRADIENT = "The gradient holds NaN."
