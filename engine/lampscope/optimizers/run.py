"""What a local run gives back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import explain
from lampscope.optimizers.findings import Findings
from lampscope.problems.constraints import Extras

Status = Literal["converged", "stalled", "budget", "evaluated", "failed"]

#: The most points in a run's trace.
TRACE_POINTS = 40
NOTHING_FOUND = Findings()


class Limits(NamedTuple):
    """What ends a run: its evaluations, its seconds, and gains within `tol`."""

    evaluations: int
    seconds: float | None = None
    tol: float | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """One local run. Values are in the user's sign.

    `x` is the best point found, and `extras` the other outputs there. A failed run has the
    value NaN, and `x` is the point that failed, or the start if its process was lost.
    `trace` (k, 2) holds (evaluations, best value so far). `violation` is 0 if `x` meets every
    constraint, and also for a failed run, which is not `feasible` all the same.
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
    violation: float = 0.0
    findings: Findings = NOTHING_FOUND

    @property
    def feasible(self) -> bool:
        return self.violation == 0.0 and self.status != "failed"

    def noting(self, **found: Any) -> "Run":
        return replace(self, findings=msgspec.structs.replace(self.findings, **found))

    @classmethod
    def lost(cls, start: Floats, error: BaseException, seconds: float = 0.0) -> "Run":
        """A run of which nothing is left but the reason."""
        return cls(start.copy(), math.nan, math.nan, 0, seconds, "failed", explain(error))


class Runs:
    """What `minimize` returns: the finished runs, in the order of their starts.

    Attributes
    ----------
    x : array of shape (n, dims)
        Each run's best point. A failed run has the point that failed.
    value, start_value : array of shape (n,)
        The value there, NaN for a failed run, and the value at the start.
    status : array of str
        "converged", "stalled", "budget", "evaluated" or "failed". A run has stalled if it cannot
        go on, and cannot show that it is at a minimum.
    message : array of str
        Why a run did not converge, or what else went wrong.
    feasible : array of bool
        Whether the run has a result that meets every constraint.
    violation : array of shape (n,)
        By how much it misses them: 0, or the norm of the amounts in their own units.
    error : array of shape (n,)
        The standard error of `value`; 0 for an exact function.
    findings : list
        A record for each run, with the `roughness` and `noise` of the values, the constraints that
        are `active` or `broken`, and more.
    evaluations, seconds : array of shape (n,)
        What each run cost.
    extras : list of dict
        The other outputs at the best point, by name.
    trace : list of arrays of shape (k, 2)
        Rows of the evaluations so far and the best value so far.
    index : array of shape (n,)
        Each run's row among the starts, which matters only after a stop.

    Examples
    --------
    >>> import lampscope as ls
    >>> runs = ls.minimize(ls.objective("rastrigin", dims=2), [[1, 1], [0, 0]], method="none")
    >>> runs.value.tolist(), runs.status.tolist()
    ([2.0, 0.0], ['evaluated', 'evaluated'])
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
        self.feasible: Bools = np.array([run.feasible for run in runs], dtype=bool)
        self.violation: Floats = np.array([run.violation for run in runs])
        self.error: Floats = np.array([run.findings.error for run in runs])
        self.findings = [run.findings for run in runs]

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state)
        if "findings" not in state:  # Release 0.1 had neither constraints nor noise.
            self.feasible, self.findings = self.status != "failed", [NOTHING_FOUND] * len(self)
            self.violation, self.error = np.zeros(len(self)), np.zeros(len(self))

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        failed = np.count_nonzero(self.status == "failed")
        return f"Runs({len(self)} finished, {failed} of them failed)"


def out_of_evaluations(budget: int) -> str:
    return f"Reached the budget of {budget:,} evaluations."


def out_of_time(seconds: float | None) -> str:
    return f"Reached the time limit of {seconds:g} s." if seconds else "Stopped."


def bad_value(value: float) -> str:
    return f"The objective returned {'NaN' if math.isnan(value) else value}."


BAD_GRADIENT = "The gradient holds NaN."
