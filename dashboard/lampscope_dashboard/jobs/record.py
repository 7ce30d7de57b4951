"""The record of a workspace's latest job, which every tab and the job itself can see.

"job" holds its progress and its end, "job.stop" asks it to stop, and "job.live" is the map so far.
"""

import os
import secrets
import time
from typing import Any

import psutil

from lampscope.errors import LampscopeError
from lampscope.study.runs import loop
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.study.study import Study

Job = dict[str, Any]


def running(state: State) -> Job | None:
    job = state["job"]
    return job if job and job["state"] == "running" else None


def begin(study: Study, kind: str, title: str, total: int | None) -> str:
    """Record a new job of this server's, and return its id."""
    with study.editing() as state:
        if busy := running(state):
            raise LampscopeError(f'"{busy["title"]}" is still running. Wait for it, or press Stop.')
        job = {"id": secrets.token_hex(12), "kind": kind, "title": title, "state": "running"}
        owner = {"owner": [os.getpid(), psutil.Process().create_time()], "began": time.time()}
        study.put({"job": {**job, **owner, "done": 0, "total": total, "message": ""}})
        return job["id"]


def update(study: Study, job_id: str, live: Any = None, **fields: Any) -> None:
    with study.editing() as state:
        if (job := running(state)) and job["id"] == job_id:
            study.put({"job": job | fields} | ({"job.live": live} if live else {}))


def pause(study: Study, job_id: str, seconds: float) -> None:
    """Wait, and leave that out of the time from which the job's end is foretold."""
    time.sleep(seconds)
    if job := running(study.now()):
        update(study, job_id, began=job["began"] + seconds)


def end(study: Study, job_id: str, how: str, message: str) -> None:
    """Close a job as "done" or "failed". Whatever it had finished is merged first."""
    with study.editing() as state:
        if (job := running(state)) and job["id"] == job_id:
            if rows.is_problem(state):
                loop.settle(study)
            ended = job | {"state": how, "message": message, "owner": None}
            study.put({"job": ended, "job.live": None, "job.stop": None})


def ask_to_stop(study: Study) -> None:
    with study.editing() as state:
        if (job := running(state)) and not state["job.stop"]:
            study.put({"job.stop": {"id": job["id"], "at": time.time()}})


def is_ours(job: Job) -> bool:
    return bool(job["owner"][0] == os.getpid()) and owner_lives(job)


def owner_lives(job: Job) -> bool:
    pid, born = job["owner"]
    try:
        owner = psutil.Process(pid)
        return abs(owner.create_time() - born) < 2 and owner.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError, OverflowError):
        return False
