"""The inside of a worker process: it reads calls, makes them, and writes back what came of them.

Messages are pickles behind their length. A call is (sys.path, folder, environment, pickled
call). The answers are ("deadline", seconds), ("result", value) and ("error", exception).
"""

import os
import pickle
import sys
from contextlib import suppress
from typing import IO, Any

import cloudpickle

from lampscope import processes

READY = b"lampscope worker ready\n"

_channel: IO[bytes] | None = None


def send(stream: IO[bytes], message: Any) -> None:
    data = cloudpickle.dumps(message)
    stream.write(len(data).to_bytes(8) + data)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """The next message's pickle, or None if the other end has gone."""
    size = int.from_bytes(stream.read(8))
    data = stream.read(size)
    return data if 0 < size == len(data) else None


def set_deadline(seconds: float | None) -> None:
    """In a worker, ask to be killed if this call goes on for much more than `seconds`."""
    if _channel and seconds:
        send(_channel, ("deadline", seconds))


def serve(scratch: str) -> None:
    global _channel
    processes.scratch_folder = scratch
    # The channel moves to private descriptors, so that no print or read of the user's meets it.
    calls, _channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    os.write(_channel.fileno(), READY)
    environment = dict(os.environ)
    while message := receive(calls):
        sys.path[:], folder, wanted, call = pickle.loads(message)
        if wanted != environment:
            os.environ.clear()
            os.environ.update(environment := wanted)
        try:
            with suppress(OSError):
                os.chdir(folder)
            function, args, kwargs = pickle.loads(call)
            send(_channel, ("result", function(*args, **kwargs)))
        except BaseException as error:
            send(_channel, ("error", _portable(error)))


def _portable(error: BaseException) -> BaseException:
    try:
        return pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    # Calls look for the channel in this module under its proper name, not in __main__.
    from lampscope.execution import worker_main

    with suppress(BrokenPipeError):  # The parent was killed during a call.
        worker_main.serve(sys.argv[1])
