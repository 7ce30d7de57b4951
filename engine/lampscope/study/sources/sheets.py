"""A table's stored sheets as one frame, and the encoder that makes its features."""

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Ints
from lampscope.errors import LampscopeError
from lampscope.study.sources.columns import added_names
from lampscope.study.state import State, derived
from lampscope.tables.cautions import likely_codes
from lampscope.tables.encoder import Encoder
from lampscope.tables.recipe import Recipe, mask_codes
from lampscope.workspace.packing import unpack_frame


def recipe(state: State) -> Recipe:
    """The stored recipe, which is the one that a user can change."""
    if state.recipe is None:
        raise LampscopeError("A problem's columns are its parameters, and cannot be changed here.")
    return state.recipe


@derived(keep=64)
def sheet(state: State, blob: str) -> pd.DataFrame:
    return unpack_frame(state.workspace.blob(blob))


def first(state: State) -> pd.DataFrame:
    """The table as it was opened."""
    return sheet(state, state.sheets[0].blob)


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The frames' rows in turn. A gap in a column of whole numbers does not round them."""
    lacking = {name for part in frames for name in frames[0].columns.difference(part.columns)}
    exact = [name for name in lacking if frames[0][name].dtype.kind in "iub"]
    first = frames[0].astype(frames[0][exact].iloc[:0].convert_dtypes().dtypes.to_dict())
    return pd.concat([first, *frames[1:]], ignore_index=True)


@derived("sheets")
def generations(state: State) -> tuple[Ints, Bools]:
    """For every row: its sheet's place, and whether iLAMP made it up."""
    places = np.repeat(np.arange(len(state.sheets)), [each.rows for each in state.sheets])
    return places, np.array([each.synthetic for each in state.sheets])[places]


@derived("sheets")
def frame(state: State) -> pd.DataFrame:
    if len(state.sheets) == 1:
        return first(state)
    whole = _stacked([sheet(state, each.blob) for each in state.sheets])
    names, (places, synthetic) = added_names(whole, "generation", "synthetic"), generations(state)
    added = pd.DataFrame({names[0]: places})
    if synthetic.any():
        added[names[1]] = synthetic
    return pd.concat([whole, added], axis=1)


@derived(frame, "recipe")
def cleaned(state: State) -> pd.DataFrame:
    return mask_codes(frame(state), recipe(state).missing_codes)


@derived(cleaned)
def likely_code(state: State) -> float | None:
    """A number that looks like a code for missing values, but has not been declared one."""
    if state.recipe is None:
        return None
    return next(iter(likely_codes(cleaned(state)[state.recipe.features])), None)


@derived("recipe")
def encoder(state: State) -> Encoder:
    """Fitted to the table as it was opened, so that added rows move no others."""
    return Encoder(first(state), recipe(state))


def name_columns(state: State) -> list[str]:
    """The id columns, with text first since it names a row better than a counter does."""
    ids = state.recipe.ids if state.recipe else []
    return sorted(ids, key=lambda name: frame(state)[name].dtype.kind != "O")


def is_square(state: State) -> bool:
    """Whether there is a table with the shape of a matrix of dissimilarities."""
    return state.recipe is not None and len(state.recipe.features) == len(frame(state))
