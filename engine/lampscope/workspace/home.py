"""The user's private folder: workspaces that were given no path, and the list of recent ones."""

import os
import re
from contextlib import suppress
from pathlib import Path

import platformdirs

from lampscope.errors import LampscopeError
from lampscope.workspace.packing import digest
from lampscope.workspace.schema import SUFFIX


def folder(name: str) -> Path:
    """A private subfolder of `LAMPSCOPE_HOME`, or else of the platform's folder for user data."""
    home = Path(os.environ.get("LAMPSCOPE_HOME") or platformdirs.user_data_dir("lampscope", False))
    try:
        for path in (home, home / name):
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise LampscopeError(
            f"Cannot make the folder {home}: {error.strerror}. Set LAMPSCOPE_HOME to another."
        ) from None
    return home.absolute() / name


def path_for(title: str, identity: str, fresh: bool = False) -> Path:
    """Where the newest workspace on the source `identity` is, or with `fresh` where the next goes.

    The same source leads to the same file, which is how a restart resumes.
    """
    slug = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:40] or "workspace"
    stem, workspaces = f"{slug}-{digest(identity.encode())[:10]}", folder("workspaces")
    numbers = [path.stem.rpartition("-")[2] for path in workspaces.glob(f"{stem}-*{SUFFIX}")]
    newest = max((int(number) for number in numbers if number.isdecimal()), default=0)
    number = newest + 1 if fresh else max(1, newest)
    return workspaces / f"{stem}-{number}{SUFFIX}"


def remember(path: Path, title: str) -> str:
    """Put a workspace first among the recent ones, and return the key that stands for its path."""
    key = digest(os.fsencode(path.resolve()))[:16]
    # A file for each entry lets any number of servers keep the list without a lock.
    entry = folder("recent") / key
    content = os.fsencode(path.resolve()) + b"\0" + title.encode(errors="replace")
    try:
        entry.touch(0o600)
        if entry.read_bytes() != content:
            entry.write_bytes(content)
    except OSError as error:
        raise LampscopeError(f"Cannot write in {entry.parent}: {error.strerror}.") from None
    return key


def recent() -> dict[str, tuple[Path, str]]:
    """The path and title of each recent workspace that still exists, newest first, by key."""
    found = []
    for entry in folder("recent").iterdir():
        # A workspace may be on a disk that has gone, and other programs leave files of their own.
        with suppress(OSError, ValueError):
            location, _, title = entry.read_bytes().partition(b"\0")
            if (path := Path(os.fsdecode(location))).is_file():
                about = path, title.decode(errors="replace")
                found.append((entry.stat().st_mtime_ns, entry.name, about))
    return {key: about for _, key, about in sorted(found, reverse=True)}
