"""How exact the values are, measured near a run's best point.

Along a short line a smooth function is a cubic, so what a cubic leaves over is noise or rounding
(Moré and Wild, "Estimating computational noise"). Their even spacing can fall in step with
rounding and hide it, so the points here are uneven, and a fit takes the place of their differences.
"""

from decimal import Decimal

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers import slopes
from lampscope.optimizers.cube import inwards
from lampscope.optimizers.evaluator import BudgetSpent, Evaluator, Point
from lampscope.optimizers.findings import Roughness
from lampscope.optimizers.run import Run

_PLACES = np.array([0.083, 0.2236, 0.3141, 0.4472, 0.5413, 0.6931, 0.7854, 0.9163, 1.0])
_FIRST_LINE, _LONGEST_LINE = 1e-3, 0.4
# Forward differences are good enough while the noise is below this share of the change in a range.
_SMOOTH = 1e-11
_EPSILON = float(np.finfo(np.float64).eps)
_REPEATS = 10


def first_look(evaluator: Evaluator, uses_slopes: bool) -> None:
    """Spend one evaluation to see whether the values need measuring before a run sets out."""
    u, given = evaluator.start(), evaluator.objective._function.noise
    if given:
        suspect = True
    elif uses_slopes and len(u):
        # The check at the end finds the same faults. This one only saves a first, blind descent,
        # which is short with residuals or a gradient.
        is_short = evaluator.uses_derivative or evaluator.best.outcome.residuals is not None
        is_wanted = not is_short or len(evaluator.tolerance)
        suspect = bool(is_wanted) and not slopes.slopes_hold(evaluator, u)
    else:
        here = evaluator.best.rows
        there = here if given == 0 else evaluator.at(u + 1e-13 * inwards(u), fresh=True).rows
        suspect = not np.allclose(there, here, rtol=1e-9, atol=0)
    if suspect:
        measure(evaluator)


def measure(evaluator: Evaluator) -> None:
    """Set the evaluator's noise, and all that follows from it, and check the user's gradient."""
    u, home, given = evaluator.start(), evaluator.best, evaluator.objective._function.noise
    with evaluator.aside(home):
        noise, kind = _EPSILON * np.abs(home.rows), evaluator.findings.roughness
        if given is None or (given and len(noise) > 1):
            noise, found = _along_a_line(evaluator, u)
            # Digits stay few where they no longer matter. Scatter may have been the last place's.
            kind = found if kind in ("", "steps", "scatter") else kind
        if given:
            noise[0], kind = given, kind or "given"
        if kind and not evaluator.rough:
            evaluator.jacobians = {}
            # Twice, since random values with few digits often agree by chance.
            if any((evaluator.at(u, fresh=True).rows != home.rows).any() for _ in range(2)):
                kind = "random"
                evaluator.reserve = min(_REPEATS, max(evaluator.budget // 10, 3))
        if len(evaluator.steps):
            evaluator.steps *= np.clip(noise[0] / (evaluator.noise[0] or 1e-300), 1e-6, 1e6) ** 0.5
            evaluator.steps = np.clip(evaluator.steps, 1e-9 * evaluator.scale(), 0.05)
        else:
            evaluator.steps = 1e-3 * evaluator.scale()
        evaluator.noise = noise
        if home.cost:
            evaluator.relative_noise = min(evaluator.relative_noise, noise[0] / abs(home.cost))
        evaluator.note(roughness=kind, noise=float(noise[0]) if kind else 0.0)
    if evaluator.uses_derivative and len(u):
        slopes.check_derivative(evaluator)


def repeat_best(evaluator: Evaluator) -> None:
    """Replace the best point's values, which were chosen for being lucky, by means of new ones."""
    home, count = evaluator.best, evaluator.reserve
    evaluator.reserve = 0
    points: list[Point] = []
    try:
        while len(points) < count:
            points.append(evaluator.evaluate(home.x, home.u, fresh=True))
    except BudgetSpent:
        pass
    points = [point for point in points if point.cost < np.inf] or [home]
    values = np.array([point.outcome.value for point in points])
    extras = dict(points[0].outcome.extras)
    for name, first in extras.items():
        found = [point.outcome.extras.get(name) for point in points]
        if all(isinstance(each, float) for each in found) and found.count(first) < len(found):
            extras[name] = float(np.mean(np.array(found)))
    mean = float(values.mean())
    evaluator.best = home._replace(
        outcome=home.outcome._replace(value=mean, extras=extras),
        cost=evaluator.ranking.cost(mean),
        margins=np.mean([point.margins for point in points], axis=0),
    )
    noise = evaluator.findings.noise
    if len(values) > 2 and not evaluator.objective._function.noise:
        noise = float(values.std(ddof=1))
    evaluator.note(noise=noise, error=noise / len(values) ** 0.5, repeats=len(values))


def noting_float32(run: Run) -> Run:
    """Near 0, float32 is fine enough to pass for exact. Its digits give it away all the same."""
    values = run.trace[:, 1]
    if run.findings.roughness or not _are_float32(values):
        return run
    # Round numbers are float32 too.
    if np.count_nonzero(np.unique(values) * 1024 % 1) < 3:
        return run
    noise = float(np.spacing(np.float32(abs(values[-1])))) / 12**0.5
    return run.noting(roughness="float32", noise=noise)


def _are_float32(numbers: Floats) -> bool:
    with np.errstate(over="ignore"):
        return bool((numbers.astype(np.float32) == numbers).all())


def _along_a_line(evaluator: Evaluator, u: Floats) -> tuple[Floats, Roughness]:
    """The noise of each row, and the kind of roughness if there is any that matters."""
    direction, length = inwards(u) * evaluator.scale(), _FIRST_LINE
    home, count = evaluator.best, 1 + len(evaluator.tolerance)
    noise, open_rows = _EPSILON * np.abs(home.rows), np.ones(len(home.rows), dtype=bool)
    longest = _LONGEST_LINE / np.abs(direction).max() if len(u) else 0.0
    kind: Roughness = ""
    for _ in range(8):
        reach = length * np.abs(direction).max(initial=0.0)
        tried = (evaluator.attempt(u + length * place * direction, reach) for place in _PLACES)
        points = [point for point in tried if point and point.cost < np.inf]
        if len(points) < len(_PLACES):
            if length > _FIRST_LINE:
                break
            direction, length = -direction, length / 4
            continue
        table = np.array([point.rows for point in points])
        scatter, terms = _fit(table - table[0], 3)
        change = np.maximum(np.abs(terms[-2]), np.abs(terms[-3]) / max(length, 3e-5)) / length
        is_stuck = np.count_nonzero(np.diff(table, axis=0), axis=0) <= len(table) // 2
        is_rough = ~is_stuck & (scatter > _SMOOTH * change)
        # If a further power explains most of the rest, that was the function's own shape.
        finer = _fit(table - table[0], 5)[0]
        is_shape = is_rough & (finer < scatter / 20)
        settled = open_rows & ~is_stuck & ~is_shape
        noise[settled] = np.maximum(noise, np.where(is_rough, scatter, finer))[settled]
        open_rows &= ~settled
        if len(rough := np.flatnonzero((settled & is_rough)[:count])):
            kind = kind or _kind(evaluator, points, rough[0], length > _FIRST_LINE)
        if (open_rows & is_shape)[:count].any() and 1e-6 < length <= _FIRST_LINE:
            length /= 30
        elif (open_rows & is_stuck)[:count].any() and _FIRST_LINE <= length < longest:
            length = min(8 * length, longest)
        else:
            break
    return noise, kind


def _fit(table: Floats, degree: int) -> tuple[Floats, Floats]:
    """For each column, the deviation about a polynomial, and its terms, the highest first."""
    powers = np.vander(_PLACES - 0.5, degree + 1)
    size = np.abs(table).max(axis=0) + 1e-300  # Keeps the squares in range.
    terms = np.linalg.lstsq(powers, table / size)[0]
    rest = table / size - powers @ terms
    return size * np.sqrt((rest**2).sum(axis=0) / (len(table) - degree - 1)), size * terms


def _kind(evaluator: Evaluator, points: list[Point], row: int, was_stuck: bool) -> Roughness:
    numbers = [float(point.rows[row]) for point in points]
    if row == 0 and points[0].outcome.residuals is not None:
        # A sum of squares has every digit, however few its residuals have.
        numbers = [float(point.rows[-1]) for point in points]
    if row > 0:
        at = evaluator.sides.row[row - 1]
        numbers = [float(np.concatenate(point.outcome.constraints)[at]) for point in points]
    digits = max(len(Decimal(repr(number)).normalize().as_tuple().digits) for number in numbers)
    if digits > 6 and _are_float32(np.array(numbers)):
        return "float32"
    if digits <= 12:
        return "digits"
    return "steps" if was_stuck and np.ptp(numbers) > 1e-12 * abs(numbers[0]) else "scatter"
