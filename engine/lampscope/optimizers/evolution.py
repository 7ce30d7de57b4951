"""CMA-ES (Hansen, "The CMA Evolution Strategy: A Tutorial"), from the `cmaes` library.

It moves the real parameters and the integers. Only the order of the values counts, so it suits
rugged and noisy ones, and constraints need no penalty.
"""

import math
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from cmaes import CMA, SepCMA

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Evaluator

# Beyond this many parameters a full covariance takes too long to learn, and to decompose.
_MOST_CORRELATED = 100
_LEAST_WIDTH = 1e-13


class Generation(NamedTuple):
    """The `costs` of its points, best first, and the `width` of their cloud in the unit cube.

    A point that breaks a constraint has an infinite cost.
    """

    costs: Floats
    width: float


def cma(evaluator: Evaluator) -> None:
    for _ in generations(evaluator):
        pass


def generations(evaluator: Evaluator, population: int = 0, draw: int = 0) -> Iterator[Generation]:
    """Evolve from the best point until the values are level, or have long stopped falling."""
    space, start = evaluator.space, evaluator.best.x
    moving = np.flatnonzero([not p.choices and p.high > p.low for p in space.parameters])
    if not (n := len(moving)):
        return
    seed = zlib.crc32(start.tobytes(), draw + evaluator.evaluations & 0xFFFFFFFF)
    strategy = (CMA if n <= _MOST_CORRELATED else SepCMA)(
        space.to_unit(start)[moving],
        evaluator.first_step,
        seed=seed,
        population_size=population or None,
    )
    size = strategy.population_size
    span = 10 + math.ceil(10 * n / size)
    bests: list[tuple[float, float]] = []
    medians: list[tuple[float, float]] = []

    def placed(Z: Floats) -> tuple[Floats, Floats]:
        U = np.tile(space.to_unit(start), (len(Z), 1))
        U[:, moving] = _mirrored(Z)
        X = np.tile(start, (len(Z), 1))
        X[:, moving] = space.from_unit(U)[:, moving]
        return X, U[:, evaluator.free]

    while True:
        Z = np.array([strategy.ask() for _ in range(size)])
        points = [evaluator.evaluate(x, u) for x, u in zip(*placed(Z), strict=True)]
        keys = [(evaluator.feasibility(point).violation, point.cost) for point in points]
        order = sorted(range(size), key=keys.__getitem__)
        strategy.tell([(Z[k], rank) for rank, k in enumerate(order)])
        if evaluator.findings.roughness == "random":
            # The best point was only the luckiest. The mean has averaged the noise away.
            (x,), (u,) = placed(strategy.mean[None])
            if (centre := evaluator.evaluate(x, u, fresh=True)).cost < math.inf:
                evaluator.best = centre
        bests.append(keys[order[0]])
        medians.append(keys[order[size // 2]])
        width = float(np.ptp(Z, axis=0).max())
        yield Generation(np.array([math.inf if keys[k][0] else keys[k][1] for k in order]), width)
        if not _LEAST_WIDTH < width < 1e3 or _are_level(evaluator, bests[-5:] + medians[-5:]):
            return
        if len(bests) % span == 0 and _stagnate(bests, span) and _stagnate(medians, span):
            return


def _mirrored(Z: Floats) -> Floats:
    """All space folded onto the cube, so that the strategy never meets a bound."""
    return np.where((Z < 0) | (Z > 1), np.abs((Z + 1) % 2 - 1), Z)


def _are_level(evaluator: Evaluator, keys: list[tuple[float, float]]) -> bool:
    (least_violation, low), (violation, high) = min(keys), max(keys)
    allowed = 0.0 if evaluator.rough else evaluator.least_gain(low, 1e-13)
    return len(keys) == 10 and violation == least_violation and not high - low > allowed


def _stagnate(keys: list[tuple[float, float]], span: int) -> bool:
    """Whether the latest generations are, by their median, no better than earlier ones."""
    if len(keys) < 4 * span:
        return False
    earlier, latest = sorted(keys[-4 * span : -3 * span]), sorted(keys[-span:])
    return latest[span // 2] >= earlier[span // 2]
