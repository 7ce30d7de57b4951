"""Opening a file of an earlier format, so that nothing of it can be lost."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from lampscope.workspace import formats, schema
from lampscope.workspace.file import Workspace, is_writable


@contextmanager
def up_to_date(workspace: Workspace, only_to_read: bool = False) -> Iterator[None]:
    """Give the block a file that is sound as a database, and in the newest format.

    An earlier format is backed up, and migrated in one transaction that ends with the block. So
    a file that the block refuses stays as it was. One that is read-only migrates in a copy.
    """
    path = workspace.path
    assert path is not None
    with workspace.reading():
        schema.check_contents(workspace.db, workspace.name)
        is_old = formats.version_of(workspace.db) < formats.newest()
    if not is_old:
        yield
        return
    if is_read_only := only_to_read or not is_writable(path.resolve()):
        workspace.detach()
    backup = None
    try:
        with workspace.writing():
            # Another process may have migrated it while this one waited for its turn.
            if (version := formats.version_of(workspace.db)) < formats.newest():
                backup = None if is_read_only else _back_up(path, version)
                formats.advance(workspace.db, formats.newest())
            yield
    except Exception:
        if backup:
            backup.unlink()
        raise
    workspace.db.execute(f"PRAGMA query_only = {is_read_only}")


def _back_up(path: Path, version: int) -> Path:
    names = (
        f"{path.stem}.format{version}{f'.{n}' if n > 1 else ''}{path.suffix}" for n in count(1)
    )
    backup = next(each for each in map(path.with_name, names) if not each.exists())
    # SQLite copies from no connection that is writing, so this takes a second one.
    with closing(Workspace(path)) as reader:
        reader.save_as(backup)
    return backup
