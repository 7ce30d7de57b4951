"""The genetic projection's entry in the menu of methods."""

from dataclasses import replace

import numpy as np

from lampscope.projections.genetic import METRICS
from lampscope.projections.method import STRATEGY, Advanced, Method, Option, Result, Task

_OPTIONS = (
    Option("measure", "Keep", "global", ("global", "detail", "dot")),
    Option("metric", "Distance", "euclidean", METRICS),
    Option("p", "Minkowski order", 3.0, low=1, high=20, when=("metric", "minkowski")),
    STRATEGY,
    Advanced("crossover", "Crossover", "interleaved", ("interleaved", "halves", "none")),
    Advanced("mutation", "Mutation chance and size", 0.2, low=0, high=1),
    Advanced("mutation_decay", "Mutation decay", 0.9, low=0, high=1),
    Advanced("population_size", "Population", 200, low=2, high=2000),
    Advanced("selection_size", "Survivors", 40, low=2, high=2000),
    Advanced("max_generations", "Most generations", 1000, low=1, high=10_000),
)


def _run(task: Task) -> Result:
    from lampscope.projections.genetic.estimator import GeneticProjection

    model = GeneticProjection(
        task.n_components, callback=task.callback, random_state=task.seed, **task.settings
    )
    if model.crossover == "none":
        model.crossover = None
    if model.measure != "dot":
        return Result.of(model.fit(task.X))
    low, span = task.X.min(axis=0), np.ptp(task.X, axis=0)
    span[span == 0] = 1
    result = Result.of(model.fit((task.X - low) / span))
    note = "Dot products need features without negative values, so each was rescaled to 0 to 1."
    result.notes.insert(0, note)
    return replace(result, components=model.components_ / span, mean=low)


_SUMMARY = "The linear map that keeps distances best, with one arrow for each feature."
METHODS = [
    Method("genetic", "Genetic", _SUMMARY, "Keep distances", _run, _OPTIONS, "Error", linear=True)
]
