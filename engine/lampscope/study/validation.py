"""Whether the parts of a stored study fit one another. A file may come from anyone.

Kernels do not check their indices, so every array's shape is checked before one sees it.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from lampscope.errors import LampscopeError
from lampscope.problems.parameter import RESERVED
from lampscope.strategies.autopilot import Course
from lampscope.study import settings
from lampscope.study.maps import maps, results, sampling
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.tables import limits
from lampscope.workspace import history, runs, schema, shapes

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
        workspace.verify()
        history.verify(workspace)
        runs.verify(workspace)
        state = study.now()
        pending, batches = runs.waiting(workspace) + runs.unmerged(workspace), rows.batches(state)
    if rows.is_problem(state):
        _check_runs(state, [*state.ledger.runs, *pending], batches)
    _require(rows.is_problem(state) or not batches, "it has runs, but no problem")
    _require(len(state.ledger.runs) == 0 or state["minima"], "its minima are not listed")
    check_state(state)


def check_state(state: State) -> None:
    _require(state["about"], "it has no description")
    _require(rows.is_problem(state) != bool(state["sheets"]), "it is neither table nor problem")
    if not rows.is_problem(state):
        _check_table(state)
    shape_of = cache(lambda blob: state.load(blob).shape)
    for depth, level in enumerate(state["focus"] or []):
        outer = {"focus": state["focus"][:depth] or None, "map": level["map"]}
        _check_layout(state.supposing(outer), shape_of)
    _check_layout(state, shape_of)
    _check_results(state, shape_of)
    _check_draft(state, shape_of)
    _require(np.isfinite(maps.steered(state).Y).all(), "its map has no finite places")
    for read in (selection.mask, selection.group_codes, labels.classes, sampling.draft):
        read(state)
    for name in settings.SETTINGS:
        settings.get(state, name)
    if (job := state["job"]) and job["state"] == "running":
        _require(job["owner"] and isinstance(job["owner"][0], int), "its job has no owner")


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise LampscopeError(fault)


def _check_table(state: State) -> None:
    sheets, recipe = state["sheets"], rows.recipe(state)
    first = rows.sheet(state, sheets[0]["blob"])
    limits.check_shape(sum(each["rows"] for each in sheets), first.shape[1])
    _require(set(recipe.roles) == set(first.columns), "its roles are not those of its columns")
    for each in sheets:
        sheet = rows.sheet(state, each["blob"])
        fitting = len(sheet) == each["rows"] > 0 and set(sheet.columns) <= set(first.columns)
        _require(fitting, "a sheet has the wrong rows or columns")
    whole = rows.frame(state)
    _require(not (whole.dtypes == np.dtype(object)).any(), "its sheets differ in a column's type")
    _require(not recipe.value or selection.is_numeric(whole[recipe.value]), "its values are text")


def _check_runs(state: State, every: list[runs.StoredRun], batches: dict[int, Any]) -> None:
    space = rows.space(state)
    for about in batches.values():
        _require("stamp" not in about or "regions" in about, "a batch has no regions")
        if "course" in about:
            Course.from_json(about["course"])
    ended = [run for run in every if run.status != runs.WAITING]
    points = [run.seed for run in every] + [run.x for run in ended]
    _require(all(len(x) == space.dims for x in points), "a run has the wrong number of parameters")
    X = np.reshape(points, (-1, space.dims))
    # The point at which a run failed may itself be NaN.
    failed = np.array([False] * len(every) + [run.status == "failed" for run in ended], dtype=bool)
    inside = np.isclose(X, space.snap(X), 1e-6, 0) | np.outer(failed, ~space.discrete)
    _require(inside.all(), "a run lies outside the bounds")
    outputs = {name for run in ended for name in run.extras}
    _require(outputs.isdisjoint([*space.names, *RESERVED]), "an output has a parameter's name")
    limits.check_sparse(len(outputs) * len(ended), sum(8 * len(run.extras) for run in ended))


def _check_layout(state: State, shape_of: ShapeOf) -> None:
    plan, shown = state["map"] or {}, rows.active(state)
    controls = plan.get("controls", [])
    _require(len(controls) == len(plan.get("positions", [])), "a control point has no place")
    _require(not plan.get("offsets") or shape_of(plan["offsets"])[1] == 2, "a map is not flat")
    if "controls" in plan:
        usable = "stamp" in plan and (not len(shown) or (shown.find(controls) >= 0).any())
        _require(usable, "a map has no control points")


def _check_results(state: State, shape_of: ShapeOf) -> None:
    stored, shown = state["results"] or [], rows.active(state)
    _require(len({each["id"] for each in stored}) == len(stored), "two maps have one id")
    for about in stored:
        found = {shape_of(each["positions"]) for each in (about, *about["optima"])}
        _require(len(found) == 1 and found.pop()[1] == about["dims"], "a map has the wrong shape")
        curved = about["id"].isdecimal() and "fitness" in about
        _require(curved or not about.get("history"), "a curve belongs to no method")
    for result in results.available(state).values():
        if blob := result.about["components"]:
            _require(shape_of(blob) == (result.dims, shown.X.shape[1]), "a matrix does not fit")
        fitting = len(result.Y) == len(shown) and (np.abs(result.Y) <= shapes.LARGEST).all()
        _require(fitting, "a map does not fit its rows")


def _check_draft(state: State, shape_of: ShapeOf) -> None:
    if draft := state["draft"]:
        count, width = shape_of(draft["features"])
        fitting = shape_of(draft["places"]) == (count, 2) and len(draft["values"] or []) in (
            0,
            count,
        )
        if draft["basis"] == rows.basis(state):
            shown = rows.active(state)
            fitting = fitting and len(shown) > 0 and width == shown.X.shape[1]
        _require(fitting, "its seeds do not fit its rows")
