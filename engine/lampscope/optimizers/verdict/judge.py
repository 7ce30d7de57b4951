"""The order of the checks. The cheapest comes first, and is enough for most exact functions."""

from collections.abc import Callable, Sequence

import numpy as np

from lampscope.optimizers.constrained import balance, seek_feasible
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.findings import Stall
from lampscope.optimizers.noise import measure
from lampscope.optimizers.verdict.parabola import rises_along, shows_minimum
from lampscope.optimizers.verdict.restarts import comes_back
from lampscope.optimizers.verdict.survey import MOST_PARAMETERS, survey

Method = Callable[[Evaluator], None]
_MOST_ROUNDS = 12


def judge(evaluator: Evaluator, improve: Method, for_restarts: Sequence[Method]) -> Stall:
    """After `improve` has ended: go on if there is more to gain, and say if no minimum is shown."""
    if not _make_feasible(evaluator, improve):
        return "infeasible"
    stall = _look_closer(evaluator, improve, for_restarts) if len(evaluator.free) else ""
    if len(evaluator.tolerance) and len(evaluator.free):
        evaluator.start()
        holding = balance(evaluator, evaluator.best).holding
        evaluator.note(active=tuple(evaluator.sides.names[i] for i in np.flatnonzero(holding)))
    return stall


def _make_feasible(evaluator: Evaluator, improve: Method) -> bool:
    if evaluator.feasibility(evaluator.best).violation and len(evaluator.free):
        measure(evaluator)
        seek_feasible(evaluator)
        if not evaluator.feasibility(evaluator.best).violation:
            improve(evaluator)
    return not evaluator.feasibility(evaluator.best).violation


def _look_closer(evaluator: Evaluator, improve: Method, for_restarts: Sequence[Method]) -> Stall:
    # The method goes on for as long as measuring changes what it has to work with, or the checks
    # stumble on lower values. With significant digits, the values get finer as they fall.
    before = evaluator.first
    for _ in range(_MOST_ROUNDS):
        end = evaluator.best
        if shows_minimum(evaluator, before.u):
            return ""
        known, noise = (evaluator.rough, evaluator.uses_derivative), evaluator.noise[0]
        measure(evaluator)
        is_finer = evaluator.rough and evaluator.noise[0] < noise / 30
        is_sloping = end.cost - evaluator.best.cost > 1e3 * evaluator.least_gain(end.cost)
        has_moved = (np.abs(end.u - before.u) > 1e-3 * evaluator.scale()).any()
        is_same = known == (evaluator.rough, evaluator.uses_derivative)
        if is_same and not (has_moved and (is_finer or is_sloping)):
            break
        before = evaluator.best
        improve(evaluator)

    stall: Stall = "rough" if evaluator.rough else "slope"
    if len(evaluator.free) <= MOST_PARAMETERS and not _is_held(evaluator):
        stall = _survey_to_the_end(evaluator)
        if stall in ("", "flat") or (stall == "wall" and not len(evaluator.tolerance)):
            return stall
    every = np.ones(len(evaluator.free), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        if not comes_back(evaluator, for_restarts):
            break
        # Restarts also come back to a tread of a staircase.
        if evaluator.rough or len(evaluator.tolerance) or rises_along(evaluator, every):
            evaluator.note(kink=stall == "kink")
            return ""
    return "slope" if stall == "wall" else stall


def _is_held(evaluator: Evaluator) -> bool:
    if not len(evaluator.tolerance):
        return False
    evaluator.start()
    return bool(balance(evaluator, evaluator.best).holding.any())


def _survey_to_the_end(evaluator: Evaluator) -> Stall:
    """Survey again for as long as the last one has led to where the values are otherwise."""
    for _ in range(_MOST_ROUNDS):
        cost, noise, was_rough = evaluator.best.cost, evaluator.noise[0], evaluator.rough
        stall = survey(evaluator)
        is_sharp = max(evaluator.findings.spread, default=0) < 1e-4 * evaluator.scale().min()
        is_done = not stall and is_sharp
        if (is_done and was_rough) or stall == "wall" or cost - evaluator.best.cost < 30 * noise:
            break
        measure(evaluator)
        if evaluator.rough == was_rough and (
            is_done or noise / 10 <= evaluator.noise[0] <= 3 * noise
        ):
            break
    return stall
