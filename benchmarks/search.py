"""The search for one best minimum on BBOB, against dual annealing, IPOP-CMA-ES, COBYQA and TPE.

Nobody gets a gradient. The score is the share of 51 targets, from 1e2 down to 1e-8 above the
optimum, that the best value reaches. Every method is stopped at the last target. The defaults were
chosen on instances 1 to 3. Needs `ioh`, `cma` and `optuna`.

    python benchmarks/search.py [PART ...] [--instances 6 7]
"""

import os

os.environ.update(LAMPSCOPE_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import warnings
from contextlib import suppress
from functools import cache
from unittest.mock import patch

import ioh
import numpy as np
from scipy.optimize import dual_annealing, minimize

import lampscope as ls
from harness import finish, report
from lampscope.strategies import best

TARGETS = np.logspace(2, -8, 51)
FUNCTIONS, MULTIMODAL = range(1, 25), slice(14, None)
SHORT, LONG = 100, 2_000


class Done(BaseException):
    pass


class Counted:
    """A BBOB function that keeps the regret of every call."""

    def __init__(self, function, instance, dims):
        self.problem, self.regrets = ioh.get_problem(function, instance, dims), []
        self.optimum, self.bounds = self.problem.optimum.y, [(-5.0, 5.0)] * dims

    def __call__(self, x):
        self.regrets.append((value := self.problem(x)) - self.optimum)
        return value

    def until(self, budget):
        def call(x):
            if len(self.regrets) >= budget or (self.regrets and self.regrets[-1] < TARGETS[-1]):
                raise Done
            return self(x)

        return call


def ours(f, budget, seed):
    def is_solved(progress):
        return progress.best - f.optimum < TARGETS[-1]

    objective = ls.Objective(lambda x: f(x), f.bounds)
    ls.Exploration(objective, seed, executor="inline", callback=is_solved).search(budget)
    assert len(f.regrets) <= budget


def annealing(f, budget, seed):
    dual_annealing(f.until(budget), f.bounds, maxiter=10**6, rng=seed)


def ipop(f, budget, seed):
    import cma

    call, rng, dims = f.until(budget), np.random.default_rng(seed), len(f.bounds)
    size = 4 + int(3 * np.log(dims))
    while True:
        options = {"popsize": size, "seed": 1 + rng.integers(2**31), "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, dims), 2.0, options)
        while strategy.countiter % 5 or not strategy.stop():
            points = strategy.ask()
            # Mirroring at the bounds, as the search does, is far quicker than cma's own way.
            strategy.tell(points, [call(x) for x in 5 - np.abs((np.array(points) + 5) % 20 - 10)])
        size *= 2


def cobyqa(f, budget, seed):
    minimize(f.until(budget), np.zeros(len(f.bounds)), method="COBYQA", bounds=f.bounds)


def tpe(f, budget, seed):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed)).optimize(
        lambda trial: f([trial.suggest_float(f"x{i}", *ends) for i, ends in enumerate(f.bounds)]),
        budget,
    )


def regrets(method, dims, budget, instances):
    """(functions, instances, budget): the least regret after each evaluation."""
    found = np.empty((len(FUNCTIONS), len(instances), budget))
    for i, function in enumerate(FUNCTIONS):
        for j, instance in enumerate(instances):
            with suppress(Done):
                method(f := Counted(function, instance, dims), budget, instance)
            found[i, j] = np.minimum.accumulate(np.resize(f.regrets, budget))
    return found


def score(regret):
    return float((regret[..., None] <= TARGETS).mean())


@cache
def our_score(dims, each, instances):
    return score(regrets(ours, dims, each * dims, instances)[..., -1])


def contest(dims, instances):
    # The peers take no notice of their budget, so one run of each gives both figures.
    peers = {"dual annealing": annealing, "IPOP-CMA-ES": ipop}
    found = {name: regrets(peer, dims, LONG * dims, instances) for name, peer in peers.items()}
    for each, target in ((SHORT, 0.37), (LONG, 0.66)):
        theirs = {name: score(found[name][..., each * dims - 1]) for name in peers}
        least = max(*theirs.values(), target if dims == 10 else 0)
        detail = ", ".join(f"{name} {figure:.3f}" for name, figure in theirs.items())
        figure = our_score(dims, each, instances)
        report(f"{dims}-D, {each:,}·D evaluations", figure, at_least=round(least, 3), detail=detail)


def few(instances):
    """The mean log10 of the regret after 100 evaluations in 6-D."""
    own, model, parzen = (
        np.log10(np.maximum(regrets(method, 6, 100, instances)[..., -1], TARGETS[-1]))
        for method in (ours, cobyqa, tpe)
    )
    detail = f"COBYQA {model.mean():.3f}, TPE {parzen.mean():.3f}"
    most = round(model.mean() + 0.05, 3)
    report("100 evaluations in 6-D, log regret", own.mean(), at_most=most, detail=detail)
    own, model, parzen = (each[MULTIMODAL].mean() for each in (own, model, parzen))
    report(
        "  on f15 to f24, against TPE", own, at_most=round(parzen, 3), detail=f"COBYQA {model:.3f}"
    )


def without(move):
    """A context in which the search lacks this move."""
    if move == "model":
        return patch.object(best, "_MOST_MODELLED", 0)
    return patch.dict(best.PORTFOLIO, {k: m for k, m in best.PORTFOLIO.items() if k != move}, True)


def moves(instances):
    for each in (SHORT, LONG):
        report(f"5-D, {each:,}·D, with every move", our_score(5, each, instances))
        for move in ["model", *best.PORTFOLIO]:
            with without(move):
                report(f"  without {move}", our_score.__wrapped__(5, each, instances))


def main():
    parts = {str(dims): lambda instances, d=dims: contest(d, instances) for dims in (10, 5, 20)}
    parts |= {"few": few, "moves": moves}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--instances", nargs="+", type=int, default=range(6, 11))
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in asked.parts or parts:
        parts[part](tuple(asked.instances))


if __name__ == "__main__":
    main()
    finish()
