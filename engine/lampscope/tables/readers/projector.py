"""The metadata file that goes with the vectors of TensorBoard's projector."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells.columns import text_columns, trimmed, typed_frame
from lampscope.tables.frames import plain_frame
from lampscope.tables.options import TEXT_OPTIONS, Options, Parsed
from lampscope.tables.readers.decoding import to_utf8
from lampscope.tables.readers.source import load
from lampscope.tables.roles import describing_roles
from lampscope.wording import counted

_VECTORS = re.compile(
    r"(.*?)(?:vectors?|vecs|tensors?|embeddings?)(.*\.tsv)(?:\.gz)?", re.IGNORECASE
)
_METADATA = re.compile(r"(.*[-_.])?meta(data)?([-_].*)?\.tsv", re.IGNORECASE)


def beside(vectors: Path) -> Path | None:
    """The metadata file that stands beside `vectors` under one of the usual names."""
    found = _VECTORS.fullmatch(vectors.name)
    if found is None:
        return None
    names = [f"{found[1]}{word}{found[2]}" for word in ("metadata", "meta", "labels")]
    paths = (vectors.with_name(name) for name in (*names, "metadata.tsv"))
    return next((path for path in paths if path.is_file()), None)


def is_metadata(path: Path) -> bool:
    """Whether the file has the name of a metadata file."""
    return bool(_METADATA.fullmatch(path.name))


def read_metadata(
    data: bytes, options: Options, notes: list[str], rows: int | None = None
) -> Parsed:
    """The metadata in UTF-8 text, for that many `rows` of vectors if their count is known.

    One column has no header and several have one. Cells are never quoted, and an empty line is a
    row, since a vocabulary holds both quotation marks and blanks.
    """
    lines = data.splitlines()
    while lines and not lines[-1].strip() and len(lines) != rows:
        lines.pop()
    names = [name.strip() for name in lines[0].decode().split("\t")]
    limits.check_shape(len(lines), len(names))
    limits.check_sparse(len(lines) * len(names), len(data))
    if len(names) > 1 or len(lines) - 1 == rows:
        del lines[0]
    else:
        names = ["metadata"]
    if rows is not None and len(lines) != rows:
        raise LampscopeError(f"It has {counted(len(lines), 'row')} for {counted(rows, 'vector')}.")
    width = len(names)
    cells = ((line.decode().split("\t", width - 1) + [""] * width)[:width] for line in lines)
    columns = [trimmed(column) for column in text_columns(cells, width)]
    frame = typed_frame(names, columns, replace(options, delimiter="\t"), notes, ".")
    return Parsed(frame, describing_roles(frame))


def with_metadata(vectors: Parsed, path: Path, options: Options, notes: list[str]) -> Parsed:
    """`vectors` with the columns of the metadata file after its own."""
    own: list[str] = []
    try:
        text = to_utf8(load(path)[1], options.encoding, own)
        about = read_metadata(text, options, own, len(vectors.frame))
    except LampscopeError as error:
        raise LampscopeError(f"Cannot use {quoted(path.name)} as metadata. {error}") from None
    notes += [f"Added the metadata in {quoted(path.name)}, row for row.", *own]
    frame = plain_frame(pd.concat([vectors.frame, about.frame], axis=1), notes)
    added = frame.columns[vectors.frame.shape[1] :]
    roles = vectors.roles | dict(zip(added, about.roles.values(), strict=True))
    return Parsed(frame, roles, heeded=vectors.heeded | TEXT_OPTIONS)
