"""LAMP and iLAMP against one NumPy SVD a point, and how they grow with rows and threads."""

import numpy as np
from scipy.spatial import KDTree

import lampscope as ls
from harness import best_times, cost, finish, report, report_threads
from lampscope.kernels.distances import _error_sums
from lampscope.kernels.procrustes import backward, forward
from lanes import PRODUCT, ROOT, report_lanes


def one_svd(p, sources, targets):
    w = 1 / (((sources - p) ** 2).sum(axis=1) + 1e-200)
    s_mean, t_mean = w @ sources / w.sum(), w @ targets / w.sum()
    C = (w[:, None] * (sources - s_mean)).T @ (targets - t_mean)
    U, _, Vt = np.linalg.svd(C, full_matrices=False)
    return (p - s_mean) @ U @ Vt + t_mean


def against(name, ours, loop, target):
    gap = np.abs(ours() - loop()).max()
    fast, slow = best_times(ours, loop)
    detail = f"{fast * 1e3:.1f} ms against {slow * 1e3:.0f} ms; largest gap {gap:.0e}"
    report(f"{name}: against a NumPy SVD loop", slow / fast, "x", at_least=target, detail=detail)


def main():
    rng = np.random.default_rng(0)
    large = rng.normal(size=(1_000_000, 20))
    X = large[:10_000]
    lamp = ls.LAMP(100).fit(X)
    rows, positions, Y = X[lamp.control_indices_], lamp.control_positions_, lamp.embedding_
    against(
        "LAMP, 10,000 x 20, 100 controls",
        lambda: lamp.transform(X),
        lambda: np.array([one_svd(p, rows, positions) for p in X]),
        100,
    )

    P = rng.uniform(Y.min(axis=0), Y.max(axis=0), (10_000, 2))

    def loop():
        # The peer finds all neighbours in one compiled call; only its SVDs are in Python.
        near = KDTree(Y).query(P, 10)[1]
        return np.array([one_svd(p, Y[i], X[i]) for p, i in zip(P, near, strict=True)])

    against("iLAMP, 10,000 points, k = 10", lambda: ls.ILAMP(10).fit(Y, X).predict(P), loop, 25)

    flat = lamp.transform(large)
    for name, work in {
        "LAMP": lambda n: ls.LAMP(100).fit(large[:n]),
        "iLAMP": lambda n: ls.ILAMP(10).fit(flat[:n], large[:n]).predict(P),
    }.items():
        growth = cost(lambda w=work: w(1_000_000)) / cost(lambda w=work: w(100_000))
        report(f"{name}: time for 10 times the rows", growth[0], "x", at_most=12)
        report(f"{name}: memory for 10 times the rows", growth[1], "x", at_most=12)

    report_threads("LAMP", lambda: lamp.transform(large[:200_000]))
    report_threads("Distortion", lambda: ls.distortion(X, Y))
    report_lanes(PRODUCT, forward, backward)
    report_lanes(ROOT, _error_sums)


if __name__ == "__main__":
    main()
    finish()
