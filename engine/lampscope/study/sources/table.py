"""Rows that come from a table."""

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.problems.ranking import Ranking
from lampscope.strategies.base import Candidates
from lampscope.study.sources import past_trials, sheets
from lampscope.study.sources.base import Source, require
from lampscope.study.sources.columns import is_numeric
from lampscope.tables import limits
from lampscope.tables.cautions import CODE_ADVICE
from lampscope.tables.recipe import Recipe


class TableSource(Source):
    def frame(self) -> pd.DataFrame:
        return sheets.frame(self.state)

    def recipe(self) -> Recipe:
        return sheets.recipe(self.state)

    def ranking(self) -> Ranking:
        return Ranking(bool(self.state.setting("maximize")))

    def generations(self) -> tuple[Ints, Bools, int]:
        return *sheets.generations(self.state), len(self.state.sheets)

    def features(self) -> tuple[Floats, Bools, list[str]]:
        encoder = sheets.encoder(self.state)
        return encoder.transform(self.frame()), encoder.kept(self.frame()), encoder.names

    def to_units(self, features: Floats) -> pd.DataFrame:
        # Trials stay within what was tried.
        return sheets.encoder(self.state).inverse(features, clip=self.recipe().value is not None)

    def to_features(self, units: pd.DataFrame) -> Floats:
        return sheets.encoder(self.state).transform(units)

    def to_cube(self, ids: Ints, features: Floats) -> Floats:
        return past_trials.cube(self.state).transform(self.frame().iloc[ids])

    def from_cube(self, seeds: Floats) -> Floats:
        return self.to_features(past_trials.from_cube(self.state, seeds))

    def screen(self, seeds: Floats, known: Floats) -> Candidates:
        state, cube = self.state, past_trials.cube(self.state)
        units = cube.inverse(seeds, clip=True)
        trials = past_trials.as_trials(state, units)
        if not (new := past_trials.untried(state, trials)).any():
            raise LampscopeError("No new trial was found: all that are in range have been tried.")
        on_levels = past_trials.untried(state, past_trials.on_levels(state, units))
        return Candidates(cube.transform(trials), new & on_levels, new & ~on_levels)

    def row_name(self, row: int) -> str:
        if sheets.generations(self.state)[1][row]:
            return f"Synthetic row {row + 1}"
        cells = (self.frame()[name].iloc[row] for name in sheets.name_columns(self.state))
        return next((str(cell) for cell in cells if not pd.isna(cell)), f"Row {row + 1}")

    def notes(self) -> list[str]:
        notes = list(self.state.about.notes)
        if sheets.likely_code(self.state) is None:
            notes = [note for note in notes if not note.endswith(CODE_ADVICE)]
        return notes + sheets.encoder(self.state).notes

    def check(self) -> None:
        state = self.state
        require(state.sheets and state.recipe, "it is neither table nor problem")
        first, recipe = sheets.first(state), self.recipe()
        limits.check_shape(sum(each.rows for each in state.sheets), first.shape[1])
        require(set(recipe.roles) == set(first.columns), "its roles are not those of its columns")
        for each in state.sheets:
            sheet = sheets.sheet(state, each.blob)
            fitting = len(sheet) == each.rows > 0 and set(sheet.columns) <= set(first.columns)
            require(fitting, "a sheet has the wrong rows or columns")
        whole = self.frame()
        require(
            not (whole.dtypes == np.dtype(object)).any(), "its sheets differ in a column's type"
        )
        require(not recipe.value or is_numeric(whole[recipe.value]), "its values are text")
