"""Rows that are the minima of an objective."""

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.problems.parameter import Parameter
from lampscope.problems.ranking import Ranking
from lampscope.problems.space import Space
from lampscope.strategies.base import Candidates
from lampscope.study.sources.base import Source, require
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


class ProblemSource(Source):
    own_columns = ("generation", "hits")
    # Runs that end at one minimum differ in their last digits.
    resolution = 1e-4
    optimizes = True

    def frame(self) -> pd.DataFrame:
        minima, space = self.state.minima, space_of(self.state)
        own = {"value": minima.value, "generation": minima.batch - 1, "hits": minima.hits}
        parts = [space.frame(minima.x.reshape(-1, space.dims)), pd.DataFrame(own)]
        outputs = [minima.runs[turn].extras for turn in minima.best.tolist()]
        if any(outputs):
            extra = pd.DataFrame(outputs)
            parts.append(extra.astype({n: "str" for n in extra if extra[n].dtype == object}))
        return pd.concat(parts, axis=1)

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
        return space_of(self.state).frame(space_of(self.state).unembed(features))

    def to_features(self, units: pd.DataFrame) -> Floats:
        space = space_of(self.state)
        return np.ascontiguousarray(space.embed(space.coordinates(units)))

    def to_cube(self, ids: Ints, features: Floats) -> Floats:
        return features

    def from_cube(self, seeds: Floats) -> Floats:
        space = space_of(self.state)
        return np.ascontiguousarray(space.embed(space.unembed(seeds)))

    def screen(self, seeds: Floats, known: Floats) -> Candidates:
        points = self.from_cube(seeds)
        suspects = known[np.isin(known[:, 0], points[:, 0])]
        repeats = pd.DataFrame(np.vstack([suspects, points])).duplicated().to_numpy()
        # Runs go on in a space that is used up, since their number was asked for.
        return Candidates(points, ~repeats[len(suspects) :], repeats[len(suspects) :])

    def row_name(self, row: int) -> str:
        return f"{self.ranking().noun(1).capitalize()} {row + 1}"

    def parameter(self, name: str) -> Parameter | None:
        return next((p for p in space_of(self.state).parameters if p.name == name), None)

    def check(self) -> None:
        require(not self.state.sheets, "it is both table and problem")
