"""The baselines from scikit-learn and UMAP: one function for each, named by its key in the menu."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn import manifold
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import NeighborhoodComponentsAnalysis
from threadpoolctl import threadpool_limits

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.projections.base import Monitor, Stopped
from lampscope.projections.evolutionary.distances import Precomputed
from lampscope.projections.method import Result, Task
from lampscope.quality.cohesion import cohesion_terms
from lampscope.quality.sampling import draw
from lampscope.quality.separation import neighbour_degrees

_MDS_STRIDE = 5
_JUDGED_ROWS = 1000


def guarded(run: Callable[[Task], Result], task: Task) -> Result:
    """Run a baseline, making its library's warnings into notes, and its errors into ours."""
    if not np.ptp(task.X, axis=0).any():
        raise LampscopeError("All rows are equal, so there is nothing to map.")
    # On more threads, sums are rounded in another order and the map would differ.
    with warnings.catch_warnings(record=True) as caught, threadpool_limits(1):
        warnings.simplefilter("always")
        try:
            result = run(task)
        except LampscopeError:
            raise
        except (ValueError, RuntimeError) as error:
            raise LampscopeError(f"The method failed on this table: {_line(error)}") from error
    for_programmers = DeprecationWarning, FutureWarning, ImportWarning, ResourceWarning
    said = [
        _line(warning.message)
        for warning in caught
        if issubclass(warning.category, UserWarning | RuntimeWarning)
        and not issubclass(warning.category, for_programmers)
    ]
    notes = [*result.notes, *dict.fromkeys(said)]
    lacking = task.n_components - result.embedding.shape[1]
    if lacking:
        notes.append(f"The table has too few directions for {task.n_components} axes.")
    embedding = np.pad(result.embedding.astype(np.float64), ((0, 0), (0, lacking)))
    if result.components is not None:
        result = replace(result, components=np.pad(result.components, ((0, lacking), (0, 0))))
    return replace(result, embedding=embedding, notes=notes)


def _line(message: object) -> str:
    return " ".join(str(message).split())


def _linear(task: Task, components: Floats, **extras: Any) -> Result:
    mean = task.X.mean(axis=0)
    return Result((task.X - mean) @ components.T, components, mean, **extras)


def _axes(task: Task) -> int:
    """How many axes a method can be asked for; the rest are filled with zeros."""
    return min(task.n_components, len(task.X) - 1, task.X.shape[1])


def _labelled(task: Task) -> tuple[Floats, Ints]:
    known = task.labels >= 0
    return task.X[known], np.unique(task.labels[known], return_inverse=True)[1]


def _below_rows(task: Task, name: str, notes: list[str]) -> Any:
    """The setting `name`, lowered if the table has too few rows for it."""
    asked, most = task.settings[name], len(task.X) - 1
    if asked > most:
        notes.append(f"{name} was lowered from {asked:g} to {most}, as there are few rows.")
    return min(asked, most)


def pca(task: Task) -> Result:
    # scikit-learn's covariance solver loses digits on rows far from the origin.
    model = PCA(_axes(task), copy=False, random_state=task.seed).fit(task.X - task.X.mean(axis=0))
    real = model.explained_variance_ratio_ > 1e-14
    components = model.components_[real]
    if task.settings["whiten"]:
        components = components / np.sqrt(model.explained_variance_[real, None])
    facts = {"Variance shown": float(model.explained_variance_ratio_.sum())}
    return _linear(task, components, facts=facts)


def lda(task: Task) -> Result:
    X, codes = _labelled(task)
    classes = int(codes.max()) + 1
    if (X[np.unique(codes, return_index=True)[1]][codes] == X).all():
        raise LampscopeError("LDA needs a class whose rows differ, to measure spread in classes.")
    priors = np.full(classes, 1 / classes) if task.settings["balanced"] else None
    scalings = LinearDiscriminantAnalysis(priors=priors).fit(X, codes).scalings_
    components = scalings.T[: min(task.n_components, classes - 1)]
    found, notes = len(components), []
    if found < _axes(task):
        centred = task.X - task.X.mean(axis=0)
        # Take out of the rows all that LDA's axes predict, and look at what still varies.
        predicted = np.linalg.lstsq(centred @ components.T, centred)[0]
        rest = centred - centred @ components.T @ predicted
        if np.abs(rest).max() > 1e-9 * np.abs(centred).max():
            left = pca(replace(task, X=rest, settings={"whiten": True}))
            assert left.components is not None
            more = left.components[: task.n_components - found]
            components = np.vstack([components, more - more @ predicted.T @ components])
            notes.append(
                f"With {classes} classes LDA finds {found} of the {task.n_components} axes. The "
                "rest are principal axes of what it leaves, and separate nothing."
            )
    return _linear(task, components, notes=notes)


def nca(task: Task) -> Result:
    X, codes = _labelled(task)
    if len(X) < 3:
        raise LampscopeError("NCA needs at least 3 labelled rows.")
    monitor = Monitor(task.callback, task.settings["max_iter"] + 1)
    best, score = np.empty((0, 0)), -np.inf

    def watch(flat: Floats, _: int = 0) -> None:
        nonlocal best, score
        best = flat.reshape(-1, X.shape[1]).copy()
        axes = np.pad(best @ X.T, ((0, task.n_components - len(best)), (0, 0)))
        score = float(neighbour_degrees(axes, codes, dense=False).mean())
        monitor.report(score, score, lambda: _linear(task, best).embedding)

    model = NeighborhoodComponentsAnalysis(
        min(_axes(task), len(X)), callback=watch, random_state=task.seed, **task.settings
    )
    with suppress(Stopped):
        watch(model.fit(X, codes).components_)
    return _linear(task, best, history=np.array(monitor.steps), score=score)


def _dissimilarities(task: Task) -> tuple[Floats, Floats]:
    """The matrix of dissimilarities, and classical scaling's map of it as a start."""
    if task.precomputed:
        Precomputed(task.X, np.random.default_rng(task.seed))  # refuses a bad matrix
        D = (task.X + task.X.T) / 2
        start = manifold.ClassicalMDS(task.n_components, metric="precomputed").fit_transform(D)
        # An axis with a negative eigenvalue has no real coordinates.
        return D, np.nan_to_num(start)
    start = guarded(pca, replace(task, settings={"whiten": False})).embedding
    return squareform(pdist(task.X)), start


def mds(task: Task) -> Result:
    D, Y = _dissimilarities(task)
    left, size = task.settings["max_iter"], float((D**2).sum()) / 2
    monitor = Monitor(task.callback, math.ceil(left / _MDS_STRIDE))
    # SMACOF's only state is the map, so it can be run a few iterations at a time and watched.
    with suppress(Stopped):
        while left > 0:
            asked = min(left, _MDS_STRIDE)
            Y, raw, done = manifold.smacof(
                D, n_components=task.n_components, init=Y, max_iter=asked, return_n_iter=True
            )
            left = left - asked if done == asked else 0
            stress = float(np.sqrt(raw / size))
            monitor.report(stress, stress, Y.copy)
    return Result(Y, history=np.array(monitor.steps), score=stress)


def nmds(task: Task) -> Result:
    D, start = _dissimilarities(task)
    Y, stress = manifold.smacof(
        D, metric=False, n_components=task.n_components, init=start, **task.settings
    )
    return Result(Y, facts={"Non-metric stress": float(stress)})


def _by_neighbours(estimator: Any, task: Task, axes: int, **fixed: Any) -> Result:
    notes: list[str] = []
    settings = task.settings | {"n_neighbors": _below_rows(task, "n_neighbors", notes)}
    model = estimator(n_components=min(axes, len(task.X) - 2), **settings, **fixed)
    return Result(np.asarray(model.fit_transform(task.X)), notes=notes)


def isomap(task: Task) -> Result:
    # Its default solver starts from a vector that no seed reaches.
    return _by_neighbours(manifold.Isomap, task, task.n_components, eigen_solver="dense")


def lle(task: Task) -> Result:
    # ARPACK cannot factorize the singular matrix that repeated rows or separate clusters give.
    return _by_neighbours(manifold.LocallyLinearEmbedding, task, _axes(task), eigen_solver="dense")


def laplacian(task: Task) -> Result:
    axes = task.n_components
    return _by_neighbours(manifold.SpectralEmbedding, task, axes, random_state=task.seed)


def umap(task: Task) -> Result:
    try:
        from umap import UMAP
    except ImportError as error:
        raise LampscopeError(f"UMAP could not be loaded; install umap-learn. {error}") from None
    return _by_neighbours(UMAP, task, task.n_components, random_state=task.seed, n_jobs=1)


def tsne(task: Task) -> Result:
    notes: list[str] = []
    model = manifold.TSNE(
        task.n_components,
        perplexity=_below_rows(task, "perplexity", notes),
        init="pca" if _axes(task) == task.n_components else "random",
        random_state=task.seed,
    )
    Y = model.fit_transform(task.X)
    return Result(Y, notes=notes, facts={"KL divergence": float(model.kl_divergence_)})


def random(task: Task) -> Result:
    """The perception-driven paper's RAND; without classes, Pearson takes the place of GONG."""
    rng = np.random.default_rng(task.seed)
    X, codes = _labelled(task)
    by_class = bool(codes.any())
    if not by_class:
        X, codes = task.X, np.zeros(len(task.X), np.int64)
    rows = draw(codes, _JUDGED_ROWS, rng).rows
    rows = rows[np.argsort(codes[rows], kind="stable")]
    notes = [f"Each try was scored on {len(rows):,} sampled rows."] if len(rows) < len(X) else []
    X, codes = X[rows], codes[rows]
    D = pdist(X)

    def judge(Y: Floats) -> float:
        if by_class:
            degrees = cohesion_terms(Y, codes, np.arange(len(Y)))[:, 1]
            return float((np.bincount(codes, degrees) / np.bincount(codes)).mean())
        d = pdist(Y)
        return float(np.corrcoef(D, d)[0, 1]) if np.ptp(D) and np.ptp(d) else 0.0

    monitor = Monitor(task.callback, task.settings["n_tries"])
    best, top = np.empty((0, 0)), -np.inf

    def embedding() -> Floats:
        return _linear(task, best).embedding

    with suppress(Stopped):
        for _ in range(task.settings["n_tries"]):
            components = np.linalg.qr(rng.normal(size=(X.shape[1], task.n_components)))[0].T
            components = np.pad(components, ((0, task.n_components - len(components)), (0, 0)))
            score = judge(X @ components.T)
            if score > top:
                best, top = components, score
            monitor.report(top, score, embedding)
    fitness = "GONG" if by_class else "Pearson"
    history = np.array(monitor.steps)
    return _linear(task, best, history=history, score=top, fitness=fitness, notes=notes)
