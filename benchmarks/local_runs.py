"""Whether "converged" is true on rough values, what that costs, and runs under constraints."""

from pathlib import Path

import numpy as np
from pymoo.problems import get_problem
from scipy.optimize import minimize as scipy_minimize
from scipy.optimize import rosen
from threadpoolctl import threadpool_limits

import lampscope as ls
from harness import finish, report
from lampscope.problems.problem_file import load_objective

BEAM = Path(__file__).parents[1] / "examples" / "welded_beam" / "problem.toml"
BEAM_COST = 1.724852
ROSENBROCK_MINIMA = np.array([0.0, 3.701429])


def runs_of(f, count=20, **options):
    starts = f.space.random(np.random.default_rng(0), count)
    return ls.minimize(f, starts, executor="inline", **options)


def rough():
    noise = np.random.default_rng(1)
    faults = {
        "float32": lambda x: np.float32(rosen(x)),
        "six digits": lambda x: float(f"{rosen(x):.6g}"),
        "noise of 0.001": lambda x: rosen(x) + 1e-3 * noise.normal(),
    }
    for name, func in faults.items():
        runs = runs_of(ls.Objective(func, [(-2, 2)] * 4))
        found = np.abs(rosen(runs.x.T)[:, None] - ROSENBROCK_MINIMA).min(axis=1) <= 0.05
        detail = f"{runs.evaluations.mean():.0f} evaluations a run"
        report(f"Rosenbrock, {name}: at a minimum, of 20", found.sum(), at_least=18, detail=detail)
        false = np.count_nonzero(~found & (runs.status == "converged"))
        report(f"Rosenbrock, {name}: converged elsewhere", false, at_most=0)


def exact_problems():
    """Each with the evaluations that release 0.1.0, which checked nothing, took for its 20 runs."""
    hours = np.linspace(0, 4, 20)
    measured = 2 * np.exp(-1.5 * hours) + 0.01 * np.sin(9 * hours)
    bird = ls.objective("bird", 10)

    def misfit(x):
        return x[0] * np.exp(-x[1] * hours) - measured

    def waves(x):
        return np.sum(x**2 + 3 * np.sin(3 * x))

    return {
        "Bowl, 5-D": (
            ls.Objective(lambda x: (x - 0.3) ** 2 @ np.arange(1, 6), [(-2, 2)] * 5),
            1941,
        ),
        "Rosenbrock, 4-D": (ls.Objective(rosen, [(-2, 2)] * 4), 5438),
        "Bird, 10-D": (ls.Objective(bird, bird.bounds), 12442),
        "Waves, with a gradient": (
            ls.Objective(waves, [(-3, 3)] * 4, lambda x: 2 * x + 9 * np.cos(3 * x)),
            284,
        ),
        "A decay, by residuals": (ls.Objective(misfit, [(0, 5)] * 2, residuals=True), 495),
    }


def exact():
    for name, (f, unchecked) in exact_problems().items():
        runs = runs_of(f)
        detail = f"{np.count_nonzero(runs.status == 'converged')} of 20 converged"
        ratio = runs.evaluations.sum() / unchecked
        report(f"{name}: evaluations over 0.1.0's", ratio, "x", at_most=1.1, detail=detail)


def beam():
    f = load_objective(str(BEAM))
    runs, design = runs_of(f), f._function.func.code
    found = runs.feasible & (np.abs(runs.value - BEAM_COST) <= 1e-5)
    report("Welded beam: within 1e-5, of 20", found.sum(), at_least=18)
    width = np.ptp(f.space.to_unit(runs.x[found]), axis=0).max()
    report("Welded beam: how far apart they end, as a share of a range", width, at_most=1e-3)

    def margins(x):
        found = design(*x)
        room = np.array([13600, 30000, 0.25]) - [
            found[name] for name in ("shear_psi", "stress_psi", "deflection_in")
        ]
        return [*room, found["buckling_lb"] - 6000, x[3] - x[0]]

    # SciPy's count leaves out its calls for the constraints.
    options = {
        "method": "SLSQP",
        "bounds": f.bounds,
        "constraints": {"type": "ineq", "fun": margins},
    }
    theirs = sum(
        scipy_minimize(lambda x: design(*x)["value"], start, **options).nfev
        for start in f.space.random(np.random.default_rng(0), 20)
    )
    ours = runs.evaluations.sum()
    detail = f"{ours} against {theirs}"
    report("Welded beam: evaluations over SLSQP's", ours / theirs, "x", at_most=2, detail=detail)


def as_objective(problem):
    limits = {f"G{k}": (None, 0) for k in range(problem.n_ieq_constr)}
    limits |= {f"H{k}": (0, 0) for k in range(problem.n_eq_constr)}

    def outputs(x):
        value, below, equal = problem.evaluate(x, return_values_of=["F", "G", "H"])
        return {"value": value, **dict(zip(limits, [*below, *equal], strict=True))}

    return ls.Objective(outputs, np.column_stack(problem.bounds()), limits=limits)


def cec_2006():
    """Some optima are out of reach because they were found with equalities met only to 1e-4."""
    missed = []
    for name in [f"g{k}" for k in range(1, 25)]:
        problem = get_problem(name)
        runs = runs_of(as_objective(problem), max_evaluations=2000)
        if not (runs.value[runs.feasible] <= problem.pareto_front().min() + 1e-4).any():
            missed.append(name)
    what = "CEC 2006: optima reached to 1e-4 from 20 starts, of 24"
    report(what, 24 - len(missed), at_least=10, detail=f"not {', '.join(missed)}")


if __name__ == "__main__":
    with threadpool_limits(1):
        rough()
        exact()
        beam()
        cec_2006()
    finish()
