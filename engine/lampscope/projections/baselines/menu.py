"""The baselines' entries in the menu of methods."""

from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

from lampscope.projections.method import Method, Option, Result, Task

_NEIGHBOURS = Option("n_neighbors", "Neighbours", 15, low=2, high=100)
_ITERATIONS = Option("max_iter", "Most iterations", 300, low=1, high=3000)


def _run(key: str, task: Task) -> Result:
    from lampscope.projections.baselines import libraries

    return libraries.guarded(getattr(libraries, key), task)


def _equiangular(task: Task) -> Result:
    from lampscope.projections.genetic.equiangular import EquiangularProjection

    return Result.of(EquiangularProjection(task.n_components).fit(task.X))


def _entry(key: str, title: str, summary: str, *options: Option, **traits: Any) -> Method:
    """The method that the function `key` of `libraries` runs."""
    return Method(key, title, summary, "Baselines", partial(_run, key), options, **traits)


_by_neighbours = partial(_entry, max_rows=5000)

METHODS = [
    _entry(
        "pca",
        "PCA",
        "The directions in which the rows vary most.",
        Option("whiten", "Give the axes equal spread", False),
        linear=True,
    ),
    _entry(
        "lda",
        "LDA",
        "The directions that part the class centres most, for the spread within classes.",
        Option("balanced", "Count every class the same", False),
        needs_labels=True,
        linear=True,
    ),
    _entry(
        "nca",
        "NCA",
        "The linear map on which a row's neighbours best predict its class.",
        replace(_ITERATIONS, default=50),
        fitness="KNNG",
        needs_labels=True,
        linear=True,
        max_rows=5000,
    ),
    _entry(
        "mds",
        "Metric MDS",
        "Keeps distances, by stress majorization.",
        _ITERATIONS,
        fitness="Stress",
        precomputed=True,
        max_rows=4000,
    ),
    _entry(
        "nmds",
        "Non-metric MDS",
        "Keeps only the order of the distances.",
        _ITERATIONS,
        precomputed=True,
        max_rows=2000,
    ),
    _by_neighbours(
        "isomap", "Isomap", "Unrolls a curved sheet, keeping distances along it.", _NEIGHBOURS
    ),
    _by_neighbours("lle", "LLE", "Keeps each row's place among its neighbours.", _NEIGHBOURS),
    _by_neighbours(
        "laplacian", "Laplacian eigenmaps", "Keeps linked neighbours close together.", _NEIGHBOURS
    ),
    _entry(
        "tsne",
        "t-SNE",
        "Shows clusters; their sizes and the gaps between them mean little.",
        Option("perplexity", "Perplexity", 30.0, low=1, high=200),
        max_rows=20_000,
    ),
    _entry(
        "random",
        "Best of random",
        "The best of many random linear maps: by GONG if there are classes, or else by Pearson.",
        Option("n_tries", "Tries", 100, low=1, high=10_000),
        fitness="Score",
        linear=True,
    ),
    Method(
        "equiangular",
        "Equiangular",
        "Spreads the features' arrows evenly, whatever the data.",
        "Baselines",
        _equiangular,
        linear=True,
    ),
]
if find_spec("umap") is not None:
    _GAP = Option("min_dist", "Least gap", 0.1, low=0, high=1)
    _SUMMARY = "Shows clusters, and some of how they lie to each other."
    METHODS.append(_entry("umap", "UMAP", _SUMMARY, _NEIGHBOURS, _GAP, max_rows=200_000))
