"""A file's bytes, unpacked within the limit on size."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from lampscope.errors import LampscopeError
from lampscope.tables import limits
from lampscope.wording import listed, reason

Kind = Literal["parquet", "npy", "npz", "workbook", "text"]

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ\0": lzma}
_PACKINGS |= {b"BZh%d1AY&SY" % level: bz2 for level in range(1, 10)}
_MAGIC: dict[bytes, Kind] = {
    b"PAR1\x15": "parquet",
    b"\x93NUMPY": "npy",
    b"\xd0\xcf\x11\xe0": "workbook",
}


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Report whatever a library raises while it decodes a file, which can be of any class."""
    try:
        yield
    except (LampscopeError, MemoryError):
        raise
    except Exception as error:
        raise LampscopeError(f"The {what} is damaged or incomplete ({reason(error)}).") from None


def load(path: Path) -> tuple[Kind, bytes]:
    """What the file holds, going by its content, since suffixes are often wrong."""
    if not path.is_file():
        raise LampscopeError("This is not a file." if path.exists() else "There is no such file.")
    limits.check_bytes(path.stat().st_size)
    data = path.read_bytes()
    # Three layers are more than people make, and end an archive that contains itself.
    for _ in range(3):
        if data.startswith(b"PK\x03\x04"):
            with damaged("archive or workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
                limits.check_bytes(unpacked_size(data))
                if kind := _archive_kind(archive.namelist()):
                    return kind, data
                data = _drain(archive.open(_only_member(archive.namelist())))
        elif packing := next((p for magic, p in _PACKINGS.items() if data.startswith(magic)), None):
            with damaged("compressed file"):
                data = _drain(packing.open(io.BytesIO(data)))
        else:
            break
    return next((kind for magic, kind in _MAGIC.items() if data.startswith(magic)), "text"), data


def unpacked_size(data: bytes) -> int:
    """The size of a zip archive's members, or of `data` itself if it is no archive."""
    if not data.startswith(b"PK"):
        return len(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return sum(member.file_size for member in archive.infolist())


def _archive_kind(names: list[str]) -> Kind | None:
    if "content.xml" in names or any(name.lower().startswith("xl/") for name in names):
        return "workbook"
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def _only_member(names: list[str]) -> str:
    files = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX")]
    if len(files) != 1:
        raise LampscopeError(
            f"The archive must hold one table, but holds {listed(files) or 'none'}."
        )
    return files[0]


def _drain(stream: Any) -> bytes:
    """All of `stream`. Past 256 MB it is first counted, so that refusing takes little memory."""
    with stream:
        data = stream.read(1 << 28)
        size = len(data)
        while piece := stream.read(1 << 24):
            data, size = b"", size + len(piece)
            limits.check_bytes(size)
        limits.check_bytes(size)
        if size > len(data):
            stream.seek(0)
            data = stream.read(size)
        return data
