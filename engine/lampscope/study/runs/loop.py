"""The what-if loop's bookkeeping: queue seeds, and merge what their runs find into the map."""

from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.problems.nearest import nearest_allowed
from lampscope.problems.objective import Objective
from lampscope.study.maps import maps, sampling
from lampscope.study.maps.sampling import Seeds
from lampscope.study.sources import imports
from lampscope.study.sources.problem import as_starts, constraints_of, problem_of, space_of
from lampscope.study.study import Study
from lampscope.workspace import runs
from lampscope.workspace.packing import digest
from lampscope.workspace.records import Batch

_MERGED_AT_ONCE = 10_000


def queue_random(study: Study, count: int) -> int:
    """Queue runs from random starts, and return their batch."""
    with study.editing() as state:
        starts = space_of(state).random(state.rng(sampling.next_generation(state)), count)
        starts = nearest_allowed(constraints_of(state), starts)
        return runs.add_batch(study.workspace, Batch("random", count), starts)


def given_batch(starts: Floats) -> Batch:
    """The batch for a person's own starts, by which it is known again."""
    return Batch("given", len(starts), digest(starts.tobytes()))


def queue_seeds(study: Study, seeds: Seeds, values: Floats | None = None, **about: Any) -> int:
    """Queue runs from seeds, and return their batch. `about` gives further fields of it."""
    starts = as_starts(study.now(), seeds.features)
    batch = Batch(
        "map",
        len(starts),
        stamp=seeds.stamp,
        regions=seeds.regions,
        reason=seeds.reason,
        move=seeds.move,
        **about,
    )
    return runs.add_batch(study.workspace, batch, starts, values, seeds.places)


def queue_draft(study: Study) -> None:
    with study.editing() as state:
        if draft := sampling.draft(state):
            queue_seeds(study, draft.seeds, draft.values)
            sampling.set_draft(study, None)


def import_results(
    study: Study,
    frame: pd.DataFrame,
    value: str,
    source: str | None = None,
    objective: Objective | None = None,
) -> str:
    """Add finished results as a generation, and say what became of them."""
    with study.editing() as state:
        constraints = objective._constraints if objective else constraints_of(state)
        if constraints.rules != problem_of(state).constraints:
            raise LampscopeError(
                "Results must be checked against the constraints, and a workspace holds no code. "
                "Open it with its --objective."
            )
        results, words = imports.as_runs(constraints, frame, value)
        starts = np.array([run.x for run in results])
        batch = runs.add_batch(study.workspace, Batch("imported", len(starts), source), starts)
        seeds = [run for run in runs.waiting(study.workspace) if run.batch == batch]
        runs.finish(study.workspace, list(zip(seeds, results, strict=True)))
        sampling.tick_off(study, frame)
        settle(study)
    return words


def merge(study: Study, before: int | None = None) -> None:
    with study.editing() as state:
        finished = runs.unmerged(study.workspace, before)
        space, tolerance = space_of(state), problem_of(state).tolerance
        # Runs that are matched together are compared pair by pair if they all end at one place.
        for first in range(0, len(finished), _MERGED_AT_ONCE):
            minima = study.now().minima
            reached = minima.match(finished[first : first + _MERGED_AT_ONCE], space, tolerance)
            runs.assign(study.workspace, reached, len(minima.runs))


def settle(study: Study) -> None:
    """Merge every finished run, as after a stop or a crash, and promote new control points."""
    with study.editing():
        merge(study)
        maps.promote(study)
