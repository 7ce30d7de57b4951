"""Points that are not rows: drafted seeds, seeds that wait to be run, and runs that failed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.study import settings
from lampscope.study.maps import maps, sampling
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of, space_of
from lampscope.study.state import Pinned, State, derived
from lampscope.workspace import runs

_MOST_LINKS = 500


@dataclass(frozen=True)
class Pending:
    """`units` has the objective's column too, blank where the value is not known."""

    units: pd.DataFrame
    features: Floats
    places: Floats
    failed: Bools
    messages: list[str]

    def __len__(self) -> int:
        return len(self.features)


def _of_runs(state: State, some: list[runs.StoredRun]) -> Pending:
    space, now, batches = space_of(state), maps.current(state), batches_of(state)
    failed = np.array([run.status == "failed" for run in some], dtype=bool)
    # A failed run stands at the point that failed, which may be far from its seed.
    X = np.reshape(
        [run.x if run.status == "failed" else run.seed for run in some], (-1, space.dims)
    )
    features = np.ascontiguousarray(space.embed(X))
    places = np.reshape([run.place for run in some], (-1, 2))
    # Waiting seeds are read from the file, so their batch may be newer than this state.
    stamps = [batches[run.batch].stamp if run.batch in batches else None for run in some]
    moved = np.array([stamp != now.stamp for stamp in stamps], dtype=bool) | failed
    moved |= np.isnan(places).any(axis=1)
    # A seed stays where it was drawn until the map moves under it.
    if moved.any() and len(now.Y):
        places[moved] = now.place(features[moved])
    units = space.frame(X).assign(value=np.where(failed, np.nan, [run.seed_value for run in some]))
    return Pending(units, features, places, failed, [run.message for run in some])


def _of_draft(state: State, draft: sampling.Draft) -> Pending:
    now, seeds, value = maps.current(state), draft.seeds, rows.recipe(state).value
    places = seeds.places if seeds.stamp == now.stamp else now.place(seeds.features)
    units = draft.units.assign(**{value: draft.values}) if value else draft.units
    return Pending(units, seeds.features, places, np.zeros(len(units), bool), [""] * len(units))


@derived("minima")
def failures(state: State) -> list[runs.StoredRun]:
    turns = np.flatnonzero(state.minima.run_minimum < 0).tolist()
    return [state.minima.runs[turn] for turn in turns]


@derived("seeds")
def count_waiting(state: State) -> int:
    return runs.count_waiting(state.workspace)


@Pinned
@derived(maps.current, sampling.draft, "seeds")
def points(state: State) -> Pending:
    """The draft, then the next waiting seeds and the latest failures, up to 5,000 of each."""
    parts = [_of_draft(state, draft)] if (draft := sampling.draft(state)) else []
    waiting = runs.waiting(state.workspace, settings.MOST_SEEDS)
    if unfinished := waiting + failures(state)[-settings.MOST_SEEDS :]:
        parts.append(_of_runs(state, unfinished))
    if not parts:
        X = rows.active(state).X[:0]
        return Pending(pd.DataFrame(), X, np.empty((0, 2)), np.empty(0, bool), [])
    return Pending(
        pd.concat([part.units for part in parts], ignore_index=True),
        np.vstack([part.features for part in parts]),
        np.vstack([part.places for part in parts]),
        np.hstack([part.failed for part in parts]),
        [message for part in parts for message in part.messages],
    )


@derived(maps.current, "seeds")
def links(state: State) -> tuple[Floats, Ints]:
    """For the latest batch drawn on the map: where each seed was, and the row that it ended at."""
    recent = state.minima.runs[-_MOST_LINKS:]
    if not recent or batches_of(state)[recent[-1].batch].origin != "map":
        return np.empty((0, 2)), np.empty(0, dtype=np.int64)
    reached = [run for run in recent if run.batch == recent[-1].batch and run.minimum is not None]
    ends = rows.active(state).find([run.minimum for run in reached])
    return _of_runs(state, reached).places[ends >= 0], ends[ends >= 0]
