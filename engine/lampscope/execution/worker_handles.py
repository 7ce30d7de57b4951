"""This process's handles on its children: the workers, and the watcher that outlives it."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from lampscope.errors import LampscopeError
from lampscope.execution.worker_main import READY, receive, send
from lampscope.processes import OWN_GROUP, describe_exit, end_group, end_tree

# Each worker has a core; and a sum split over threads would depend on their number.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLost(LampscopeError):
    """A call's process crashed, or was ended after `seconds`."""

    seconds = 0.0


def worker_environment() -> dict[str, str]:
    return _ONE_THREAD | dict(os.environ)


def _launch(module: str, *args: object) -> "subprocess.Popen[bytes]":
    # -P keeps a file in the working folder, such as the user's random.py, from being imported.
    command = [sys.executable, "-P", "-u", "-m", module, *map(str, args)]
    environment = worker_environment()
    if "-packages" not in (home := str(Path(__file__).parents[2])):
        paths = [environment.get("PYTHONPATH"), home]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, **OWN_GROUP)


def _close(process: "subprocess.Popen[bytes]") -> None:
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            if pipe:
                pipe.close()
    process.wait()


class Watcher:
    """The process that ends the workers and removes their folders if this one dies."""

    def __init__(self) -> None:
        self.scratch = tempfile.mkdtemp(prefix="lampscope-")
        self.process = _launch("lampscope.processes", os.getpid(), self.scratch)

    def tell(self, line: str) -> None:
        assert self.process.stdin
        with suppress(OSError):
            os.write(self.process.stdin.fileno(), f"{line}\n".encode())

    def close(self) -> None:
        _close(self.process)


class Worker:
    """One process. Its thread makes calls; any thread may kill it."""

    def __init__(self, watcher: Watcher) -> None:
        self.watcher, self.scratch = watcher, tempfile.mkdtemp(dir=watcher.scratch)
        self.process = _launch("lampscope.execution.worker_main", self.scratch)
        watcher.tell(f"+{self.process.pid}")
        self.fate = ""
        self._ready = False
        threading.Thread(target=self._mourn, daemon=True).start()

    @property
    def alive(self) -> bool:
        return not self.fate and self.process.returncode is None

    def call(self, message: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        began, alarm = time.perf_counter(), None
        try:
            # Whatever comes before the greeting was printed while Python started.
            self._ready = self._ready or any(line.endswith(READY) for line in self.process.stdout)
            with suppress(OSError):
                send(self.process.stdin, message)
            while answer := receive(self.process.stdout):
                kind, content = pickle.loads(answer)
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                # A run ends itself between evaluations, so only a hang outlasts this grace.
                fate = f"The objective gave no answer within the time limit of {content:g} s."
                began = time.perf_counter()
                alarm = threading.Timer(1.25 * content + 0.5, self.kill, [fate])
                alarm.daemon = True
                alarm.start()
        finally:
            if alarm:
                alarm.cancel()
        ending = describe_exit(self._reap())
        lost = WorkerLost(self.fate or f"The objective's process crashed with {ending}.")
        lost.seconds = time.perf_counter() - began
        raise lost

    def kill(self, fate: str) -> None:
        self.fate = self.fate or fate
        if self.process.returncode is None:
            end_tree(self.process.pid)

    def retire(self) -> None:
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
        self._reap()
        _close(self.process)
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.watcher.tell(f"-{self.process.pid}")

    def _reap(self) -> int:
        """Give it a moment to end by itself, and so to flush the user's files."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1.0)
        self.kill("")
        return self.process.wait()

    def _mourn(self) -> None:
        # A child that outlived a crash would run on, and might hold the channel open.
        self.process.wait()
        end_group(self.process.pid)
