"""Scores: speed against peers, and the error of estimates: python benchmarks/scores.py [FOLDER]."""

import sys
import time
import tracemalloc
from importlib.util import find_spec
from unittest import mock

import numpy as np
from sklearn.datasets import make_classification
from sklearn.manifold import trustworthiness

from harness import best_times, finish, report, report_threads
from labelled import load_folder
from lampscope.projections.catalog import project
from lampscope.quality import scores
from lampscope.quality.distortion import distortion
from lampscope.quality.fidelity import _compare
from lampscope.quality.sampling import EXACT_ROWS
from lampscope.quality.scores import NEIGHBOURS, SCORES, score_map
from lampscope.quality.sweep import _fill
from lanes import PRODUCT, ROOT, report_lanes


def generated(n):
    return make_classification(n, n_informative=8, n_classes=5, random_state=0)


def against_peers():
    X, _ = generated(5000)
    Y = project("pca", X).embedding
    values = score_map(X, Y).values

    def compare(peer, work, at_least):
        gap = max(abs(values[key] - value) for key, value in work().items())
        # Our time includes stress and Pearson, which come from the same sweep.
        ours, theirs = best_times(lambda: score_map(X, Y), work)
        report(
            f"Trustworthiness and continuity, 5,000 x 20: against {peer}",
            theirs / ours,
            "x",
            at_least=at_least,
            detail=f"{ours:.3f} s against {theirs:.2f} s; values differ by {gap:.0e}",
        )

    compare(
        "sklearn", lambda: {"trustworthiness": trustworthiness(X, Y, n_neighbors=NEIGHBOURS)}, 3
    )
    if find_spec("zadu") is None:
        print("zadu is not installed, so it is not compared.")
    else:
        from zadu import ZADU

        wanted = [{"id": "tnc", "params": {"k": NEIGHBOURS}}]
        compare("zadu", lambda: ZADU(wanted, X).measure(Y)[0], 20)
    report_threads("Scores", lambda: score_map(X, Y))


def scale():
    for n in (EXACT_ROWS, 100_000, 1_000_000):
        X, y = generated(n)
        Y = project("pca", X).embedding
        score_map(X[:99], Y[:99], y[:99])
        tracemalloc.start()
        start = time.perf_counter()
        found = score_map(X, Y, y)
        seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        error = max(found.errors.values(), default=0)
        detail = f"peak {peak / 1e6:.0f} MB; largest standard error {error:.2g}"
        report(f"All ten scores, {n:,} x 20", seconds, "s", detail=detail)


def looked_up(terms):
    """`terms`, computed once for all rows, so that hundreds of samples take seconds."""
    every = []

    def look_up(points, other, rows, *settings):
        if not every:
            every.append(terms(points, other, np.arange(len(points)), *settings))
        found = every[0]
        return tuple(each[rows] for each in found) if isinstance(found, tuple) else found[rows]

    return look_up


def score_errors(name, X, Y, y):
    """The real error of each estimate, over 200 samples, beside the error that it states."""
    sweeps = {key: looked_up(getattr(scores, key)) for key in ("fidelity_terms", "cohesion_terms")}
    with mock.patch.multiple(scores, **sweeps):
        with mock.patch.object(scores, "EXACT_ROWS", len(X)):
            exact = score_map(X, Y, y).values
        runs = [score_map(X, Y, y, seed=seed) for seed in range(200)]
    for key in runs[0].errors:
        real = np.sqrt(np.mean([(run.values[key] - exact[key]) ** 2 for run in runs]))
        stated = np.sqrt(np.mean([run.errors[key] ** 2 for run in runs]))
        detail = f"stated {stated:.2g}; exact value {exact[key]:.4f}"
        report(f"{SCORES[key].title}, {name} ({len(X):,} rows): error", real, detail=detail)


def distortion_error(name, X, Y):
    """The median row's real error in the less certain distortion, beside the stated one."""
    with mock.patch("lampscope.quality.distortion.EXACT_ROWS", len(X)):
        exact = distortion(X, Y, rescale=True)
    found = distortion(X, Y, rescale=True)
    shares = np.abs([found.sammon / exact.sammon - 1, found.cca / exact.cca - 1])
    median, most = np.percentile(shares, [50, 95], axis=1).max(axis=1)
    detail = f"stated {found.relative_error:.1%}; 95% of rows within {most:.0%}"
    report(f"Distortion, {name} ({len(X):,} rows): typical error", 100 * median, "%", detail=detail)


def main():
    against_peers()
    report_lanes(PRODUCT, _fill)
    report_lanes(ROOT, _compare)
    scale()
    tables = load_folder(sys.argv[1] if len(sys.argv) > 1 else None)
    for name, (X, y) in (tables | {"generated": generated(40_000)}).items():
        # Past this size, the exact value takes minutes.
        if EXACT_ROWS < len(X) <= 100_000:
            Y = project("pca", X).embedding
            score_errors(name, X, Y, y)
            distortion_error(name, X, Y)


if __name__ == "__main__":
    main()
    finish()
