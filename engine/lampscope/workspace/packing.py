"""Records, arrays, frames and sets of rows as plain bytes or text. Nothing here can run code."""

import base64
import hashlib
import io
import json
import re
import zlib
from typing import Any

import msgspec
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lampscope.arrays import Bools
from lampscope.tables import limits
from lampscope.tables.options import Options
from lampscope.workspace.records import FIELDS

BLOB_NAME = re.compile(r"blob:([0-9a-f]{24})")
_DEEPEST = 20


def digest(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def pack_json(value: object) -> str:
    """A record as strict JSON. Half a surrogate pair, which no page can hold, becomes "?"."""
    plain = msgspec.to_builtins(value, enc_hook=lambda numpy_value: numpy_value.tolist())
    text = json.dumps(plain, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="replace").decode()


def unpack_document(name: str, text: str | msgspec.Raw) -> Any:
    """The record that is declared for `name`, or else plain JSON. Null stands for no document."""
    if name in FIELDS:
        return msgspec.json.decode(text, type=FIELDS[name].type | None)
    if not _is_shallow(value := msgspec.json.decode(text)):
        raise msgspec.ValidationError("It is nested too deeply")
    return value


def _is_shallow(value: Any, depth: int = 0) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth < _DEEPEST and all(_is_shallow(item, depth + 1) for item in inner)


def pack_array(array: NDArray[Any]) -> memoryview:
    buffer = io.BytesIO()
    np.save(buffer, array.astype("<f8", copy=False), allow_pickle=False)
    return buffer.getbuffer()


def unpack_array(data: bytes) -> NDArray[Any]:
    """A finite matrix of floats. Its header is believed only as far as the bytes bear it out."""
    buffer = io.BytesIO(data)
    np.lib.format.read_magic(buffer)
    try:
        shape, by_column, dtype = np.lib.format.read_array_header_1_0(buffer)
    except Exception as error:  # NumPy lets the errors of Python's own parser through.
        raise ValueError("an array's header cannot be read") from error
    if dtype != "<f8" or len(shape) != 2 or min(shape) < 1:
        raise ValueError("an array is no matrix of numbers")
    cells = np.frombuffer(data, dtype, offset=buffer.tell())
    if not np.isfinite(cells).all():
        raise ValueError("an array holds NaN or infinity")
    return cells.reshape(shape, order="F" if by_column else "C").copy()


def pack_frame(frame: pd.DataFrame) -> memoryview:
    buffer = io.BytesIO()
    # Measurements gain little from a dictionary or compression, and saving takes far longer.
    text = [name for name, column in frame.items() if column.dtype.kind != "f"]
    frame.to_parquet(buffer, index=False, use_dictionary=text, compression=None)
    # What is stored must be within the limits by which it is read.
    limits.check_bytes(buffer.tell())
    return buffer.getbuffer()


def unpack_frame(data: bytes) -> pd.DataFrame:
    from lampscope.tables.readers.parquet import read_parquet

    return read_parquet(data, Options(), []).frame


def pack_rows(mask: Bools) -> str:
    """A set of rows, as its bits deflated and in base 64."""
    return base64.b64encode(zlib.compress(np.packbits(mask).tobytes(), 1)).decode()


def unpack_rows(text: str, n_rows: int) -> Bools:
    """The set among `n_rows` rows. Rows that were added after it was packed are not in it."""
    bits = zlib.decompressobj().decompress(base64.b64decode(text), n_rows // 8 + 1)
    return np.unpackbits(np.frombuffer(bits + b"\0", np.uint8), count=n_rows).astype(bool)
