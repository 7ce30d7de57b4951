"""The search for every minimum on the CEC 2013 niching suite, at a tenth of its budgets.

The peak ratio is the share of the global optima that are found to within 1e-3, by the suite's own
rule, as a mean over its 20 problems. The defaults were chosen with seed 0. Needs `ioh`.
"""

import os

os.environ.update(LAMPSCOPE_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import sys
import warnings
from unittest.mock import patch

import ioh
import numpy as np

import lampscope as ls
from harness import finish, report
from lampscope.strategies import niches

DIMS = [1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20]
BUDGETS = [5_000] * 5 + [20_000] * 2 + [40_000] * 2 + [20_000] * 4 + [40_000] * 7
ACCURACY = 1e-3


def search(exploration, budget):
    return exploration.search(budget, goal="all")


def restarts(exploration, budget):
    return exploration.start(budget // 5, budget=budget)


def without_cma(exploration, budget):
    with patch.object(niches, "_RUGGED_CLAIM", 0):
        return search(exploration, budget)


def peaks(problem, X, values):
    """The share of the global optima among these points, of which none within rho count twice."""
    found = []
    for k in np.argsort(-values):
        is_top = problem.optimum.y - values[k] <= ACCURACY
        if is_top and all(np.linalg.norm(X[k] - x) > problem.rho for x in found):
            found.append(X[k])
    return min(len(found) / problem.n_optima, 1.0)


def ratios(method, k, seed):
    """The peak ratio among all the rows, and among those that are called maxima."""
    problem = ioh.problem.CEC2013.create(1101 + k, 1, DIMS[k])
    bounds = np.column_stack([problem.bounds.lb, problem.bounds.ub])
    objective = ls.Objective(lambda x: problem(x), bounds, maximize=True)
    rows = method(ls.Exploration(objective, seed, executor="inline"), BUDGETS[k]).minima
    assert problem.state.evaluations <= BUDGETS[k]
    shown = rows[rows["status"] == "converged"] if "status" in rows else rows
    return [
        peaks(problem, r.iloc[:, : DIMS[k]].to_numpy(), r["value"].to_numpy())
        for r in (rows, shown)
    ]


def main(seeds):
    warnings.simplefilter("ignore")
    methods = {"the search": search, "random restarts": restarts, "without CMA-ES": without_cma}
    for name, method in methods.items():
        found = np.mean([[ratios(method, k, seed) for k in range(20)] for seed in seeds], axis=0)
        each, least = " ".join(f"{r:.2f}" for r in found[:, 0]), 0.7 if method is search else None
        report(f"peak ratio, {name}", found[:, 0].mean(), at_least=least, detail=each)
        report("  counting only the rows that are called maxima", found[:, 1].mean())


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [1, 2, 3])
    finish()
