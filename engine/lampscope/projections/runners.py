"""Runs our own estimators for the table of methods."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lampscope.errors import LampscopeError
from lampscope.projections.evolutionary.estimator import EvolutionaryMDS
from lampscope.projections.genetic.equiangular import EquiangularProjection
from lampscope.projections.genetic.estimator import GeneticProjection
from lampscope.projections.lamp.estimator import LAMP
from lampscope.projections.method import Result, Task
from lampscope.projections.perceptual.estimator import PerceptualProjection

# A population or a gallery of maps holds this many positions at most: 400 MB.
_MOST_POSITIONS = 25_000_000


def _result(fitted: Any, **extras: Any) -> Result:
    result = Result(
        fitted.embedding_,
        getattr(fitted, "components_", None),
        getattr(fitted, "mean_", None),
        score=getattr(fitted, "score_", None),
        notes=list(getattr(fitted, "notes_", [])),
        **extras,
    )
    if hasattr(fitted, "history_"):
        return replace(result, history=fitted.history_[["step", "best", "mean"]].to_numpy(float))
    return result


def _automatic(task: Task, *names: str) -> dict[str, Any]:
    """The settings, with a 0 among `names` turned into the estimators' None."""
    return task.settings | {name: task.settings[name] or None for name in names}


def lamp(task: Task) -> Result:
    fitted = LAMP(random_state=task.seed, **_automatic(task, "n_controls")).fit(task.X)
    return _result(fitted, facts={"Control points": len(fitted.control_indices_)})


def equiangular(task: Task) -> Result:
    return _result(EquiangularProjection(task.n_components).fit(task.X))


def genetic(task: Task) -> Result:
    settings = dict(task.settings)
    if settings["crossover"] == "none":
        settings["crossover"] = None
    model = GeneticProjection(
        task.n_components, callback=task.callback, random_state=task.seed, **settings
    )
    if settings["measure"] != "dot":
        return _result(model.fit(task.X))
    low, span = task.X.min(axis=0), np.ptp(task.X, axis=0)
    span[span == 0] = 1
    result = _result(model.fit((task.X - low) / span))
    note = "Dot products need features without negative values, so each was rescaled to 0 to 1."
    return replace(
        result, components=model.components_ / span, mean=low, notes=[note, *result.notes]
    )


def evolutionary(task: Task) -> Result:
    settings = _automatic(task, "n_trees", "n_matings")
    bred = ("population_size",) if settings["strategy"] == "paper" else ()
    for name in ("n_replicates", *bred):
        if settings[name] * len(task.X) > _MOST_POSITIONS:
            raise LampscopeError(
                f"{settings[name]} maps of {len(task.X):,} rows need too much memory. Lower {name}."
            )
    metric = "precomputed" if task.precomputed else "euclidean"
    fitted = EvolutionaryMDS(
        metric=metric, callback=task.callback, random_state=task.seed, **settings
    ).fit(task.X)
    facts = {
        "Stress": fitted.stress_,
        "Total maximum fitness": fitted.total_max_fitness_,
        "Last innovation": fitted.last_innovation_,
        "Variance in two principal axes": float(fitted.spectrum_[:2].sum()),
    }
    fitness = settings["fitness"].title()
    return _result(fitted, facts=facts, optima=list(fitted.optima_), fitness=fitness)


def _perceptual(measure: str, task: Task) -> Result:
    settings = dict(task.settings)
    model = PerceptualProjection(
        measure,
        class_weight="balanced" if settings.pop("balanced") else None,
        callback=task.callback,
        random_state=task.seed,
        **settings,
    )
    # With weight 0 an unlabelled row teaches nothing, yet moves with the map as it is watched.
    weights = np.where(task.labels >= 0, 1.0 if task.weights is None else task.weights, 0.0)
    held_out = model.fit(task.X, task.labels, weights).held_out_score_
    return _result(model, facts={} if held_out is None else {"Held-out score": held_out})


pdd = partial(_perceptual, "ddsc")
pdk = partial(_perceptual, "dknng")
dsc = partial(_perceptual, "dsc")
knng = partial(_perceptual, "knng")
