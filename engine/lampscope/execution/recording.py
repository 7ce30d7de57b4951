"""A run's slow calls, written down as they finish, and replayed when the run is made again.

Each attempt at a run appends to a file of its own, a spool, in a folder that the study reads.
That takes microseconds and outlives a kill, where a transaction would take milliseconds.
"""

import os
import re
import secrets
import time
import weakref
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import explain
from lampscope.problems.function import Function, Outcome

#: The name of a spool: the batch, the run and the attempt.
SPOOL_NAME = re.compile(r"(\d{1,15})-(\d{1,15})-(\d{1,18})")
#: A call is slow from about 5 ms. One of the longer kind is never a mere pause of the machine.
_SLOW_SECONDS, _SURELY_SLOW_SECONDS = 0.004, 0.25


class Call(msgspec.Struct, frozen=True, array_like=True):
    """An evaluation at `x` with its `outcome` or its `error`, or else the `slopes` there."""

    x: bytes
    seconds: float
    ended: float
    outcome: Outcome | None = None
    slopes: Floats | None = None
    error: str = ""


def _pack_array(array: Any) -> object:
    return array.item() if array.ndim == 0 else (array.shape, array.astype("<f8").tobytes())


def _unpack_array(_: type, packed: Any) -> Floats:
    shape, data = packed
    return np.frombuffer(data, "<f8").reshape(shape).copy()


pack_call = msgspec.msgpack.Encoder(enc_hook=_pack_array).encode
unpack_call = msgspec.msgpack.Decoder(Call, dec_hook=_unpack_array).decode


def packed_calls(data: bytes) -> Iterator[bytes]:
    """The calls in part of a spool, each of which follows its length. A torn one ends them."""
    at = 0
    while 0 < (size := int.from_bytes(data[at : at + 4])) <= len(data) - at - 4:
        yield data[at + 4 : at + 4 + size]
        at += 4 + size


def write_at(spool: Path, offset: int, data: bytes) -> None:
    """Copy part of a spool from another machine. Doing so twice does no harm."""
    with suppress(OSError), open(spool, "r+b", opener=_private) as file:
        file.seek(offset)
        file.write(data)


def _private(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o600)


@dataclass(frozen=True)
class Recorder:
    """Where one run's calls go, and its `earlier` ones, packed, from before a kill or a stop."""

    folder: Path
    batch: int
    run: int
    earlier: list[bytes] = field(default_factory=list)

    def new_spool(self) -> Path:
        return self.folder / f"{self.batch}-{self.run}-{secrets.randbits(56)}"


@dataclass
class _Pace:
    """The share of an objective's recent calls that were slow."""

    calls: int = 0
    share: float = 0.0

    def is_worth_keeping(self, seconds: float) -> bool:
        """A slow function's quick calls are kept too, and a quick one's rare pauses are not."""
        is_slow = seconds >= _SLOW_SECONDS
        self.calls += 1
        self.share += (float(is_slow) - self.share) / min(self.calls, 20)
        return seconds >= _SURELY_SLOW_SECONDS or self.share > (0.12 if is_slow else 0.5)


_paces: "weakref.WeakKeyDictionary[Function, _Pace]" = weakref.WeakKeyDictionary()


class Recording:
    """Stands in for a function during one run: it replays earlier calls, and writes down new ones.

    A run depends only on its start and on the answers, so it retraces its steps. The answers at
    one point are replayed in their order, which matters if they are noisy. An error is not
    replayed, since the kill itself may have caused it.
    """

    def __init__(self, code: Function, spool: Path, earlier: list[bytes], halt: Ints) -> None:
        self._function, self._spool, self._halt = code, spool, halt
        self._pace = _paces.setdefault(code, _Pace())
        self._outcomes: dict[bytes, deque[Outcome]] = defaultdict(deque)
        self._slopes: dict[bytes, deque[Floats]] = defaultdict(deque)
        for call in map(unpack_call, earlier):
            if call.outcome is not None:
                self._outcomes[call.x].append(call.outcome)
            elif call.slopes is not None:
                self._slopes[call.x].append(call.slopes)

    def around(self, function: Function) -> Any:
        self._function = function
        return self

    def outcome(self, x: Floats) -> Outcome:
        if known := self._outcomes.get(x.tobytes()):
            return known.popleft()
        began = time.perf_counter()
        try:
            outcome = self._function.outcome(x)
        except Exception as error:
            if not self._halt[0]:
                self._note(x, began, error=explain(error))
            raise
        self._note(x, began, outcome=outcome)
        return outcome

    def derivative(self, x: Floats, outcome: Outcome) -> Floats:
        if known := self._slopes.get(x.tobytes()):
            return known.popleft()
        began = time.perf_counter()
        slopes = self._function.derivative(x, outcome)
        if (seconds := time.perf_counter() - began) >= _SLOW_SECONDS:
            self._write(Call(x.tobytes(), seconds, time.time(), slopes=slopes))
        return slopes

    def _note(self, x: Floats, began: float, **answer: Any) -> None:
        if self._pace.is_worth_keeping(seconds := time.perf_counter() - began):
            self._write(Call(x.tobytes(), seconds, time.time(), **answer))

    def _write(self, call: Call) -> None:
        data = pack_call(call)
        # A full disk must not fail the run. The study says how many calls its log lacks.
        with suppress(OSError), open(self._spool, "ab", opener=_private) as file:
            file.write(len(data).to_bytes(4) + data)
