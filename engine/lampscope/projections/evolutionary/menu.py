"""The entry of evolutionary MDS in the menu of methods."""

from lampscope.errors import LampscopeError
from lampscope.projections.method import STRATEGY, Advanced, Method, Option, Result, Task

# A population or a gallery of maps holds this many positions at most: 400 MB.
_MOST_POSITIONS = 25_000_000

_VECTOR, _LOCI = ("mutation", "vector"), ("mutation", "loci")
_OPTIONS = (
    Option("fitness", "Fitness", "pearson", ("pearson", "stress")),
    Option("n_replicates", "Replicates", 1, low=1, high=100),
    STRATEGY,
    Advanced("init", "Start", "auto", ("auto", "pca", "random")),
    Advanced("n_trees", "Pairs, in spanning trees (0: automatic)", 0, low=0, high=100),
    Advanced("mutation", "Mutation", "vector", ("vector", "loci")),
    Advanced("still_share", "Share left still (W)", 0.9, low=0, high=1, when=_VECTOR),
    Advanced("max_loci", "Most loci mutated", 5, low=1, high=100, when=_LOCI),
    Advanced("population_size", "Population", 10, low=4, high=1000),
    Advanced("n_matings", "Matings (0: automatic)", 0, low=0, high=1_000_000),
)


def _run(task: Task) -> Result:
    from lampscope.projections.evolutionary.estimator import EvolutionaryMDS

    settings = dict(task.settings)
    settings.update({name: settings[name] or None for name in ("n_trees", "n_matings")})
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
    return Result.of(fitted, facts=facts, optima=list(fitted.optima_), fitness=fitness)


METHODS = [
    Method(
        "evolutionary",
        "Evolutionary MDS",
        "The free-form map whose distances agree best with the data's.",
        "Keep distances",
        _run,
        _OPTIONS,
        fitness="Fitness",
        dimensions=(2,),
        precomputed=True,
    )
]
