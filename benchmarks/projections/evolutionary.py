"""EvolutionaryMDS: its fitness beside the best known, its peers, the paper's findings, and scale.

python benchmarks/evolutionary.py [FOLDER_OF_LABELLED_CSV_FILES]
"""

import itertools
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group, sem
from sklearn.decomposition import PCA
from sklearn.manifold import MDS

from harness import best_time, finish, report, report_threads
from labelled import load_folder
from lampscope import EvolutionaryMDS
from lampscope.kernels.mating import distance_sums
from lampscope.kernels.stress import anchor_distances, place, stress_gradient
from lanes import ROOT, report_lanes
from pair_methods import (
    clusters,
    cube,
    fresh_distances,
    report_growth,
    timed_fit,
)

# Pearson correlation in 2-D, from L-BFGS over all pairs; the tables are z-scored.
BEST_KNOWN = {
    "cars": 0.9687,
    "dermatology": 0.9367,
    "digits": 0.9626,
    "vehicle": 0.9799,
    "wine": 0.9247,
    "3-cube": 0.6628,
    "4-cube": 0.6156,
    "5-cube": 0.5831,
    "compressed 5-cube": 0.6980,
}


def quality(X: np.ndarray, Y: np.ndarray) -> tuple[float, float]:
    """Pearson correlation, and stress at the map's best scale: on all pairs, or on fresh ones."""
    D, d = (pdist(X), pdist(Y)) if len(X) <= 3000 else fresh_distances(X, Y)
    return np.corrcoef(D, d)[0, 1], np.sqrt(max(0, 1 - (D @ d) ** 2 / (D @ D) / (d @ d)))


def pca_pearson(X: np.ndarray) -> float:
    return quality(X, PCA(min(2, X.shape[1]), random_state=0).fit_transform(X))[0]


def tables(folder: str | None) -> None:
    cubes = {f"{dims}-cube": cube(dims) for dims in (3, 4, 5)}
    cubes["compressed 5-cube"] = cube(5) * [1, 0.95, 0.9, 0.85, 0.8]
    for name, X in ({name: X for name, (X, _) in load_folder(folder).items()} | cubes).items():
        pearson, stress = quality(X, EvolutionaryMDS(random_state=0).fit_transform(X))
        report(
            f"Evolutionary, {name}: Pearson",
            pearson,
            at_least=BEST_KNOWN[name] - 0.003 if name in BEST_KNOWN else None,
            detail=f"stress {stress:.3f}; PCA's Pearson {pca_pearson(X):.4f}",
        )


def peers() -> None:
    """The peers lower stress, so each fitness is compared with them on its own score."""
    X = load_folder(None)["digits"][0]
    rivals: list[tuple[str, Callable[[], np.ndarray], float]] = [
        ("scikit-learn MDS", lambda: MDS(init="classical_mds", n_init=1).fit_transform(X), 10)
    ]
    if find_spec("s_gd2"):
        import s_gd2

        rivals.append(("s-gd2", lambda: s_gd2.mds_direct(len(X), pdist(X), random_seed=1), 3))
    else:
        print("s-gd2 is not installed, so it is not compared.")
    ours = {}
    for fitness in ("pearson", "stress"):
        model = EvolutionaryMDS(fitness=fitness, random_state=0)
        ours[fitness] = best_time(lambda m=model: m.fit(X), 3), quality(X, model.embedding_)
    for name, run, target in rivals:
        start = time.perf_counter()
        Y = run()
        seconds = time.perf_counter() - start
        pearson, stress = quality(X, Y)
        for fitness, (own_seconds, (own_pearson, own_stress)) in ours.items():
            what = f"Evolutionary ({fitness}), digits"
            detail = f"{own_seconds:.2f} s and {seconds:.2f} s"
            speed = seconds / own_seconds
            report(f"{what}: faster than {name}", speed, "x", at_least=target, detail=detail)
            detail = (
                f"Pearson {own_pearson:.4f} and {pearson:.4f}, "
                f"stress {own_stress:.4f} and {stress:.4f}"
            )
            gain = own_pearson - pearson if fitness == "pearson" else stress - own_stress
            report(f"{what}: better than {name} by", gain, at_least=0, detail=detail)


def three_tori() -> np.ndarray:
    """100 points from each of three tori of radii 6 and 1, turned and moved apart in 6-D."""
    rng = np.random.default_rng(0)
    tori = []
    for _ in range(3):
        around, across = rng.uniform(0, 2 * np.pi, (2, 100))
        radius = 6 + np.cos(across)
        torus = np.column_stack([radius * np.cos(around), radius * np.sin(around), np.sin(across)])
        tori.append(torus @ ortho_group.rvs(6, random_state=rng)[:3] + rng.normal(0, 8, 6))
    return np.vstack(tori)


def findings() -> None:
    """The paper's two parameter studies, by total maximum fitness, with a few runs for its 100."""
    X = three_tori()

    def study(name: str, values: tuple[float, ...], runs: int, **settings: str) -> list[np.ndarray]:
        results = []
        for value in values:
            model = EvolutionaryMDS(strategy="paper", **{name: value}, **settings)
            fits = (model.set_params(random_state=seed).fit(X) for seed in range(runs))
            results.append(np.array([fit.total_max_fitness_ for fit in fits]))
            what = f"Evolutionary, paper strategy, tori, {name}={value}"
            detail = f"total maximum fitness, ± {sem(results[-1]):.3f} over {runs} runs"
            report(what, results[-1].mean(), detail=detail)
        return results

    def judge(claim: str, contests: list[tuple[np.ndarray, np.ndarray]]) -> None:
        margin, error = min((a.mean() - b.mean(), np.hypot(sem(a), sem(b))) for a, b in contests)
        verdict = (
            "too close to call" if abs(margin) < 2 * error else ("fails", "holds")[int(margin > 0)]
        )
        report(f"Finding that {claim}: least margin", margin, detail=f"± {error:.3f}: {verdict}")

    first = study("max_loci", (1, 3, 5), 10, mutation="loci")
    second = study("still_share", (0.7, 0.8, 0.9), 10, mutation="vector")
    judge("the second mutation wins", list(itertools.product(second, first)))
    sizes = study("population_size", (10, 32, 100, 320, 1000), 3)
    judge("smaller populations win", list(itertools.pairwise(sizes)))


def scale() -> None:
    X = clusters(100_000, 20)
    model = EvolutionaryMDS(random_state=0)
    seconds, waits = timed_fit(model, X)
    report("Evolutionary, 100,000 x 20", seconds, "s", at_most=60, detail=waits)
    report(
        "Evolutionary, 100,000 x 20: Pearson on fresh pairs; target is PCA's",
        quality(X, model.embedding_)[0],
        at_least=round(pca_pearson(X), 4),
        detail=f"score_ {model.score_:.4f}",
    )
    model = EvolutionaryMDS(random_state=0)
    report_growth("Evolutionary", model, (10_000, 100_000, 1_000_000))
    report_threads("Evolutionary, 100,000 x 20", lambda: model.fit(X))
    report_lanes(ROOT, distance_sums, stress_gradient, anchor_distances, place)


if __name__ == "__main__":
    tables(sys.argv[1] if len(sys.argv) > 1 else None)
    peers()
    findings()
    scale()
    finish()
