"""How throughput grows with local workers, and what a worker costs."""

import time

import numpy as np

import lampscope as ls
from harness import best_time, finish, report
from lampscope.execution.workers import LocalWorkers


def waits(x):
    time.sleep(0.05)
    return x @ x


def evaluations_a_second(func, n_workers, n):
    f = ls.Objective(func, [(-1, 1)] * 4)
    starts = f.space.random(np.random.default_rng(0), n)
    with LocalWorkers(n_workers) as workers:
        return n / best_time(lambda: ls.minimize(f, starts, method="none", executor=workers), 2)


def first_result():
    f = ls.Objective(sum, [(-1, 1)])
    with LocalWorkers(1) as workers:
        ls.minimize(f, [0], method="none", executor=workers)


if __name__ == "__main__":
    one, eight = (evaluations_a_second(waits, n, 64) for n in (1, 8))
    detail = f"{eight:.0f} against {one:.1f} a second, once started"
    report("A 50 ms objective: 8 workers against 1", eight / one, "x", at_least=6, detail=detail)
    report("Sending a run to a warm worker", 1e3 / evaluations_a_second(sum, 1, 1000), "ms")
    report("Starting a worker, one evaluation, and ending it", best_time(first_result, 3), "s")
    finish()
