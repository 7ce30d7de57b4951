"""The log of slow calls, as people read it."""

import numpy as np
import pandas as pd

from lampscope.arrays import Floats
from lampscope.study.sources.columns import outputs_frame, with_columns
from lampscope.study.sources.problem import problem_of, space_of
from lampscope.study.state import State, derived
from lampscope.workspace import calls, runs, schema


def frame(state: State) -> pd.DataFrame:
    """A row for each logged call. `run` is its run's row among the runs, once that has finished."""
    space, workspace = space_of(state), state.workspace
    names = ["run", "x", "value", "violation", "extras", "seconds", "ended", "message"]
    with workspace.reading():
        log = pd.DataFrame(calls.evaluations(workspace, ", ".join(names)), columns=names)
        order = runs.ids_in_order(workspace)
    log = log.sort_values("ended", kind="stable", ignore_index=True)
    X = np.frombuffer(b"".join(log["x"]), "<f8").reshape(-1, space.dims)
    given = space.frame(X).assign(value=log["value"].astype(np.float64))
    try:
        outputs = outputs_frame(list(map(runs.unpack_extras, log["extras"])))
    except ValueError as error:
        raise schema.damaged(workspace.name, f"in the outputs of a logged call: {error}") from None
    given = with_columns(given, dict(outputs.items()))
    own = {
        "run": pd.Series(range(len(order)), order, "Int64").reindex(log["run"]).array,
        "seconds": log["seconds"].astype(np.float64),
        "finished": pd.to_datetime((log["ended"].astype(float) * 1e3).round(), unit="ms", utc=True),
        "message": log["message"].astype("str"),
    }
    if problem_of(state).constraints:
        violations = log["violation"].astype(np.float64)
        own |= {
            "feasible": (violations == 0) & np.isfinite(given["value"]),
            "violation": violations,
        }
    return with_columns(given, own)


@derived("log", "minima")
def gap(state: State) -> str:
    """Words on the calls that the log lacks, if it lacks any."""
    made, logged = int(state.minima.run_evaluations.sum()), calls.count(state.workspace)
    if logged >= made:
        return ""
    return (
        f"The log has {logged:,} of {made:,} evaluations. It leaves out compiled objectives, "
        "calls that take under about 5 ms, and runs from before there was a log."
    )


@derived("log", "seeds")
def under_way(state: State) -> list[Floats]:
    """For each run that has begun and not finished: (value, violation) of its calls so far."""
    if state.log is None:
        return []
    found = calls.evaluations(state.workspace, "run, value, violation", unfinished=True)
    log = np.array(found, dtype=np.float64).reshape(-1, 3)
    return [log[log[:, 0] == run, 1:] for run in np.unique(log[:, 0])]
