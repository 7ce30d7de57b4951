"""The record of a workspace's latest job, which every tab and the job itself can see.

"job" holds its progress and its end, "job.stop" asks it to stop, and "job.live" is the map so far.
"""

import os
import secrets
import time
from typing import Any

import psutil
from msgspec.structs import replace

from lampscope.errors import LampscopeError
from lampscope.study.runs import loop
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.workspace.records import Job, LiveMap, StopRequest


def running(state: State) -> Job | None:
    job = state.job
    return job if job and job.state == "running" else None


def begin(study: Study, kind: str, title: str, total: int | None) -> str:
    """Record a new job of this server's, and return its id."""
    with study.editing() as state:
        if busy := running(state):
            raise LampscopeError(f'"{busy.title}" is still running. Wait for it, or press Stop.')
        owner, job_id = (os.getpid(), psutil.Process().create_time()), secrets.token_hex(12)
        study.put({"job": Job(job_id, kind, title, "running", owner, time.time(), 0, total, "")})
        return job_id


def update(study: Study, job_id: str, live: LiveMap | None = None, **fields: Any) -> None:
    with study.editing() as state:
        if (job := running(state)) and job.id == job_id:
            study.put({"job": replace(job, **fields)} | ({"job.live": live} if live else {}))


def pause(study: Study, job_id: str, seconds: float) -> None:
    """Wait, and leave that out of the time from which the job's end is foretold."""
    time.sleep(seconds)
    if job := running(study.now()):
        update(study, job_id, began=job.began + seconds)


def end(study: Study, job_id: str, how: str, message: str) -> None:
    """Close a job as "done" or "failed". Whatever it had finished is merged first."""
    with study.editing() as state:
        if (job := running(state)) and job.id == job_id:
            if batches_of(state):
                loop.settle(study)
            ended = replace(job, state=how, message=message, owner=None)
            study.put({"job": ended, "job.live": None, "job.stop": None})


def ask_to_stop(study: Study) -> None:
    with study.editing() as state:
        if (job := running(state)) and not state.job_stop:
            study.put({"job.stop": StopRequest(job.id, time.time())})


def is_ours(job: Job) -> bool:
    return job.owner is not None and job.owner[0] == os.getpid() and owner_lives(job)


def owner_lives(job: Job) -> bool:
    if job.owner is None:
        return False
    pid, born = job.owner
    try:
        owner = psutil.Process(pid)
        return abs(owner.create_time() - born) < 2 and owner.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError, OverflowError):
        return False
