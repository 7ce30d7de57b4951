"""How a study begins: from a table, from an objective, or from its file."""

from pathlib import Path

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.problems.objective import Objective
from lampscope.study import validation
from lampscope.study.maps import maps
from lampscope.study.minima import MERGE_TOLERANCE
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.tables.frames import plain_frame
from lampscope.tables.recipe import Recipe
from lampscope.tables.table import Table
from lampscope.workspace.file import Workspace
from lampscope.workspace.packing import pack_frame


def from_table(
    table: Table, path: Path | None = None, seed: int = 0, recipe: Recipe | None = None
) -> Study:
    """A new study, in memory or at `path`, where it appears only once it is whole."""
    study = Study(Workspace())
    frame = plain_frame(table.frame, [])
    if set(table.roles) != set(frame.columns):
        raise LampscopeError("A table's roles must name each of its columns, and no others.")
    blob = study.workspace.put_blob(pack_frame(frame))
    study.put(
        {
            "about": _about(table.name, seed, table.credit, table.notes),
            "recipe": (recipe or Recipe.for_table(table)).to_json(),
            "sheets": [{"blob": blob, "rows": len(frame), "synthetic": False}],
        }
    )
    rows.sheet.prime(study.now(), frame, blob)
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
    problem = {
        "space": objective.space.to_json(),
        "maximize": objective.maximize,
        "builtin": objective.builtin,
        "tolerance": checks.number(tolerance, "merge_tolerance", 0, 1),
    }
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
    require_same_problem(study.now(), objective)
    return study


def is_taken(path: Path | None) -> bool:
    """Whether there is something at `path`. An empty file only holds the name."""
    try:
        return path is not None and path.stat().st_size > 0
    except OSError:
        return False


def _about(title: str, seed: int, credit: str, notes: list[str]) -> dict[str, object]:
    seed = checks.whole(seed, "The seed", 0, 2**128)
    return {"title": title, "credit": credit, "notes": notes, "seed": seed}


def require_same_problem(state: State, objective: Objective) -> None:
    name, problem = state.workspace.name, state["problem"]
    if problem is None:
        raise LampscopeError(f"{name} holds a table, not the runs of an objective.")
    theirs = (rows.space(state), problem["maximize"], problem["builtin"])
    if theirs != (objective.space, objective.maximize, objective.builtin):
        raise LampscopeError(
            f"{name} belongs to another problem ({state['about']['title']!r:.80}): its function, "
            "parameters, bounds or direction differ. Give this one a file of its own."
        )


def stored_objective(state: State) -> Objective | None:
    """A built-in objective comes back by name. No other code is ever taken from a file."""
    if not (name := (state["problem"] or {}).get("builtin")):
        return None
    from lampscope.problems.builtin import objective

    return objective(name, rows.space(state).dims)


def from_file(path: Path) -> Study:
    """Open a stored workspace, or refuse it untouched."""
    study = Study(Workspace(path))
    try:
        with validation.as_damage(path.name):
            validation.check_file(study)
            if objective := stored_objective(study.now()):
                require_same_problem(study.now(), objective)
    except LampscopeError:
        study.workspace.close()
        raise
    return study
