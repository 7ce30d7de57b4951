"""NumPy's npy and npz files. Nothing is unpickled."""

import io
import math
import warnings
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.frames import array_frame, array_table, plain_frame
from lampscope.tables.options import Options, Parsed
from lampscope.tables.readers.source import damaged
from lampscope.wording import listed

_NAMES = ("columns", "feature_names")
_PICKLED = "holds pickled Python objects, which could run code. Save numbers or text instead."


def read_npy(data: bytes, options: Options, notes: list[str]) -> Parsed:
    """The rows of one array."""
    with damaged("array"):
        array = _load(data)
        if array is None:
            raise LampscopeError(f"The array {_PICKLED}")
        return array_table(array, notes)


def npz_names(data: bytes) -> list[str]:
    """The names of the arrays in an npz file."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


def read_npz(data: bytes, options: Options, notes: list[str]) -> Parsed:
    """The chosen or largest array, with each one-dimensional array of its length as a column."""
    names = npz_names(data)
    with damaged("archive of arrays"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        loaded = {name: _load(archive.read(f"{name}.npy")) for name in names}
        arrays = {name: array for name, array in loaded.items() if array is not None}
        main = _choose(names, arrays, options.sheet)
        frame = array_frame(arrays[main], notes)
        used = [main]
        if arrays[main].ndim == 1 and frame.shape[1] == 1:
            frame.columns = [main]
        # Names come first, while the frame has the main array's columns alone.
        for name, array in sorted(arrays.items(), key=lambda item: item[0] not in _NAMES):
            if name == main or array.ndim != 1 or array.dtype.names:
                continue
            if name in _NAMES and len(array) == frame.shape[1]:
                frame.columns = array.astype(str)
            elif len(array) == len(frame):
                frame = pd.concat(
                    [frame, array_frame(array, notes).set_axis([name], axis=1)], axis=1
                )
            else:
                continue
            used.append(name)
        if len(names) > 1:
            unused = listed(name for name in names if name not in used)
            rest = f", and left out {unused}; the option sheet chooses an array" if unused else ""
            notes.append(f"Read {listed(used)}{rest}.")
        return Parsed(plain_frame(frame, notes))


def _choose(names: list[str], arrays: dict[str, np.ndarray], wanted: str | int | None) -> str:
    if wanted is None:
        name = max(arrays, key=lambda n: (arrays[n].ndim > 1, arrays[n].size), default=names[0])
    else:
        choices = {str(position): name for position, name in enumerate(names)}
        name = str(wanted) if str(wanted) in names else choices.get(str(wanted), str(wanted))
    if name not in names:
        raise LampscopeError(
            f"There is no array {quoted(wanted)}. "
            f"Set the option sheet to one of {listed(names, 12)}."
        )
    if name not in arrays:
        raise LampscopeError(f"The array {quoted(name)} {_PICKLED}")
    return name


def _load(data: bytes) -> Any:
    """The array in npy bytes, or None if it is pickled. Its stated size is checked first."""
    stream, npy = io.BytesIO(data), np.lib.format
    with warnings.catch_warnings(action="ignore"):  # Old or damaged headers warn as they parse.
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if dtype.hasobject:
            return None
        limits.check_bytes(math.prod(shape) * dtype.itemsize)
        if math.prod(shape) * max(1, dtype.itemsize) > len(data):
            raise LampscopeError(f"The array of shape {shape} is incomplete.")
        return npy.read_array(io.BytesIO(data), allow_pickle=False)
