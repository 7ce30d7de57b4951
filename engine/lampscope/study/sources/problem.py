"""Rows that are the minima of an objective."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.problems.constraints import Constraint, Constraints
from lampscope.problems.nearest import nearest_allowed
from lampscope.problems.parameter import Parameter
from lampscope.problems.ranking import Ranking
from lampscope.problems.space import Space
from lampscope.strategies.base import Candidates
from lampscope.study.minima import KINDS
from lampscope.study.sources import diagnosis
from lampscope.study.sources.base import Source, require
from lampscope.study.sources.columns import added_names, outputs_frame, with_columns
from lampscope.study.state import State, derived
from lampscope.tables.recipe import Recipe
from lampscope.tables.table import Role
from lampscope.workspace import runs
from lampscope.workspace.records import Batch, Problem


def problem_of(state: State) -> Problem:
    if state.problem is None:
        raise LampscopeError(f"{state.workspace.name} holds a table, not the runs of an objective.")
    return state.problem


@derived("problem")
def space_of(state: State) -> Space:
    return Space.from_json(list(problem_of(state).space))


@derived("seeds")
def batches_of(state: State) -> dict[int, Batch]:
    """The batches by their numbers, which count from 1. A table has none."""
    return runs.batches(state.workspace)


@derived("problem", keep=2)
def constraints_of(state: State, every: bool = False) -> Constraints:
    """The stored constraints that need no code, or `every` one, to judge values that are known."""
    space, rules = space_of(state), problem_of(state).constraints
    return (
        Constraints(space, map(Constraint, rules))
        if every
        else Constraints.without_code(space, rules)
    )


def as_starts(state: State, features: Floats) -> Floats:
    """The nearest points of the space that meet its linear constraints."""
    return nearest_allowed(constraints_of(state), space_of(state).unembed(features))


def findings_columns(state: State, some: Sequence[runs.StoredRun]) -> dict[str, object]:
    """What constraints and noise add to a table of these runs, if the problem has either."""
    columns: dict[str, object] = {}
    if problem_of(state).constraints:
        columns["feasible"] = np.array(
            [not r.violation and r.status != "failed" for r in some], bool
        )
        columns["violation"] = np.array([run.violation for run in some])
        columns["held_by"] = pd.array([", ".join(r.findings.active) for r in some], dtype="str")
    if any(errors := [run.findings.error for run in some]):
        columns["value_error"] = np.array(errors)
    return columns


@derived("minima", "problem")
def _frame(state: State) -> tuple[pd.DataFrame, str]:
    """The rows, and the name of their column of statuses, which an output may have taken."""
    minima, space = state.minima, space_of(state)
    own = {"value": minima.value, "generation": minima.batch - 1, "hits": minima.hits}
    best = [minima.runs[turn] for turn in minima.best.tolist()]
    parameters, outputs = space.frame(minima.x.reshape(-1, space.dims)), [r.extras for r in best]
    frame = pd.concat([parameters, pd.DataFrame(own), outputs_frame(outputs)], axis=1)
    added, (status,) = findings_columns(state, best), added_names(frame, "status")
    if minima.kind.any():
        added = {"status": pd.array(np.array(KINDS)[minima.kind], dtype="str"), **added}
    return with_columns(frame, added) if added else frame, status


class ProblemSource(Source):
    # Runs that end at one minimum differ in their last digits.
    resolution = 1e-4
    optimizes = True

    def frame(self) -> pd.DataFrame:
        return _frame(self.state)[0]

    @property
    def own_columns(self) -> tuple[str, ...]:
        if not self.state.minima.kind.any():
            return "generation", "hits"
        return _frame(self.state)[1], "generation", "hits"

    def violations(self) -> Floats:
        return self.state.minima.violation

    def notes(self) -> list[str]:
        return list(diagnosis.notes(self.state, space_of(self.state), self.ranking()).values())

    def recipe(self) -> Recipe:
        parameters = space_of(self.state).parameters
        roles: dict[str, Role] = {p.name: "feature" for p in parameters}
        return Recipe({**roles, "value": "value"}, log=tuple(p.name for p in parameters if p.log))

    def ranking(self) -> Ranking:
        return Ranking(problem_of(self.state).maximize)

    def generations(self) -> tuple[Ints, Bools, int]:
        found_in = self.state.minima.batch - 1
        return found_in, np.zeros(len(found_in), dtype=bool), len(batches_of(self.state))

    def features(self) -> tuple[Floats, Bools, list[str]]:
        space = space_of(self.state)
        X = space.embed(self.state.minima.first_x.reshape(-1, space.dims))
        return X, np.ones(len(X), dtype=bool), space.feature_names

    def to_units(self, features: Floats) -> pd.DataFrame:
        return space_of(self.state).frame(as_starts(self.state, features))

    def to_features(self, units: pd.DataFrame) -> Floats:
        space = space_of(self.state)
        return np.ascontiguousarray(space.embed(space.coordinates(units)))

    def to_cube(self, ids: Ints, features: Floats) -> Floats:
        return features

    def from_cube(self, seeds: Floats) -> Floats:
        space = space_of(self.state)
        return np.ascontiguousarray(space.embed(as_starts(self.state, seeds)))

    def screen(self, seeds: Floats, known: Floats) -> Candidates:
        points = self.from_cube(seeds)
        suspects = known[np.isin(known[:, 0], points[:, 0])]
        repeats = pd.DataFrame(np.vstack([suspects, points])).duplicated().to_numpy()
        # Runs go on in a space that is used up, since their number was asked for.
        return Candidates(points, ~repeats[len(suspects) :], repeats[len(suspects) :])

    def row_name(self, row: int) -> str:
        is_optimum = KINDS[self.state.minima.kind[row]] == "converged"
        return f"{self.ranking().noun(1).capitalize() if is_optimum else 'Point'} {row + 1}"

    def parameter(self, name: str) -> Parameter | None:
        return next((p for p in space_of(self.state).parameters if p.name == name), None)

    def check(self) -> None:
        require(not self.state.sheets, "it is both table and problem")
        dims = space_of(self.state).dims
        for rule in problem_of(self.state).constraints:
            fitting = len(rule.weights) in (0, dims) and len(rule.low) == len(rule.high) > 0
            require(fitting, "a constraint does not fit its problem")
