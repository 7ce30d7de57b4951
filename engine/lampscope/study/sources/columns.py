"""Small helpers for columns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lampscope.arrays import Floats
from lampscope.tables.names import unique_names


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def as_floats(values: pd.Series) -> Floats:
    """A numeric column as floats, with NaN for whatever is missing or infinite."""
    floats = values.to_numpy(np.float64, na_value=np.nan)
    return floats if np.isfinite(floats).all() else np.where(np.isfinite(floats), floats, np.nan)


def added_names(frame: pd.DataFrame, *names: str) -> list[str]:
    """Names for new columns that leave the names in `frame` to their owners."""
    return unique_names([*frame.columns, *names])[frame.shape[1] :]


def with_columns(frame: pd.DataFrame, added: Mapping[str, object]) -> pd.DataFrame:
    """`frame` with more columns. One of its own is never overwritten; the newcomer is renamed."""
    names = added_names(frame, *added)
    extra = pd.DataFrame(dict(zip(names, added.values(), strict=True)), index=frame.index)
    return pd.concat([frame, extra], axis=1)


def outputs_frame(outputs: Sequence[Mapping[str, object]]) -> pd.DataFrame:
    """An objective's extra outputs as columns. One that mixes text and numbers becomes text."""
    if not any(outputs):
        return pd.DataFrame(index=range(len(outputs)))
    frame = pd.DataFrame(outputs)
    return frame.astype({name: "str" for name in frame if frame[name].dtype == object})
