"""The compiled quasi-Newton method against SciPy's L-BFGS-B: speed, and the minima reached."""

import time

import numpy as np
from scipy.optimize import minimize as scipy_minimize
from threadpoolctl import threadpool_limits

import lampscope as ls
from harness import best_times, finish, report, report_threads
from lampscope.execution.batch import run_batch
from lampscope.optimizers.local import RunSettings
from lampscope.problems.builtin import BUILTIN


def bird(x):
    """Value and gradient, in NumPy."""
    a, b = x[0::2], x[1::2]
    sin_a, cos_b, gap = np.sin(a), np.cos(b), a - b
    p, q = 1 - cos_b, 1 - sin_a
    exp_p, exp_q = np.exp(p * p), np.exp(q * q)
    gradient = np.empty_like(x)
    gradient[0::2] = np.cos(a) * (exp_p - 2 * q * cos_b * exp_q) + 2 * gap
    gradient[1::2] = np.sin(b) * (2 * p * sin_a * exp_p - exp_q) - 2 * gap
    return (sin_a * exp_p + cos_b * exp_q + gap * gap + 106.76).sum(), gradient


def scipy_runs(value_and_gradient, starts, bounds):
    return [
        scipy_minimize(value_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds)
        for start in starts
    ]


def is_minimum(x, bounds):
    """Level, and curved upwards, along every coordinate that no bound holds."""
    gradient = bird(x)[1]
    held = ((x <= bounds[:, 0]) & (gradient > 0)) | ((x >= bounds[:, 1]) & (gradient < 0))
    hessian = np.array([bird(x + h)[1] - bird(x - h)[1] for h in 1e-5 * np.eye(len(x))]) / 2e-5
    curvatures = np.linalg.eigvalsh(hessian[np.ix_(~held, ~held)])
    return np.abs(gradient[~held]).max() < 1e-2 and curvatures.min() > -1e-4


def speed():
    f = ls.objective("bird", dims=20)
    starts = f.space.random(np.random.default_rng(0), 100)
    ours, theirs = best_times(
        lambda: ls.minimize(f, starts), lambda: scipy_runs(bird, starts, f.bounds)
    )
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    report(
        "100 bird runs, 20-D: speed against L-BFGS-B",
        theirs / ours,
        "x",
        at_least=25,
        detail=detail,
    )

    starts = f.space.random(np.random.default_rng(1), 1000)
    runs, peers = ls.minimize(f, starts), scipy_runs(bird, starts, f.bounds)
    true, peer_true = (
        100 * np.mean([is_minimum(x, f.bounds) for x in ends])
        for ends in (runs.x, [peer.x for peer in peers])
    )
    detail = f"L-BFGS-B: {peer_true:.1f}%"
    report("1000 bird runs: true local minima", true, "%", at_least=100, detail=detail)
    mean, peer_mean = runs.value.mean(), np.mean([peer.fun for peer in peers])
    detail = f"{mean:.1f} against {peer_mean:.1f}"
    report("1000 bird runs: mean value over L-BFGS-B's", mean / peer_mean, at_most=1, detail=detail)


def threads():
    f = ls.objective("bird", dims=20)
    starts = f.space.random(np.random.default_rng(3), 2000)
    report_threads("2000 bird runs", lambda: ls.minimize(f, starts))
    began = time.perf_counter()
    groups = run_batch(f, starts, RunSettings())
    next(groups)
    report("2000 bird runs: wait for the first", 1e3 * (time.perf_counter() - began), "ms")
    groups.close()


def quality():
    for name, entry in BUILTIN.items():
        f = ls.objective(name)
        starts = f.space.random(np.random.default_rng(2), 100)

        def both(x, formula=entry.formula):
            gradient = np.empty_like(x)
            return formula(x, gradient), gradient

        runs, peers = ls.minimize(f, starts), scipy_runs(both, starts, f.bounds)
        detail = (
            f"L-BFGS-B: {np.median([peer.fun for peer in peers]):.4g}; evaluations "
            f"{runs.evaluations.mean():.0f} against {np.mean([peer.nfev for peer in peers]):.0f}"
        )
        report(f"{entry.title}: median of 100 runs", np.median(runs.value), detail=detail)


if __name__ == "__main__":
    # SciPy's small matrix products are fastest on one thread.
    with threadpool_limits(1):
        speed()
        threads()
        quality()
    finish()
