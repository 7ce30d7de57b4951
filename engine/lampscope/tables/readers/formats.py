"""Which reader a file goes to."""

import re
from pathlib import Path

from lampscope.errors import LampscopeError
from lampscope.tables.options import TEXT_OPTIONS, Options, Parsed
from lampscope.tables.readers import arff, arrays, json_text, parquet, projector, sheets, sized
from lampscope.tables.readers.decoding import to_utf8
from lampscope.tables.readers.delimited import read_delimited
from lampscope.tables.readers.source import load

_BINARY_READERS = {
    "parquet": parquet.read_parquet,
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "workbook": sheets.read_workbook,
}
_PART_LISTERS = {"npz": arrays.npz_names, "workbook": sheets.workbook_sheets}
# Each returns None for text that is not of its format.
_TEXT_READERS = (arff.read_arff, json_text.read_json, sized.read_pex, sized.read_sized)
_NOT_TABLES = {
    rb"\s*+<(?i:!doctype|html|\?xml|table)": "This is a web page or XML. Save it as CSV or xlsx.",
    rb"version https://git-lfs": "This is a Git LFS pointer. Fetch the file with git lfs pull.",
    rb"\x80[\x02-\x05]": "This is a pickle, which could run code. Save it as Parquet or CSV.",
    rb"%PDF-": "This is a PDF document. Save the table as CSV or xlsx.",
}


def read_file(path: Path, options: Options, notes: list[str]) -> Parsed:
    """The table in a file of any format."""
    kind, data = load(path)
    if kind == "text":
        parsed = _read_text(path, data, options, notes)
        parsed.heeded |= TEXT_OPTIONS
    else:
        parsed = _BINARY_READERS[kind](data, options, notes)
    if kind in _PART_LISTERS:
        parsed.heeded |= {"sheet"}
    return parsed


def _read_text(path: Path, data: bytes, options: Options, notes: list[str]) -> Parsed:
    for start, message in _NOT_TABLES.items():
        if re.match(start, data):
            raise LampscopeError(message)
    data = to_utf8(data, options.encoding, notes)
    for read in _TEXT_READERS:
        if parsed := read(data, options, notes):
            return parsed
    if projector.is_metadata(path) and b"\t" not in data and options.header is None:
        return projector.read_metadata(data, options, notes)
    return read_delimited(data, options, notes)


def part_names(path: Path) -> list[str]:
    """The sheets or arrays that a file has to choose from."""
    kind, data = load(path)
    return _PART_LISTERS[kind](data) if kind in _PART_LISTERS else []
