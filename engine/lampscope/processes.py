"""Ending a process with all that it started. Run as a module, it does so for a dead parent.

That watcher is a process of its own, because a worker that hangs in compiled code runs no thread.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

import psutil

#: Arguments of Popen for a process that leads its own group, out of the reach of Ctrl-C.
OWN_GROUP: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
#: In a worker, a folder that is removed even if the worker is killed.
scratch_folder: str | None = None


def end_tree(pid: int) -> None:
    """Kill a process, its descendants, and the orphans in its group if it leads one."""
    family = []
    with suppress(psutil.Error):
        family.append(psutil.Process(pid))
        family += family[0].children(recursive=True)
    end_group(pid)
    for member in family:
        with suppress(psutil.Error):
            member.kill()


def end_group(leader: int) -> None:
    """Kill the processes of a group, which outlasts its leader. Windows has no such call."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def describe_exit(code: int) -> str:
    with suppress(ValueError):
        return f"signal {signal.Signals(-code).name}"
    return f"exit status {code}"


def _watch(parent: int, scratch: str) -> None:
    """Read lines of +pid and -pid until the parent is gone, then end the workers still listed."""
    workers: set[int] = set()

    def listen() -> None:
        with open(0, "rb", buffering=0) as lines:
            for line in lines:
                (workers.add if line.startswith(b"+") else workers.discard)(int(line[1:]))

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    # The pipe closes with the parent, unless a fork of the parent holds it open.
    while listener.is_alive() and psutil.pid_exists(parent):
        listener.join(0.5)
    for pid in list(workers):
        end_tree(pid)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _watch(int(sys.argv[1]), sys.argv[2])
