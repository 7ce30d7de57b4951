"""The entries of the perception-driven projections in the menu of methods."""

from functools import partial

import numpy as np

from lampscope.projections.method import STRATEGY, Method, Option, Result, Task

_OPTIONS = (
    Option("min_aspect", "Least height to width", 0.2, low=0, high=1),
    Option("balanced", "Count every class the same", False),
    Option("held_out", "Score on held-out rows", False),
    STRATEGY,
)


def _run(measure: str, task: Task) -> Result:
    from lampscope.projections.perceptual.estimator import PerceptualProjection

    settings = dict(task.settings)
    settings["class_weight"] = "balanced" if settings.pop("balanced") else None
    model = PerceptualProjection(measure, random_state=task.seed, **settings)
    model.callback = task.callback
    # With weight 0 an unlabelled row teaches nothing, yet moves with the map as it is watched.
    weights = np.where(task.labels >= 0, 1.0 if task.weights is None else task.weights, 0.0)
    held_out = model.fit(task.X, task.labels, weights).held_out_score_
    return Result.of(model, facts={} if held_out is None else {"Held-out score": held_out})


def _entry(key: str, measure: str, title: str, summary: str) -> Method:
    entry = partial(Method, needs_labels=True, linear=True, dimensions=(2,), weighted=True)
    run = partial(_run, measure.lower())
    return entry(key, title, summary, "Separate classes", run, _OPTIONS, fitness=measure)


METHODS = [
    _entry(
        "pdd", "dDSC", "Tight classes (PDD)", "Gathers each class closely around its own centre."
    ),
    _entry(
        "pdk",
        "dKNNG",
        "Clean borders (PDK)",
        "Keeps classes of any shape from mixing at their borders.",
    ),
    _entry(
        "dsc",
        "DSC",
        "Nearest centre (DSC)",
        "Puts as many rows as it can nearest to their own class's centre.",
    ),
    _entry(
        "knng",
        "KNNG",
        "Nearest rows (KNNG)",
        "Gives as many rows as it can two neighbours of their own class.",
    ),
]
