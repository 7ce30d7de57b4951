"""The thorough check: measure a quadratic around the end, and follow it until it promises no gain.

Each direction of a frame is stretched until the curvature along it stands well out of the noise.
The frame then turns to the quadratic's own axes, so a narrow valley is measured along its floor,
over a long way. The test is the estimated distance to the minimum, as in James and Roos, "MINUIT".
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.findings import Stall

#: A round takes n² + 3n evaluations, which is too many beyond this number of parameters.
MOST_PARAMETERS = 50
# The second difference that is wanted, in units of the noise.
_BEND = 50.0
_SHORTEST, _LONGEST = 1e-7, 0.2
# Within this distance of a bound, the cube is folded back on itself.
_FOLD = 0.02
_PATIENCE, _MOST_ROUNDS = 3, 60


class _Line(NamedTuple):
    """The changes of cost at -2, -1, 1 and 2 times `step`."""

    step: Floats
    rises: Floats
    blocked: bool

    @property
    def bend(self) -> float:
        return float(self.rises[1] + self.rises[2])

    @property
    def slope(self) -> float:
        return float(self.rises @ [1, -8, 8, -1]) / 12

    @property
    def growth(self) -> float:
        """Of the bend, when the step doubles: 4 on a parabola, and 2 across a kink."""
        return float(self.rises[0] + self.rises[3]) / self.bend


def survey(evaluator: Evaluator) -> Stall:
    """Go on to the minimum if it is near, and say what prevents showing one, if anything does."""
    return _Survey(evaluator).run()


class _Survey:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.scale = evaluator, evaluator.scale()
        self.is_random = evaluator.findings.roughness == "random"
        self.centre = _unfold(evaluator.start())
        self.frame = np.diag(evaluator.steps if evaluator.rough else 1e-5 * self.scale)
        self.level = evaluator.best.cost
        self.lowest = (self.level, self.centre)
        self.noise = self.wanted = 0.0

    def run(self) -> Stall:
        evaluator, count = self.evaluator, len(self.centre)
        record, idle, kinks, walls = math.inf, 0, 0, 0
        for _ in range(_MOST_ROUNDS):
            self._begin_round()
            least = max(evaluator.least_gain(self.level, 1e-13), self.noise)
            lines = [self._stretched(step) for step in self.frame]
            self.frame = np.array([line.step for line in lines])
            bends = np.array([line.bend for line in lines])
            kinked = any(ln.bend > self.wanted / 2 and ln.growth < 2.9 for ln in lines)
            kinks, walls = kinks + 1 if kinked else 0, walls + 1 if self._is_walled(lines) else 0
            if walls:
                step, promise, is_resolved = np.zeros(count), math.inf, False
            else:
                step, promise, is_resolved = self._solve(lines, bends)
            # A value that falls to 0 always promises a share of itself, so there the step decides.
            shortest = _SHORTEST if promise > 0.1 * abs(self.level) else 1e-13
            is_tiny = (np.abs(step) <= shortest * self.scale).all()
            is_lowest = self.lowest[0] >= self.level - 5 * least
            # On noise alone, the promise comes to about a hundredth of it for each parameter.
            enough = least * (0.1 + 0.04 * count if least == self.noise else 1.0)
            settled = is_resolved and not kinked and is_lowest and (is_tiny or promise <= enough)
            is_blocked = self._move(step)
            idle = 0 if self.level < record - 3 * least else idle + 1
            record = self.level if not idle else record
            if walls == _PATIENCE or (idle and (walls or (is_blocked and promise > 3 * least))):
                return "wall"
            if kinks == _PATIENCE or (kinks and idle > 1):
                return "kink"
            if settled or idle > _PATIENCE + (0 if is_resolved else 3):
                if not settled and promise > 3 * least:
                    return "rough" if evaluator.rough else "slope"
                if not self._left_plateau(lines, least):
                    return self._end(lines, least)
        return "slope"

    def _begin_round(self) -> None:
        if self.is_random:  # The centre may have been chosen for a lucky value.
            u = _fold(self.centre)
            self.level = float(np.mean([self.evaluator.at(u, fresh=True).cost for _ in range(2)]))
        self.lowest = (self.level, self.centre)
        self.noise = max(float(self.evaluator.noise[0]), 1e-100)
        if not self.evaluator.rough:
            self.noise = max(self.noise, 1e-14 * abs(self.level))
        self.wanted = _BEND * self.noise

    def _rise(self, step: Floats) -> float:
        cost = self.evaluator.probe(_fold(self.centre + step), float(np.abs(step).max()))
        if cost < self.lowest[0]:
            self.lowest = (cost, self.centre + step)
        return cost - self.level

    def _stretched(self, step: Floats) -> _Line:
        """The line along `step`, at a length where it bends about as much as is wanted."""
        least, most = _SHORTEST / np.abs(step / self.scale).max(), _LONGEST / np.abs(step).max()
        factor, short, long, blocked = min(max(1.0, least), most), 0.0, math.inf, False
        for tries_left in range(15, -1, -1):
            bend = abs(self._rise(factor * step) + self._rise(-factor * step))
            blocked |= bend == math.inf
            if self.wanted / 2 <= bend <= 6 * self.wanted:
                break
            short, long = (factor, long) if bend < self.wanted else (short, factor)
            guess = factor * min(max((1.5 * self.wanted / (bend + 1e-300)) ** 0.5, 0.01), 8.0)
            if not short * 1.2 < guess < long / 1.2:
                guess = (short * long) ** 0.5 if short and long < math.inf else guess
            guess = min(max(guess, least), most)
            if guess == factor or long < 1.5 * short or not tries_left:
                factor = short if bend == math.inf and short else factor
                break
            factor = guess
        rises = np.array([self._rise(times * factor * step) for times in (-2, -1, 1, 2)])
        if np.isfinite(rises[1:3]).all() and not np.isfinite(rises).all():
            slope, bend = (rises[2] - rises[1]) / 2, rises[1] + rises[2]
            rises[[0, 3]] = 2 * bend - 2 * slope, 2 * bend + 2 * slope
        return _Line(factor * step, rises, blocked)

    def _is_walled(self, lines: list[_Line]) -> bool:
        """Whether infinity cut a line short that is not both long and level."""
        return any(
            line.blocked
            and not self.wanted / 2 <= abs(line.bend) < math.inf
            and (np.abs(line.step).max() < _LONGEST / 4 or not abs(line.slope) < 5 * self.noise)
            for line in lines
        )

    def _solve(self, lines: list[_Line], bends: Floats) -> tuple[Floats, float, bool]:
        """Newton's step, the gain that it promises, and whether every curvature showed."""
        curvature = np.diag(bends)
        for i, j in combinations(range(len(lines)), 2):
            both = self.frame[i] + self.frame[j]
            mixed = (self._rise(both) + self._rise(-both) - bends[i] - bends[j]) / 2
            curvature[i, j] = curvature[j, i] = mixed if mixed < math.inf else 0.0
        sizes = np.sqrt(np.maximum(np.abs(bends), self.wanted))
        strengths, axes = np.linalg.eigh(curvature / sizes / sizes[:, None])
        along = axes.T @ (np.array([line.slope for line in lines]) / sizes)
        directions = axes.T @ (self.frame / sizes[:, None])
        faintest = max(self.noise / sizes.min() ** 2 * len(lines) ** 0.5, 1e-4)
        firm = np.maximum(np.abs(strengths), faintest)
        self.frame = directions * np.sqrt(1.5 * self.wanted / firm)[:, None]
        # Nothing more can be learned of a direction that is already as long as they get.
        is_long = np.abs(directions).max(axis=1) * self.wanted**0.5 > _LONGEST / 3
        is_resolved = bool(((strengths > 0.15) | is_long).all())
        return -(along / firm) @ directions, float(along @ (along / firm)) / 2, is_resolved

    def _move(self, step: Floats) -> bool:
        """Go along Newton's step, or to the lowest point of the round if that is clearly lower.

        Say whether the whole step ran into infinity.
        """
        step = step * min(1.0, 2 * _LONGEST / (np.abs(step).max() + 1e-300))
        rise = self._rise(step) if step.any() else 0.0
        is_blocked = rise == math.inf
        for _ in range(4):
            if rise <= 2 * self.noise:
                break
            rise = self._rise(step := step / 3)
        while rise < -self.noise and (further := self._rise(2 * step)) < rise - self.noise:
            step, rise = 2 * step, further
        if rise > 2 * self.noise:
            step, rise = 0.0 * step, 0.0
        self.level, self.centre = self.level + rise, self.centre + step
        if self.lowest[0] < self.level - 5 * self.noise:
            self.level, self.centre = self.lowest
        if self.is_random:
            self.evaluator.best = self.evaluator.at(_fold(self.centre))
        return is_blocked

    def _left_plateau(self, lines: list[_Line], least: float) -> bool:
        """Try far points along the directions in which nothing changes, and move to a lower one."""
        flat = np.array([ln.step for ln in lines if np.abs(ln.rises[1:3]).max() <= 5 * least])
        if not len(flat):
            return False
        flat /= np.abs(flat).max(axis=1, keepdims=True)
        for weights in np.random.default_rng(0).uniform(-1, 1, (min(8 * len(flat), 32), len(flat))):
            if self._rise(weights @ flat) < -10 * least:
                self.level, self.centre = self.lowest
                return True
        return False

    def _end(self, lines: list[_Line], least: float) -> Stall:
        evaluator = self.evaluator
        has_descended = self.level < evaluator.first.cost - (10 if self.is_random else 2) * least
        if not has_descended and all(min(ln.rises[[0, 3]]) <= 5 * least for ln in lines):
            return "flat"
        if evaluator.rough or evaluator.limits.tol:
            reach = np.array([ln.step * (20 * least / max(ln.bend, least)) ** 0.5 for ln in lines])
            spread = np.zeros(evaluator.space.dims)
            spread[evaluator.free] = np.minimum(np.linalg.norm(reach, axis=0), _LONGEST)
            evaluator.note(spread=tuple(spread.tolist()), value_spread=5 * least)
        return ""


def _fold(z: Floats) -> Floats:
    """A smooth map of all space onto the cube. It makes a minimum on a bound an ordinary one."""
    width = 1 + 2 * _FOLD
    mirrored = np.abs((z + _FOLD + width) % (2 * width) - width) - _FOLD
    z = np.where(np.abs(z - 0.5) > width / 2, mirrored, z)
    low, high = (z + _FOLD) ** 2 / (4 * _FOLD), 1 - (1 + _FOLD - z) ** 2 / (4 * _FOLD)
    return np.where(z < _FOLD, low, np.where(z > 1 - _FOLD, high, z))


def _unfold(u: Floats) -> Floats:
    low, high = np.sqrt(4 * _FOLD * u) - _FOLD, 1 + _FOLD - np.sqrt(4 * _FOLD * (1 - u))
    return np.where(u < _FOLD, low, np.where(u > 1 - _FOLD, high, u))
