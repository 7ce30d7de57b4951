"""The autopilot against basin hopping, random restarts, CMA-ES, and itself without iLAMP.

Every figure is a median over the seeds. A search makes 400 local runs; CMA-ES gets as many
evaluations as the autopilot used. For the others an evaluation gives the gradient too, which
CMA-ES has no use for. `search` gets as many evaluations as basin hopping used. Needs `cma`.
"""

import os

# The searches run side by side in processes, so each keeps to one thread.
os.environ.update(LAMPSCOPE_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from unittest.mock import patch

import numba
import numpy as np
import pandas as pd
from scipy.optimize import basinhopping
from scipy.spatial.distance import pdist, squareform

import lampscope as ls
from harness import best_time, finish, report
from lampscope.problems.builtin import BUILTIN
from lampscope.projections.evolution_strategy import rank_weights
from lampscope.strategies import best as best_search
from lampscope.strategies import moves as autopilot_moves
from lampscope.study.runs import autopilot

SEEDS, RUNS, RANDOM_STARTS = 10, 400, 100
# Two searches that reach the same minimum differ by less than this.
TIE = 1e-6


@dataclass(frozen=True)
class Problem:
    """A built-in function; with a `rotation`, shifted and rotated by that seed."""

    name: str
    dims: int
    rotation: int | None = None

    def __str__(self):
        return f"{'shifted, rotated ' * (self.rotation is not None)}{self.name} {self.dims}-D"


TARGETS = [
    Problem("bird", 20),
    Problem("bird", 60),
    Problem("rastrigin", 20),
    Problem("rastrigin", 20, rotation=1),
    Problem("styblinski-tang", 40),
]
# These had no part in choosing the autopilot's defaults.
OTHERS = [
    Problem("rastrigin", 30, rotation=11),
    Problem("ackley", 20, rotation=12),
    Problem("griewank", 10, rotation=13),
    Problem("schwefel", 20),
    Problem("lennard-jones", 78),
]


@cache
def compiled(problem):
    """The objective, and the same function as `formula(x, gradient) -> value`."""
    plain, formula = ls.objective(problem.name, problem.dims), BUILTIN[problem.name].formula
    if problem.rotation is None:
        return plain, formula
    rng, dims = np.random.default_rng(problem.rotation), problem.dims
    turn = np.ascontiguousarray(np.linalg.qr(rng.standard_normal((dims, dims)))[0])
    shift = 0.4 * plain.bounds[:, 1] * rng.uniform(-1, 1, dims)

    @numba.njit
    def turned(x, g):
        z, slopes = np.zeros(dims), np.empty(dims)
        for i in range(dims):
            g[i] = 0.0
            for j in range(dims):
                z[i] += turn[i, j] * (x[j] - shift[j])
        value = formula(z, slopes)
        for i in range(dims):
            for j in range(dims):
                g[j] += turn[i, j] * slopes[i]
        return value

    @numba.njit
    def gradient(x):
        g = np.empty(dims)
        turned(x, g)
        return g

    value = numba.njit(lambda x: turned(x, np.empty(dims)))
    return ls.Objective(value, plain.bounds, gradient), turned


@dataclass(frozen=True)
class Outcome:
    """Where the local runs ended, their values, and the evaluations that they took."""

    ends: np.ndarray
    values: np.ndarray
    evaluations: int


def explore(problem, seed, random_starts=RANDOM_STARTS):
    search = ls.Exploration(compiled(problem)[0], seed).start(random_starts)
    runs = search.auto(RUNS - random_starts).runs
    ends = runs.iloc[:, : problem.dims].to_numpy()
    return Outcome(ends, runs["value"].to_numpy(), runs["evaluations"].sum())


def search(problem, seed, budget):
    runs = ls.Exploration(compiled(problem)[0], seed).search(budget).runs
    ends = runs.iloc[:, : problem.dims].to_numpy()
    return Outcome(ends, runs["value"].to_numpy(), runs["evaluations"].sum())


def search_without(move, problem, seed, budget):
    others = {name: each for name, each in best_search.PORTFOLIO.items() if name != move}
    with patch.dict(best_search.PORTFOLIO, others, clear=True):
        return search(problem, seed, budget)


def copies(Y, X, box, count, rng):
    """In place of iLAMP's images: the rows themselves, the better ones more often."""
    return X[rng.choice(len(X), count, p=rank_weights(len(X)))]


def means(Y, X, box, count, rng):
    """In place of iLAMP's images: the rows' mean, weighted by rank."""
    return np.tile(rank_weights(len(X)) @ X, (count, 1))


def without_ilamp(problem, seed, images):
    with patch.object(autopilot_moves, "lift_box", images):
        return explore(problem, seed)


def hop(problem, seed):
    """L-BFGS-B with exact gradients, and a first step of an eighth of the range."""
    (objective, formula), rng, found = compiled(problem), np.random.default_rng(seed), []
    bounds = objective.bounds
    # Held in a box, L-BFGS-B's first step puts atoms on top of each other, and it gives up there.
    limits = None if problem.name == "lennard-jones" else bounds

    def with_gradient(x):
        g = np.empty(len(x))
        return formula(x, g), g

    result = basinhopping(
        with_gradient,
        rng.uniform(*bounds.T),
        niter=RUNS - 1,
        stepsize=np.ptp(bounds[0]) / 8,
        minimizer_kwargs={"method": "L-BFGS-B", "jac": True, "bounds": limits},
        callback=lambda x, value, accepted: found.append((x, value)),
        rng=rng,
    )
    return Outcome(*map(np.array, zip(*found, strict=True)), result.nfev)


def evolve(problem, seed, budget):
    """CMA-ES, restarted with twice the population whenever it converges."""
    with warnings.catch_warnings(action="ignore"):  # It misses matplotlib.
        import cma

    (objective, formula), rng = compiled(problem), np.random.default_rng(seed)
    low, high = objective.bounds.T
    size, used, found, unused = 4 + int(3 * np.log(problem.dims)), 0, [], np.empty(problem.dims)
    while used < budget:
        options = {"popsize": size, "seed": 1 + rng.integers(2**31), "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(rng.uniform(low, high), (high - low)[0] / 4, options)
        while used < budget and (strategy.countiter % 10 or not strategy.stop()):
            points = strategy.ask()
            # Mirroring at the bounds, done here for a whole population, is far quicker than cma's.
            inside = high - np.abs((np.array(points) - low) % (2 * (high - low)) - (high - low))
            strategy.tell(points, [formula(x, unused) for x in inside])
            used += size
        found.append((strategy.result.xbest, strategy.result.fbest))
        size *= 2
    return Outcome(*map(np.array, zip(*found, strict=True)), used)


def contest(problem, seed):
    ours, hopping = explore(problem, seed), hop(problem, seed)
    outcomes = {
        "autopilot": ours,
        "basin hopping": hopping,
        "search": search(problem, seed, hopping.evaluations),
        "random restarts": explore(problem, seed, RUNS),
        "autopilot, copies in place of iLAMP": without_ilamp(problem, seed, copies),
        "autopilot, a mean in place of iLAMP": without_ilamp(problem, seed, means),
    }
    for move in ("blend", "sparse", "hop"):
        outcomes[f"search without {move}"] = search_without(
            move, problem, seed, hopping.evaluations
        )
    if problem in TARGETS:
        outcomes["CMA-ES"] = evolve(problem, seed, ours.evaluations)
    return outcomes


def distinct(ends, problem):
    """How many of these ends differ from all before them by a thousandth of the range."""
    if not len(ends):
        return 0
    same = squareform(pdist(ends, "chebyshev")) <= 1e-3 * np.ptp(
        ls.objective(problem.name, problem.dims).bounds[0]
    )
    return int((~np.tril(same, -1).any(axis=1)).sum())


def summarize(problem, seeds):
    """Report each method, and return how far the autopilot and the search beat basin hopping."""
    lowest = min(np.nanmin(outcome.values) for each in seeds for outcome in each.values())
    usual = np.nanmedian([each["random restarts"].values for each in seeds])
    good = lowest + 0.1 * (usual - lowest)
    print(f"\n{problem}: a good minimum is below {good:.4g}")
    best = {}
    for method in seeds[0]:
        outcomes = [each[method] for each in seeds]
        best[method] = np.median([np.nanmin(outcome.values) for outcome in outcomes])
        evaluations = np.median([outcome.evaluations for outcome in outcomes])
        count = np.median([distinct(o.ends[o.values <= good], problem) for o in outcomes])
        detail = f"{evaluations:,.0f} evaluations, {count:g} good minima"
        report(f"  best value, {method}", round(best[method], 6), detail=detail)
    return [best["basin hopping"] - best[method] for method in ("autopilot", "search")]


def suggested(problem, seed):
    """The best of 30 random trials and five rounds of 10 suggestions, and of 80 random trials."""
    f, rng = compiled(problem)[0], np.random.default_rng(seed)
    random = pd.DataFrame(rng.uniform(*f.bounds.T, (80, problem.dims))).add_prefix("p")
    random["value"] = [f(x) for x in random.to_numpy()]
    trials = random[:30]
    for _ in range(5):
        new = ls.suggest(trials, 10, value="value", random_state=seed)
        new["value"] = [f(x) for x in new.to_numpy()[:, :-1]]
        trials = pd.concat([trials, new], ignore_index=True)
    return trials["value"].min(), random["value"].min()


def main():
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        jobs = {p: [pool.submit(contest, p, s) for s in range(SEEDS)] for p in TARGETS + OTHERS}
        gains = {p: summarize(p, [job.result() for job in jobs[p]]) for p in jobs}
        print()
        ours, others = (np.array([gains[p][0] for p in group]) for group in (TARGETS, OTHERS))
        report("of five problems, no worse than basin hopping", sum(ours >= -TIE), at_least=4)
        report("of five problems, better than basin hopping", sum(ours > TIE), at_least=1)
        report("of five others, no worse than basin hopping", sum(others >= -TIE))
        report("of five others, better than basin hopping", sum(others > TIE))
        level = sum(gain >= -TIE for _, gain in gains.values())
        report("of all ten, the search no worse than basin hopping", level, at_least=10)
        for problem in (Problem("ackley", 6, rotation=14), Problem("rosenbrock", 6)):
            best, random = np.median(list(pool.map(suggested, [problem] * SEEDS, range(SEEDS))), 0)
            report(f"best of 80 trials, {problem}", best, detail=f"random trials: {random:.4g}")

    state = ls.Exploration(ls.objective("rastrigin", 20)).start(100_000)._study.now()
    seconds = best_time(lambda: autopilot.propose(state))
    report(f"suggest a box among {len(state.minima):,} minima", 1000 * seconds, "ms")


if __name__ == "__main__":
    main()
    finish()
