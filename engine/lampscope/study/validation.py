"""Whether the parts of a stored study fit one another. A file may come from anyone.

Kernels do not check their indices, so every array's shape is checked before one sees it.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from lampscope.errors import LampscopeError
from lampscope.problems.parameter import RESERVED
from lampscope.projections.lamp.regions import FARTHEST, Region
from lampscope.study import settings
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import evidence
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.base import require
from lampscope.study.sources.problem import batches_of, space_of
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.tables import limits
from lampscope.workspace import calls, history, runs, schema
from lampscope.workspace.file import Document

ShapeOf = Callable[[str], tuple[int, ...]]


@contextmanager
def as_damage(name: str) -> Iterator[None]:
    """Whatever goes wrong in the block is the fault of the file `name`."""
    try:
        yield
    except LampscopeError as error:
        named = str(error).startswith(f"{name} is damaged") or error.__cause__
        raise (error if named and name in str(error) else schema.damaged(name, error)) from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise schema.damaged(name, f"{type(error).__name__}: {error}") from None
    except (EOFError, MemoryError, OSError, RecursionError, zlib.error) as error:
        raise schema.damaged(name, error) from None


def check_file(study: Study) -> None:
    """Derive what a first page would, so that damage shows now and not in the middle of work."""
    workspace = study.workspace
    # One transaction, for a job may be adding runs. They are judged outside it, so as not to wait.
    with workspace.reading():
        workspace.blob_keys()
        history.verify(workspace)
        runs.verify(workspace)
        state = study.now()
        pending, batches = runs.waiting(workspace) + runs.unmerged(workspace), batches_of(state)
    for batch in batches.values():
        require(batch.stamp is None or batch.regions, "a batch has no regions")
        require(len(batch.plans) in (0, batch.size), "a batch's plans do not fit it")
        evidence.memory_of(batch)
    calls.verify(workspace, space_of(state).dims if state.problem else 0)
    if batches:
        _check_runs(state, [*state.minima.runs, *pending])
    require(not state.minima.runs or state.minima_revision, "its minima are not listed")
    check_state(state)


def check_state(state: State) -> None:
    require(state.documents.get("about", Document(None, "")).value, "it has no description")
    require(state.about.seed <= settings.LARGEST_SEED, "its seed is too large")
    rows.source(state).check()
    shape_of = cache(lambda blob: state.load(blob).shape)
    for depth, level in enumerate(state.focus):
        outer = {"focus": state.focus[:depth] or None, "map": level.map}
        _check_layout(state.supposing(outer), shape_of)
    _check_layout(state, shape_of)
    _check_results(state, shape_of)
    _check_draft(state, shape_of)
    require(np.isfinite(maps.steered(state).Y).all(), "its map has no finite places")
    for read in (selection.mask, selection.group_codes, labels.classes, sampling.draft):
        read(state)
    for name in settings.SETTINGS:
        settings.get(state, name)
    if state.job and state.job.state == "running":
        require(state.job.owner, "its job has no owner")


def _check_runs(state: State, every: list[runs.StoredRun]) -> None:
    space = space_of(state)
    ended = [run for run in every if run.status != runs.WAITING]
    points = [run.seed for run in every] + [run.x for run in ended]
    require(all(len(x) == space.dims for x in points), "a run has the wrong number of parameters")
    X = np.reshape(points, (-1, space.dims))
    # The point at which a run failed may itself be NaN.
    failed = np.array([False] * len(every) + [run.status == "failed" for run in ended], dtype=bool)
    inside = np.isclose(X, space.snap(X), 1e-6, 0) | np.outer(failed, ~space.discrete)
    require(inside.all(), "a run lies outside the bounds")
    batches = batches_of(state)
    for run in every:
        if (batch := batches[run.batch]).plans:
            require(0 <= run.id - batch.first_run < batch.size, "a run has no plan")
            most = batch.plans[run.id - batch.first_run].population
            require(len(run.findings.sampled) <= most, "a sample does not fit its plan")
    spreads = {len(run.findings.spread) for run in ended}
    require(spreads <= {0, space.dims}, "a run's findings do not fit its parameters")
    outputs = {name for run in ended for name in run.extras}
    require(outputs.isdisjoint([*space.names, *RESERVED]), "an output has a parameter's name")
    limits.check_sparse(len(outputs) * len(ended), sum(8 * len(run.extras) for run in ended))


def _check_layout(state: State, shape_of: ShapeOf) -> None:
    layout, shown = state.map, rows.active(state)
    require(len(layout.controls) == len(layout.positions), "a control point has no place")
    require(not layout.offsets or shape_of(layout.offsets)[1] == 2, "a map is not flat")
    if layout.controls:
        usable = layout.stamp and (not len(shown) or (shown.find(layout.controls) >= 0).any())
        require(usable, "a map has no control points")


def _check_results(state: State, shape_of: ShapeOf) -> None:
    stored, shown = state.results, rows.active(state)
    require(len({each.id for each in stored}) == len(stored), "two maps have one id")
    for fitted in stored:
        shape = shape_of(fitted.positions)
        alike = all(shape_of(each.positions) == shape for each in fitted.optima)
        require(alike and shape[1] == fitted.dims, "a map has the wrong shape")
        require(fitted.id.isdecimal() or not fitted.history, "a curve belongs to no method")
    for result in results.available(state).values():
        if blob := result.about.components:
            require(shape_of(blob) == (result.dims, shown.X.shape[1]), "a matrix does not fit")
        fitting = len(result.Y) == len(shown) and (np.abs(result.Y) <= FARTHEST).all()
        require(fitting, "a map does not fit its rows")


def _check_draft(state: State, shape_of: ShapeOf) -> None:
    if draft := state.draft:
        (count, width), shown = shape_of(draft.features), rows.active(state)
        fitting = shape_of(draft.places) == (count, 2) and len(draft.values or ()) in (0, count)
        if draft.basis == rows.basis(state):
            fitting = fitting and len(shown) > 0 and width == shown.X.shape[1]
        require(fitting, "its seeds do not fit its rows")
        for region in draft.regions:
            Region.of(region.shape, region.points)
