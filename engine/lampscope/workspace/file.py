"""One workspace file: named JSON documents, blobs, and the transactions that guard them."""

import io
import os
import shutil
import sqlite3
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from lampscope.errors import LampscopeError
from lampscope.workspace import formats, schema
from lampscope.workspace.packing import BLOB_NAME, digest, pack_json, unpack_document

# SQLite holds a whole value in memory, and none above 1 GB.
_PART_BYTES = 2**25
#: An unused blob stays this long, for a reader whose view of the documents is a moment old.
GRACE_SECONDS = 60.0

# On POSIX, closing any handle on a file drops all of this process's locks on it. So the header of
# a file that is open here already, and may be in a transaction, is not read a second time.
_OPENING = threading.Lock()
_opened: "weakref.WeakKeyDictionary[Workspace, Path]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Document:
    """A stored value. Its digest is both its checksum and its revision."""

    value: Any
    digest: str

    @classmethod
    def of(cls, name: str, value: object) -> "Document":
        """`value` as it would be read back."""
        if value is None:
            return cls(None, "")
        body = pack_json(value)
        return cls(unpack_document(name, body), digest(body.encode()))


class Workspace:
    """An open workspace. Threads may share one, and processes may open the same file.

    The journal is SQLite's rollback journal rather than a write-ahead log, so that whatever has
    been committed is in the one file, even after a crash.
    """

    def __init__(self, path: Path | None = None) -> None:
        """Open the workspace at `path`, or start an empty one in memory."""
        self.lock = threading.RLock()
        self._documents: dict[str, Document] = {}
        self._connect(path)

    def _connect(self, path: Path | None) -> None:
        self.path = path
        self.name = path.name if path else "the workspace"
        with _OPENING, self._errors():
            address = ":memory:"
            if path is not None:
                real = Path(os.path.realpath(path))
                if not any(real == its and other.close.alive for other, its in _opened.items()):
                    schema.check_header(path)
                address = f"{real.as_uri()}?mode={'rw' if is_writable(real) else 'ro'}"
            self._open(address)
            if path is None:
                formats.advance(self.db, formats.newest())
            else:
                _opened[self] = real

    def _open(self, address: str) -> None:
        self.db = sqlite3.connect(
            address, timeout=60, isolation_level=None, check_same_thread=False, uri=True
        )
        self.close: weakref.finalize[Any, Any] = weakref.finalize(self, self.db.close)
        # A dashboard may go on after the script's last line.
        self.close.atexit = False
        self.db.execute("PRAGMA trusted_schema = OFF")

    def move_to(self, path: Path) -> None:
        """Go on in a copy at `path`."""
        with self.lock:
            self.save_as(path)
            self.close()
            self._connect(path)

    def detach(self) -> None:
        """Go on in a temporary copy, which is gone once it is closed."""
        with self.lock, self._errors():
            original, close_original = self.db, self.close
            self._open("")
            original.backup(self.db)
            close_original()

    def save_as(self, path: Path) -> None:
        """Write a whole copy, private to the user, that appears at `path` only when complete.

        A file that holds anything is never replaced.
        """
        partial = path.parent / f"{path.name}-{os.getpid()}-{threading.get_ident()}"
        try:
            partial.touch(0o600)
            try:
                with self.lock, self._errors(path.name), closing(sqlite3.connect(partial)) as copy:
                    self.db.backup(copy)
                _publish(partial, path)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise LampscopeError(f"Cannot write {path.name}: {error.strerror}.") from None

    def reading(self) -> AbstractContextManager[None]:
        """See one state of the file throughout."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[None]:
        """Be the only writer, and store all of the changes or none."""
        return self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        with self.lock, self._errors():
            if self.db.in_transaction:
                yield
                return
            self.db.execute(begin)
            try:
                yield
                self.db.commit()
            finally:
                self.db.rollback()

    @contextmanager
    def _errors(self, name: str | None = None) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise _explain(error, name or self.name) from error

    def documents(self) -> dict[str, Document]:
        """Every document as it now stands. Only those that changed are read again."""
        with self.reading():
            listed = self.db.execute("SELECT name, digest FROM documents").fetchall()
            self._documents = {name: self._read(name, stored) for name, stored in listed}
            return self._documents

    def _read(self, name: str, stored: str) -> Document:
        if (known := self._documents.get(name)) and known.digest == stored:
            return known
        (body,) = self.db.execute("SELECT body FROM documents WHERE name = ?", (name,)).fetchone()
        if not isinstance(body, str) or digest(body.encode()) != stored:
            raise schema.damaged(self.name, f"the checksum of its document {name!r} is wrong")
        try:
            return Document(unpack_document(name, body), stored)
        except msgspec.DecodeError as error:
            raise schema.damaged(self.name, f"in its document {name!r}: {error}") from None

    def put(self, name: str, value: object) -> None:
        """Store a document, if it can be read back. None removes it."""
        with self.writing():
            if value is None:
                self.db.execute("DELETE FROM documents WHERE name = ?", (name,))
                return
            body = pack_json(value)
            try:
                unpack_document(name, body)
            except msgspec.DecodeError as error:
                raise LampscopeError(f"That {name} cannot be stored: {error}.") from None
            row = (name, body, digest(body.encode()))
            self.db.execute("INSERT OR REPLACE INTO documents VALUES (?, ?, ?)", row)

    def put_blob(self, data: memoryview) -> str:
        """Store bytes, and return the name by which a document can refer to them."""
        key = digest(data)
        with self.writing():
            # An unused blob of this name was never checked, so it is not trusted.
            self.db.execute("DELETE FROM blobs WHERE digest = ?", (key,))
            for part, start in enumerate(range(0, len(data), _PART_BYTES)):
                row = (key, part, data[start : start + _PART_BYTES])
                self.db.execute("INSERT INTO blobs VALUES (?, ?, ?)", row)
        return f"blob:{key}"

    def blob(self, name: str) -> bytes:
        key = name.removeprefix("blob:")
        whole = io.BytesIO()
        with self.reading():
            query = "SELECT rowid FROM blobs WHERE digest = ? ORDER BY part"
            for (row,) in self.db.execute(query, (key,)).fetchall():
                # Streamed, so that the bytes are never held twice.
                with self.db.blobopen("blobs", "data", row, readonly=True) as part:
                    shutil.copyfileobj(part, whole)
        data = whole.getvalue()
        if digest(data) != key:
            raise schema.damaged(self.name, "the checksum of a stored array is wrong")
        return data

    def blob_keys(self) -> set[str]:
        return {key for (key,) in self.db.execute("SELECT DISTINCT digest FROM blobs")}

    def drop_unused_blobs(self) -> None:
        """Note the blobs that no document or step names, and drop those noted long enough ago."""
        with self.writing():
            texts = self.db.execute(
                "SELECT body FROM documents UNION ALL SELECT changes FROM history"
            )
            used = {key for (text,) in texts for key in BLOB_NAME.findall(text)}
            now, noted = time.time(), self.documents().get("unused", Document({}, "")).value or {}
            since = {key: min(noted.get(key, now), now) for key in sorted(self.blob_keys() - used)}
            kept = {key: then for key, then in since.items() if now - then < GRACE_SECONDS}
            self.db.executemany(
                "DELETE FROM blobs WHERE digest = ?", [(key,) for key in since.keys() - kept]
            )
            self.put("unused", kept or None)


def is_writable(path: Path) -> bool:
    """Whether a workspace can be changed, which takes a journal in its folder too."""
    allowed = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    return allowed and bool(path.stat().st_mode & 0o222)


def _publish(partial: Path, path: Path) -> None:
    try:
        # Unlike a rename, a link fails if another process has just made the file.
        os.link(partial, path)
    except OSError:
        if path.exists() and path.stat().st_size:
            raise
        partial.replace(path)


def _explain(error: sqlite3.DatabaseError, name: str) -> LampscopeError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    unsaved = f"The last change was not saved to {name}, and earlier work is safe"
    if isinstance(error, sqlite3.ProgrammingError):
        return LampscopeError(f"Cannot use {name}: {error}")
    if code == sqlite3.SQLITE_FULL:
        return LampscopeError(f"The disk is full. {unsaved}. Free some space and try again.")
    if code == sqlite3.SQLITE_IOERR:
        return LampscopeError(f"The disk is full or failing ({error}). {unsaved}.")
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        return LampscopeError(f"Cannot write to {name}. Copy it to a folder of your own.")
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return LampscopeError(f"Another program has locked {name}. Close it and try again.")
    return schema.damaged(name, error)
