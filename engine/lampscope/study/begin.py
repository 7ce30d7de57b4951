"""How a study begins: from a table, from an objective, or from its file."""

from pathlib import Path

from msgspec.structs import replace

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.problems.objective import Objective
from lampscope.study import settings, validation
from lampscope.study.maps import maps
from lampscope.study.minima import MERGE_TOLERANCE
from lampscope.study.runs import spools
from lampscope.study.sources import sheets
from lampscope.study.sources.problem import problem_of, space_of
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.tables.frames import plain_frame
from lampscope.tables.recipe import Recipe
from lampscope.tables.table import Table
from lampscope.workspace import calls, migration, runs
from lampscope.workspace.file import Workspace
from lampscope.workspace.packing import pack_frame
from lampscope.workspace.records import About, Problem, Sheet


def from_table(
    table: Table, path: Path | None = None, seed: int = 0, recipe: Recipe | None = None
) -> Study:
    """A new study, in memory or at `path`, where it appears only once it is whole."""
    study = Study(Workspace())
    frame = plain_frame(table.frame, [])
    if set(table.roles) != set(frame.columns):
        raise LampscopeError("A table's roles must name each of its columns, and no others.")
    blob = study.workspace.put_blob(pack_frame(frame))
    about = _about(table.name, seed, table.credit, table.notes)
    study.put(
        {
            "about": replace(about, orders=dict(table._orders)),
            "recipe": recipe or Recipe.for_table(table),
            "sheets": [Sheet(blob, len(frame), synthetic=False)],
        }
    )
    sheets.sheet.prime(study.now(), frame, blob)
    study.put({"map": maps.fresh_layout(study.now())})
    study.move_to(path)
    return study


def from_objective(
    objective: Objective,
    path: Path | None = None,
    seed: int = 0,
    tolerance: float = MERGE_TOLERANCE,
) -> Study:
    """A new study, or the one at `path` if that exists and is of this problem."""
    study = Study(Workspace())
    tolerance = checks.number(tolerance, "merge_tolerance", 0, 1)
    space = tuple(objective.space.to_json())
    problem = Problem(
        space, objective.maximize, objective.builtin, tolerance, objective._constraints.rules
    )
    title = f"{objective.name}, {objective.space.dims}-D"
    study.put({"about": _about(title, seed, "", []), "problem": problem})
    try:
        if not is_taken(path):
            study.move_to(path)
            return study
    except LampscopeError:
        # Another process may have begun the same study in the meantime.
        if not is_taken(path):
            raise
    assert path is not None
    study = from_file(path)
    _adopt_constraints(study, objective)
    require_same_problem(study.now(), objective)
    return study


def _adopt_constraints(study: Study, objective: Objective) -> None:
    """Until there is a result, a constraint can still be corrected."""
    state, rules = study.now(), objective._constraints.rules
    if state.problem and state.problem.constraints != rules and not len(state.minima):
        corrected = replace(state.problem, constraints=rules)
        require_same_problem(state.supposing({"problem": corrected}), objective)
        with study.editing():
            if not runs.unmerged(study.workspace):
                calls.forget_answers(study.workspace)
                study.put({"problem": corrected})


def is_taken(path: Path | None) -> bool:
    """Whether there is something at `path`. An empty file only holds the name."""
    try:
        return path is not None and path.stat().st_size > 0
    except OSError:
        return False


def _about(title: str, seed: int, credit: str, notes: list[str]) -> About:
    seed = checks.whole(seed, "The seed", 0, settings.LARGEST_SEED)
    return About(title, credit, tuple(notes), seed)


def require_same_problem(state: State, objective: Objective) -> None:
    name, problem = state.workspace.name, problem_of(state)
    theirs = (space_of(state), problem.maximize, problem.builtin, problem.constraints)
    if theirs != (
        objective.space,
        objective.maximize,
        objective.builtin,
        objective._constraints.rules,
    ):
        raise LampscopeError(
            f"{name} belongs to another problem ({state.about.title!r:.80}): its function, "
            "parameters, bounds, constraints or direction differ. Give this one a file of its own."
        )


def stored_objective(state: State) -> Objective | None:
    """A built-in objective comes back by name. No other code is ever taken from a file."""
    if state.problem is None or not (name := state.problem.builtin):
        return None
    from lampscope.problems.builtin import objective

    return objective(name, space_of(state).dims)


def from_file(path: Path, only_to_read: bool = False) -> Study:
    """Open a stored workspace, migrated if it is old, or refuse it untouched.

    With `only_to_read`, opening it changes nothing on disk.
    """
    study = Study(Workspace(path))
    try:
        with validation.as_damage(path.name), migration.up_to_date(study.workspace, only_to_read):
            validation.check_file(study)
            if objective := stored_objective(study.now()):
                require_same_problem(study.now(), objective)
    except LampscopeError:
        study.workspace.close()
        raise
    if not only_to_read:
        spools.recover(study)
    return study
