"""An external program as the objective: JSON on its standard input, and JSON on its output."""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from lampscope import processes
from lampscope.arrays import Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.function import Function
from lampscope.problems.space import Space

#: In a command, stands for the interpreter of whichever machine runs it.
PYTHON = "{python}"
_LONGEST_ANSWER = 16 << 20


@dataclass(frozen=True)
class Command:
    """Calling it with the parameters runs the program once, in `folder`, with no shell."""

    arguments: tuple[str, ...]
    time_limit: float | None = None
    folder: str | None = None
    halt: Ints | None = None

    def __call__(self, /, **parameters: Any) -> Any:
        arguments = [sys.executable if each == PYTHON else each for each in self.arguments]
        # Files, not pipes: a child that the program leaves behind would hold a pipe open.
        with (
            tempfile.TemporaryFile() as given,
            tempfile.TemporaryFile() as output,
            tempfile.TemporaryFile() as errors,
        ):
            given.write(json.dumps(parameters).encode() + b"\n")
            given.seek(0)
            try:
                process = subprocess.Popen(
                    arguments, stdin=given, stdout=output, stderr=errors, cwd=self.folder
                )
            except OSError as error:
                raise LampscopeError(
                    f"The program {quoted(arguments[0])} cannot start: {error.strerror}."
                ) from None
            self._wait(process)
            if process.returncode:
                said = _last_line(_tail(errors)) or _last_line(_tail(output))
                ending = processes.describe_exit(process.returncode)
                raise LampscopeError(f"The program ended with {ending}: {said or 'no message'}")
            return _answer(_tail(output))

    def _wait(self, process: "subprocess.Popen[bytes]") -> None:
        deadline = time.monotonic() + (self.time_limit or math.inf)
        try:
            while process.poll() is None:
                if self.halt is not None and self.halt[0]:
                    raise LampscopeError("Stopped.")
                if time.monotonic() > deadline:
                    raise LampscopeError(
                        f"The program gave no answer in its time limit of {self.time_limit:g} s."
                    )
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.01)
        finally:
            if process.poll() is None:
                processes.end_tree(process.pid)
                process.wait()


class Program(Function):
    """Gives each run a new working folder, which is removed unless it is made under `keep`."""

    coarse = True

    def __init__(
        self, command: Command, space: Space, *, residuals: bool = False, keep: Path | None = None
    ) -> None:
        super().__init__(command, space, residuals=residuals, named=True)
        self.command, self.keep = command, keep

    @contextmanager
    def run(self, halt: Ints | None = None) -> Iterator[Function]:
        if self.keep:
            self.keep.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix="run-", dir=self.keep or processes.scratch_folder)
        try:
            command = replace(self.command, folder=folder, halt=halt)
            yield Program(command, self.space, residuals=self.residuals)
        finally:
            if not self.keep:
                shutil.rmtree(folder, ignore_errors=True)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_ANSWER, 0))
    return file.read(_LONGEST_ANSWER).decode("utf-8-sig", errors="replace").strip()


def _last_line(text: str) -> str:
    return text.rpartition("\n")[2].strip()


def _answer(output: str) -> Any:
    """The JSON that ends the output. Whatever the program printed before it is its own affair."""
    for ending in (output, _last_line(output), output[output.rfind("\n{") + 1 :]):
        with suppress(ValueError, RecursionError):
            return json.loads(ending)
    found = quoted(_last_line(output)) if output else "nothing"
    raise LampscopeError(f"The program must end its output with JSON, but it printed {found}.")
