"""Many local runs: `run_batch` streams them as they finish, and `minimize` collects them."""

import math
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from queue import Empty
from typing import Any

import numpy as np

from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError, quoted
from lampscope.execution.dispatch import Amend, Dispatch, Group, Where
from lampscope.optimizers.findings import GRADIENT_DISAGREES, describe_broken
from lampscope.optimizers.local import RunSettings, chosen_method
from lampscope.optimizers.run import Run, Runs
from lampscope.problems.objective import Objective
from lampscope.progress import Callback, Progress

# Seconds between groups, and between looks at `should_stop`.
_BEAT = 0.05


def run_batch(
    objective: Objective,
    starts: Any,
    settings: RunSettings,
    *,
    executor: Where = None,
    should_stop: Callable[[], bool | None] | None = None,
    amend: Amend | None = None,
    beat: Callable[[], None] = lambda: None,
) -> Generator[Group, None, None]:
    """Yield lists of (row of `starts`, run) as the runs finish, in no fixed order.

    Starts are snapped into the space. After a stop, the runs that had finished are still
    yielded. A stop, an error, or closing the generator ends the others and their processes.
    `beat` is called in this thread many times a second, and before each group.
    """
    starts = _points(objective, starts, "starts")
    left, due = len(starts), 0.0
    if not left or (should_stop and should_stop()):
        return
    dispatch = Dispatch(objective, starts, settings, amend)
    try:
        dispatch.begin(executor)
        while left:
            group, error = _gather(dispatch, left, due)
            left -= len(group)
            stopped = bool(left and (error or (should_stop and should_stop())))
            if stopped:
                dispatch.end()
                group += _gather(dispatch, left, 0.0, patience=0.0)[0]
            beat()
            if group:
                due = time.monotonic() + _BEAT
                yield group
            if error:
                raise error
            if stopped:
                return
    finally:
        dispatch.end()


def _gather(
    dispatch: Dispatch, left: int, due: float, patience: float = _BEAT
) -> tuple[Group, BaseException | None]:
    """The runs that finish until `due`, or else the first to finish within `patience`."""
    group: Group = []
    give_up = time.monotonic() + patience
    while len(group) < left:
        try:
            seconds = (due if group else give_up) - time.monotonic()
            news = dispatch.finished.get(timeout=max(seconds, 0.0))
        except Empty:
            break
        if isinstance(news, BaseException):
            return group, news
        group += news
    return group, None


def minimize(
    f: Objective,
    starts: Any,
    *,
    method: str = "auto",
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    tol: float | None = None,
    executor: Where = None,
    callback: Callback | None = None,
) -> Runs:
    """One bounded local run from each start; uphill if `f.maximize`.

    Parameters
    ----------
    f : Objective
        What to optimize.
    starts : array of shape (n, dims) or (dims,), or DataFrame
        An array is clipped and rounded into the space. A frame has the parameters' columns.
    method : str, default "auto"
        "quasi-newton", "levenberg-marquardt", "l-bfgs-b", "slsqp", "nelder-mead" or "cobyqa", in
        any case, or "none" to evaluate the starts only. "auto" chooses by the objective.
    max_evaluations : int, optional
        The most calls of `f` in each run; by default 10,000 + 2,000 × dims.
    time_limit : float, optional
        The most seconds for each run.
    tol : float, optional
        A run may end once its steps gain less than tol × max(|value|, 1), as in SciPy. By default
        it goes on for as long as the values can show a gain.
    executor : concurrent.futures.Executor or "inline", optional
        Where the runs happen. By default that is threads for a compiled objective, and worker
        processes for any other.
    callback : callable, optional
        Gets a `Progress` for each run, and may return True to keep only those finished.

    Returns
    -------
    Runs
        A run that fails has the value NaN and a message, and leaves the others alone.

    Examples
    --------
    >>> import lampscope as ls
    >>> runs = ls.minimize(ls.objective("rosenbrock", dims=2), [[0, 0], [2, 2]])
    >>> runs.x.round(3).tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    settings = RunSettings(method, max_evaluations, time_limit, tol)
    starts = _points(f, starts, "starts")
    chosen_method(f, settings)  # Refuses one that would ignore the constraints.
    finished: Group = []
    best, stop = math.nan, False
    with closing(run_batch(f, starts, settings, executor=executor)) as groups:
        for group in groups:
            for index, run in group:
                if run.findings.misdeclared and not finished:
                    raise LampscopeError(run.message)
                finished.append((index, run))
                if callback and not stop:
                    best = f._ranking.best([best, run.value]) if run.feasible else best
                    progress = Progress(len(finished), run.value, best, len(starts), "local runs")
                    stop = bool(callback(progress))
            if stop:
                break
    if finished and all(run.status == "failed" for _, run in finished):
        warnings.warn(f"Every run failed. {finished[0][1].message}", stacklevel=2)
    elif doubt := _doubt([run for _, run in finished]):
        warnings.warn(doubt, stacklevel=2)
    return Runs(finished, f.space.dims)


def _doubt(runs: list[Run]) -> str:
    """What nobody should overlook who reads only the values."""
    if any(run.findings.gradient_disagrees for run in runs):
        return GRADIENT_DISAGREES
    searched = [run for run in runs if run.status not in ("failed", "evaluated")]
    if searched and not any(run.feasible for run in searched):
        nearest = min(searched, key=lambda run: run.violation)
        place, broken = quoted(nearest.x.tolist()), describe_broken(nearest.findings)
        return f"No run is feasible. The nearest ends at {place}. {broken}"
    if searched and all(run.status == "stalled" for run in searched):
        return f"Every run stalled. {searched[0].message}"
    return ""


def evaluate(objective: Objective, X: Any, *, executor: Where = None) -> Floats:
    """The value at each row of `X`, snapped into the space, and NaN where it fails."""
    X = _points(objective, X, "X")
    if len(X) and executor is None and (native := objective._function.native):
        from lampscope.kernels.threads import over_ranges
        from lampscope.optimizers.compiled import values

        parts = over_ranges(lambda lo, hi: values(native, X[lo:hi]), len(X), grain=4096)
        found = np.concatenate(parts)
        return np.where(np.isfinite(found), found, np.nan)
    groups = run_batch(objective, X, RunSettings("none"), executor=executor)
    return Runs([pair for group in groups for pair in group], objective.space.dims).value


def _points(objective: Objective, points: Any, name: str) -> Floats:
    if not isinstance(objective, Objective):
        raise LampscopeError(f"{quoted(objective)} has no bounds: pass Objective(func, bounds).")
    space = objective.space
    # A DataFrame is known by a method of its own, since pandas is slow to import.
    if hasattr(points, "iterrows") or set(space.names) <= set(getattr(points, "columns", ())):
        return space.coordinates(points)
    points = list(points) if isinstance(points, Iterator) else points
    if np.iterable(points) and all(np.isscalar(each) for each in points):
        points = [points] if list(points) else np.empty((0, space.dims))
    return space.snap(as_matrix(points, name, space.dims))
