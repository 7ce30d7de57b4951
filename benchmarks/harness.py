"""Timing and reporting, shared by every benchmark.

A benchmark states a target with `at_least` or `at_most` of `report`, and ends with `finish()`.
"""

import os
import sys
import time
import tracemalloc
from collections.abc import Callable
from unittest import mock

import numpy as np

_missed: list[str] = []


def best_time(work: Callable[[], object], repeats: int = 5, warm: bool = True) -> float:
    """The least of `repeats` timings of `work`, in seconds, after one untimed call if `warm`."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_times(*works: Callable[[], object], seconds: float = 8.0) -> np.ndarray:
    """The least time of each of `works`, which take turns for `seconds` and at least 3 rounds.

    A shared machine's speed drifts from second to second. Turns let every work meet its best. A
    short work repeats for a tenth of a second, so that it is as warm as a long one gets.
    """
    repeats = [max(1, int(0.1 / best_time(work, 1))) for work in works]
    rounds, end = [], time.perf_counter() + seconds
    while len(rounds) < 3 or time.perf_counter() < end:
        rounds.append([best_time(*turn, warm=False) for turn in zip(works, repeats, strict=True)])
    return np.min(rounds, axis=0)


def cost(work: Callable[[], object]) -> np.ndarray:
    """The seconds that `work` takes, and the most bytes that Python and NumPy hold for it."""
    seconds = best_time(work, 3)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def report(
    what: str,
    figure: float,
    unit: str = "",
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print one figure, beside its target where it has one."""
    targets = []
    if at_least is not None:
        targets.append((f">= {at_least:g}", figure >= at_least))
    if at_most is not None:
        targets.append((f"<= {at_most:g}", figure <= at_most))
    verdict = ", ".join(f"target {bound}: {'met' if met else 'MISSED'}" for bound, met in targets)
    print(f"{what:<64} {figure:>9.4g} {unit:<5} {verdict:<24} {detail}".rstrip(), flush=True)
    if not all(met for _, met in targets):
        _missed.append(what.strip())


def finish() -> None:
    """Exit with status 1 if any figure missed its target, and name those that did."""
    if _missed:
        sys.exit("\n  ".join(["These figures missed their targets:", *_missed]))


def report_pace() -> None:
    """How fast the machine is just now, beside figures that are times and not ratios."""
    loops = [best_time(lambda: sum(i * i for i in range(10**6)), 1, warm=False) for _ in range(15)]
    report("The machine's pace: a fixed Python loop", 1e3 * float(np.median(loops)), "ms")


def report_threads(name: str, work: Callable[[], object]) -> None:
    def on(threads: str) -> Callable[[], object]:
        return mock.patch.dict(os.environ, LAMPSCOPE_THREADS=threads)(work)

    one, two = best_times(on("1"), on("2"))
    detail = f"{one * 1e3:.0f} ms against {two * 1e3:.0f} ms"
    report(f"{name}: two threads against one", one / two, "x", at_least=1.6, detail=detail)
