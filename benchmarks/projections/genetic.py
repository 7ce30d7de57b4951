"""GeneticProjection: its errors beside the best known, its speed, and how it scales.

python benchmarks/genetic.py [FOLDER_OF_LABELLED_CSV_FILES]
"""

import sys

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group
from sklearn.decomposition import PCA

from harness import best_time, finish, report, report_threads
from labelled import load_folder
from lampscope import GeneticProjection
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.ratios import GLOBAL, ratio_gradient, ratio_sums
from lampscope.kernels.threads import one_blas_thread
from lampscope.projections.genetic.equiangular import EquiangularProjection
from lampscope.projections.genetic.measures import Measure, quantity
from lanes import ROOT, report_lanes
from pair_methods import (
    clusters,
    cube,
    fresh_distances,
    report_growth,
    timed_fit,
)

# Mean (1 - d/D)² in 3-D on z-scored tables, from L-BFGS over all pairs with several starts.
BEST_KNOWN = {
    "cars": 0.0120,
    "dermatology": 0.0590,
    "digits": 0.0677,
    "vehicle": 0.0252,
    "wine": 0.0428,
}


def error(X: np.ndarray, Y: np.ndarray, rescale: bool = False) -> float:
    """The global measure over all pairs, or over fresh ones in a large table."""
    D, d = (pdist(X), pdist(Y)) if len(X) <= 3000 else fresh_distances(X, Y)
    ratios = d[D > 0] / D[D > 0]
    if rescale:
        ratios *= ratios.sum() / (ratios @ ratios)
    return float(np.mean((1 - ratios) ** 2))


def pca_error(X: np.ndarray) -> float:
    return error(X, PCA(min(3, X.shape[1]), random_state=0).fit_transform(X), rescale=True)


def tables(folder: str | None) -> None:
    for name, (X, _) in load_folder(folder).items():
        ours = error(X, GeneticProjection(random_state=0).fit_transform(X))
        even = error(X, EquiangularProjection().fit_transform(X), rescale=True)
        detail = f"error {ours:.4f}; rescaled PCA {pca_error(X):.4f}, equiangular {even:.4f}"
        if name in BEST_KNOWN:
            ratio = ours / BEST_KNOWN[name]
            report(f"Genetic, {name}: error over best known", ratio, at_most=1.02, detail=detail)
        else:
            report(f"Genetic, {name}: error", ours, detail=detail)


def papers_cases() -> None:
    X = clusters(1000, 13)
    auto, paper = (GeneticProjection(strategy=s, random_state=0) for s in ("auto", "paper"))
    seconds = best_time(lambda: auto.fit(X), repeats=3)
    report("Genetic, 1000 x 13", seconds, "s", at_most=5, detail=f"error {auto.score_:.4f}")
    GeneticProjection(strategy="paper", max_generations=1).fit(X)
    seconds = best_time(lambda: paper.fit(X), repeats=1, warm=False)
    detail = f"error {paper.score_:.4f}, {len(paper.history_) - 1} generations"
    report("Genetic, 1000 x 13, paper strategy", seconds, "s", detail=detail)

    flat = np.pad(cube(3), ((0, 0), (0, 1)))
    for name, corners in (("upright", flat), ("tilted", flat @ ortho_group.rvs(4, random_state=0))):
        maps = [paper.set_params(random_state=seed).fit_transform(corners) for seed in range(10)]
        worst = [np.abs(pdist(Y) / pdist(corners) - 1).max() for Y in maps]
        even = error(corners, EquiangularProjection().fit_transform(corners), rescale=True)
        report(
            f"Genetic, paper strategy, {name} cube in 4-D: worst distance off by",
            100 * np.median(worst),
            "%",
            at_most=5,
            detail=f"median of 10, most {100 * max(worst):.1f} %; equiangular error {even:.3f}",
        )


def scale() -> None:
    X = clusters(210_000, 255)
    model = GeneticProjection(random_state=0)
    seconds, waits = timed_fit(model, X)
    report("Genetic, 210,000 x 255", seconds, "s", at_most=60, detail=waits)
    ours, theirs = error(X, model.embedding_), pca_error(X)
    report(
        "Genetic, 210,000 x 255: error on fresh pairs over rescaled PCA's",
        ours / theirs,
        at_most=1,
        detail=f"{ours:.4f} and {theirs:.4f}; score_ {model.score_:.4f}",
    )
    report_threads("Genetic, 210,000 x 255", lambda: model.set_params(callback=None).fit(X))
    report_growth("Genetic", GeneticProjection(random_state=0), (10_000, 100_000, 1_000_000))

    X = clusters(2000, 20)
    paper = GeneticProjection(strategy="paper", max_generations=20, random_state=0)
    report_threads("Genetic, 2000 x 20, paper strategy", lambda: paper.fit(X))
    report_threads("Genetic, 2000 x 20", lambda: model.fit(X))
    measure = Measure(
        X, X.mean(axis=0), Pairs.among(np.arange(len(X))), quantity(X, "euclidean", 2), GLOBAL
    )
    with one_blas_thread():
        report_threads(
            "Genetic, 2000 x 20, a gradient", lambda: measure.gradient(model.components_)
        )
    report_lanes(ROOT, ratio_sums, ratio_gradient)


if __name__ == "__main__":
    tables(sys.argv[1] if len(sys.argv) > 1 else None)
    papers_cases()
    scale()
    finish()
