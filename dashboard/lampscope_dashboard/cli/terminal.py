"""What commands show on the terminal: remarks, and progress that Ctrl-C can stop."""

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from lampscope.errors import one_line

if TYPE_CHECKING:
    from lampscope.progress import Progress


def say(lines: Iterable[str]) -> None:
    """Remarks go to standard error. A file's text cannot steer the terminal."""
    for line in lines:
        click.echo(one_line(line), err=True)


@contextmanager
def handling(number: int, handler: Any) -> Iterator[None]:
    """Handle a signal within the block, if this is the thread that can."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)


class Bar:
    """A progress callback that draws on a terminal, and says stop once it is interrupted."""

    def __init__(self, title: str, bars: Any) -> None:
        title = one_line(title)
        self._title, self._bars, self._task = title, bars, bars.add_task(title, total=None)
        self._interrupted = False

    def __call__(self, progress: "Progress") -> bool:
        # A search's stage is a whole sentence.
        stage, said = ("run", progress.stage) if "." in progress.stage else (progress.stage, "")
        words = f"{self._title}: {stage or 'step'} {progress.step}, best {progress.best:.6g}"
        words += f". {said}" if said else ""
        self._bars.update(
            self._task, description=words, completed=progress.step, total=progress.total
        )
        return self._interrupted

    def interrupted(self) -> bool:
        return self._interrupted

    def interrupt(self, *_: object) -> None:
        self._interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)
        self._bars.console.print("Stopping, to keep the best so far. Ctrl-C again abandons it.")


@contextmanager
def progress_bar(title: str, interruptible: bool = False) -> Iterator[Bar]:
    """If `interruptible`, the first Ctrl-C only asks the work to stop."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    words = progress.TextColumn("{task.description}", markup=False)
    columns = (words, progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bars:
        bar = Bar(title, bars)
        with handling(signal.SIGINT, bar.interrupt) if interruptible else nullcontext():
            yield bar
