"""Bounded L-BFGS as numba kernels.

It works in the unit cube. A coordinate that the gradient presses against a bound is held; the
others follow the two-loop recursion (Nocedal, "Updating quasi-Newton matrices with limited
storage"), and the line search bends along the bounds. No test depends on the value's scale.

The objective comes in as a first-class function, so one cached compilation serves them all.
Work arrays come from the caller, because allocating them here doubles the time to compile.
"""

from math import exp, inf, sqrt
from typing import Any

from lampscope.arrays import Floats, Ints
from lampscope.kernels.threads import kernel, strict_kernel

CONVERGED, OUT_OF_EVALUATIONS, HALTED, BAD_VALUE, BAD_GRADIENT = range(5)
#: Rows of `box` (5, dims): x = origin + span · u, or its exponential, kept within low and high.
ORIGIN, SPAN, LOG, LOW, HIGH = range(5)
#: Columns of `results` (runs, 5).
STATUS, START_VALUE, VALUE, EVALUATIONS, TRACED = range(5)
#: Pairs of (step, change of gradient) that stand for the curvature.
MEMORY = 10
#: Vectors that a run works in.
WORK_ROWS = 6

# The first step tries the whole range, as L-BFGS-B's does, so it may cross a low ridge.
_FIRST_STEP = 1.0
_LEAST_STEP = 1e-12
_LEAST_GAIN = 1e-13
_DIFFERENCE = 1e-6


@strict_kernel
def _coordinate(box: Floats, i: int, u: float) -> float:
    if u <= 0.0:
        return box[LOW, i]
    if u >= 1.0:
        return box[HIGH, i]
    x = box[ORIGIN, i] + box[SPAN, i] * u
    if box[LOG, i]:
        x = exp(x)
    return box[LOW, i] if x < box[LOW, i] else box[HIGH, i] if x > box[HIGH, i] else x


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@strict_kernel
def _probe(
    formula: Any, exact: bool, sign: float, box: Floats, u: Floats, x: Floats, g: Floats
) -> float:
    """Return sign · f at u; fill x with its coordinates and g with the gradient along u."""
    for i in range(len(u)):
        x[i] = _coordinate(box, i, u[i])
    value = sign * formula(x, g)
    if exact:
        for i in range(len(u)):
            slope = sign * g[i] * box[SPAN, i] * (x[i] if box[LOG, i] else 1.0)
            # An infinite slope, as of a root at 0, still points the way.
            slope = 1e150 if slope > 1e150 else -1e150 if slope < -1e150 else slope
            g[i] = slope if box[SPAN, i] else 0.0
        return value
    for i in range(len(u)):
        g[i] = 0.0
        if box[SPAN, i]:
            here, rise, run = x[i], 0.0, 0.0
            for side in (-1.0, 1.0):
                near = u[i] + side * _DIFFERENCE
                near = 0.0 if near < 0.0 else 1.0 if near > 1.0 else near
                x[i] = _coordinate(box, i, near)
                there = sign * formula(x, g)
                if there != inf:  # Beside a forbidden region, the other side alone gives the slope.
                    rise += side * (there - value)
                    run += side * (near - u[i])
            x[i] = here
            g[i] = rise / run if run else 0.0
    return value


@strict_kernel
def _direction(
    u: Floats, g: Floats, d: Floats, pairs: Floats, weights: Floats, newest: int, kept: int
) -> float:
    """Fill d with -H g on the free coordinates, and return its largest component's size.

    `pairs` (2 MEMORY, dims) is a ring of steps s, then changes of gradient y. `weights`
    (2 MEMORY + 1,) holds each 1 / s·y, room for the recursion, and the newest s·y / y·y.
    """
    n = len(u)
    for i in range(n):
        held = (u[i] <= 0.0 and g[i] > 0.0) or (u[i] >= 1.0 and g[i] < 0.0)
        d[i] = 0.0 if held else -g[i]
    for age in range(kept):
        k = (newest - age) % MEMORY
        alpha = weights[MEMORY + k] = weights[k] * _dot(pairs[k], d)
        for i in range(n):
            d[i] -= alpha * pairs[MEMORY + k, i]
    if kept:
        for i in range(n):
            d[i] *= weights[2 * MEMORY]
    for age in range(kept):
        k = (newest - kept + 1 + age) % MEMORY
        alpha = weights[MEMORY + k] - weights[k] * _dot(pairs[MEMORY + k], d)
        for i in range(n):
            d[i] += alpha * pairs[k, i]
    longest = 0.0
    for i in range(n):
        at_low, at_high = u[i] <= 0.0, u[i] >= 1.0
        if (at_low and (g[i] > 0.0 or d[i] < 0.0)) or (at_high and (g[i] < 0.0 or d[i] > 0.0)):
            d[i] = 0.0
        if abs(d[i]) > longest:
            longest = abs(d[i])
    return longest


@strict_kernel
def _shorter(t: float, rise: float, slope: float, end_slope: float) -> float:
    """The minimum of the cubic through both ends of a step that was too long, kept inside it."""
    bend = slope + end_slope - 3.0 * rise / t
    root = sqrt(bend * bend - slope * end_slope)
    share = 1.0 - (end_slope + root - bend) / (end_slope - slope + 2.0 * root)
    return t * (0.66 if share > 0.66 else share if share > 0.1 else 0.1)


@strict_kernel
def _remember(pairs: Floats, weights: Floats, k: int, s: Floats, y: Floats) -> bool:
    """Keep the pair in slot k, if it shows upward curvature."""
    curvature, size = _dot(s, y), _dot(y, y)
    if not curvature > 1e-10 * sqrt(size) * sqrt(_dot(s, s)) or size == 0.0:
        return False
    for i in range(len(s)):
        pairs[k, i], pairs[MEMORY + k, i] = s[i], y[i]
    weights[k], weights[2 * MEMORY] = 1.0 / curvature, curvature / size
    return True


@strict_kernel
def _note(trace: Floats, length: int, used: int, value: float) -> int:
    """Append to the trace, first dropping every other point if it is full. Return its length."""
    if length == len(trace):
        length //= 2
        for k in range(length):
            trace[k, 0], trace[k, 1] = trace[2 * k, 0], trace[2 * k, 1]
    trace[length, 0], trace[length, 1] = used, value
    return length + 1


@strict_kernel
def descend(
    formula: Any,
    exact: bool,
    sign: float,
    box: Floats,
    budget: int,
    tol: float,
    halt: Ints,
    points: Floats,
    results: Floats,
    traces: Floats,
    work: Floats,
    pairs: Floats,
    weights: Floats,
) -> None:
    """Minimise sign · formula from each row of `points` (runs, dims), given in the unit cube.

    Each row is overwritten with the coordinates where its run ended or failed. `traces`
    (runs, k, 2) gets (evaluations, value). Another thread may set `halt[0]` to end the runs.
    """
    n = points.shape[1]
    g, d, x, v, g_v, s = work[0], work[1], work[2], work[3], work[4], work[5]
    cost = 1
    for i in range(n):
        cost += 2 if box[SPAN, i] and not exact else 0
    for run in range(len(points)):
        u, trace = points[run], traces[run]
        used = cost if cost <= budget else 1
        f = _probe(formula, exact or used < cost, sign, box, u, x, g)
        results[run, START_VALUE] = sign * f
        status = BAD_VALUE if not abs(f) < inf else -1 if _dot(g, g) >= 0.0 else BAD_GRADIENT
        # From a literal 0, numba would compile the kernels that get these twice.
        traced = steps = kept = newest = idle = used - used
        stride, reach, slope, longest = 1, _FIRST_STEP, 0.0, 0.0
        t = 0.0  # The step to try along d; 0 asks for a new direction.
        while status < 0:
            if used + cost > budget or halt[0]:
                status = HALTED if halt[0] else OUT_OF_EVALUATIONS
                break
            if t <= 0.0:
                if steps % stride == 0:
                    stride *= 2 if traced == len(trace) else 1
                    traced = _note(trace, traced, used, sign * f)
                longest = _direction(u, g, d, pairs, weights, newest, kept)
                slope = _dot(g, d)
                t = reach / longest if reach else 1.0
                t = t if t * longest < 1.0 else 1.0 / longest
            if not (slope < 0.0 and t * longest > _LEAST_STEP):
                if kept == 0:
                    status = CONVERGED
                # The remembered curvature may be to blame, so try straight downhill.
                kept, t, reach, steps = 0, 0.0, _DIFFERENCE, steps + 1
                continue

            for i in range(n):
                to = u[i] + t * d[i]
                v[i] = 0.0 if to < 0.0 else 1.0 if to > 1.0 else to
                s[i] = v[i] - u[i]
            f_v = _probe(formula, exact, sign, box, v, x, g_v)
            used += cost
            end_slope, expected = _dot(g_v, s) / t, _dot(g, s)
            if not f_v > -inf or (f_v < inf and not _dot(g_v, g_v) >= 0.0):
                status = BAD_GRADIENT if f_v > -inf else BAD_VALUE
            elif not (f_v <= f + 1e-4 * expected and expected < 0.0):
                t = _shorter(t, f_v - f, expected / t, end_slope)
                continue

            small = f - f_v <= _LEAST_GAIN * abs(f) or f - f_v <= tol * max(abs(f), 1.0)
            idle = idle + 1 if small else 0
            for i in range(n):
                d[i] = g_v[i] - g[i] if s[i] else 0.0
                u[i], g[i] = v[i], g_v[i]
            if _remember(pairs, weights, (newest + 1) % MEMORY, s, d):
                newest, kept = (newest + 1) % MEMORY, kept + 1 if kept < MEMORY else kept
            # Where the slope has hardly eased, the step was too short: quadruple the next.
            steep = end_slope * t < 0.9 * expected
            reach = 4.0 * t * longest if steep or kept == 0 else 0.0
            f, t, steps = f_v, 0.0, steps + 1
            if status < 0 and idle == 2:
                status = CONVERGED

        for i in range(n):
            u[i] = _coordinate(box, i, u[i])
        results[run, STATUS], results[run, VALUE] = status, sign * f
        results[run, EVALUATIONS], results[run, TRACED] = used, _note(trace, traced, used, sign * f)


@strict_kernel
def values(formula: Any, X: Floats, out: Floats, G: Floats) -> None:
    """out (n,) = formula at each row of X (n, dims). G (n or 1, dims) gets the gradients."""
    for row in range(len(X)):
        out[row] = formula(X[row], G[row % len(G)])
