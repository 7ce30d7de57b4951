"""Small questions about columns."""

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
