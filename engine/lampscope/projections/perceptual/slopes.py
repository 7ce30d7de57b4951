"""Smooth separation measures of a flat map, with their gradients."""

import numpy as np

from lampscope.arrays import Floats, Floats32, Ints
from lampscope.kernels.threads import kernel, over_ranges
from lampscope.quality.separation import centre_contrast


def centre_slope(
    axes: Floats, centres: Floats, codes: Ints, weights: Floats, softness: float
) -> tuple[float, Floats, Floats]:
    """Σ w g(s) over the dDSC degrees s, and its gradients in `axes` (2, n) and `centres` (2, C).

    With `softness` 0, g(s) = s. Otherwise g(s) = s / √(s² + softness²), a rounded form of the
    step that DSC counts.
    """
    contrast, rivals = centre_contrast(axes, codes, centres)
    pull = weights
    if softness:
        root = np.sqrt(contrast**2 + softness**2)
        contrast, pull = contrast / root, weights * softness**2 / (root * root * root)
    by_row, by_centre = _pull(axes[0], axes[1], np.ascontiguousarray(centres), codes, rivals, pull)
    return float(weights @ contrast), by_row, by_centre


@kernel
def _pull(
    x: Floats, y: Floats, centres: Floats, codes: Ints, rivals: Ints, weights: Floats
) -> tuple[Floats, Floats]:
    """Gradients of Σ w s, from ds = (min(a, b) / max(a, b)) (db / b - da / a)."""
    by_row, by_centre = np.empty((2, len(codes))), np.zeros(centres.shape)
    for i in range(len(codes)):
        own, rival = codes[i], rivals[i]
        ax, ay = x[i] - centres[0, own], y[i] - centres[1, own]
        bx, by = x[i] - centres[0, rival], y[i] - centres[1, rival]
        a2, b2 = ax * ax + ay * ay, bx * bx + by * by
        inward = outward = 0.0
        # On a centre, as a class of one row always is, s has a peak and no slope.
        if min(a2, b2) > 1e-24 * max(a2, b2):
            ratio = weights[i] * np.sqrt(min(a2, b2) / max(a2, b2))
            inward, outward = ratio / a2, ratio / b2
        by_row[0, i] = outward * bx - inward * ax
        by_row[1, i] = outward * by - inward * ay
        by_centre[0, own] += inward * ax
        by_centre[1, own] += inward * ay
        by_centre[0, rival] -= outward * bx
        by_centre[1, rival] -= outward * by
    return by_row, by_centre


def neighbour_slope(
    axes: Floats, codes: Ints, weights: Floats, masses: Floats
) -> tuple[float, Floats]:
    """A smooth stand-in for KNNG, and its gradient in `axes` (2, n).

    It is Σ w_i p_i, where p_i is the share of row i's class among all other rows j, each counted
    mass_j / (1 + d_ij²)³ times. The map's scale so sets the size of a neighbourhood.
    """
    x, y, mass, classes = (a.astype(np.float32) for a in (axes[0], axes[1], masses, codes))
    parts = over_ranges(_soft_shares, len(codes), x, y, classes, weights, mass, grain=256)
    values, slopes = zip(*parts, strict=True)
    return sum(values), np.sum(slopes, axis=0, dtype=np.float64)


@kernel
def _soft_shares(
    lo: int, hi: int, x: Floats32, y: Floats32, codes: Floats32, weights: Floats, mass: Floats32
) -> tuple[float, Floats32]:
    n, one, zero = len(x), np.float32(1), np.float32(0)
    slope = np.zeros((2, n), np.float32)
    slope_x, slope_y = slope[0], slope[1]
    counted, falls = mass.copy(), np.empty(n, np.float32)
    value = 0.0
    for i in range(lo, hi):
        xi, yi, own = x[i], y[i], codes[i]
        counted[i] = zero
        same, total = zero, np.float32(1e-30)
        for j in range(n):
            dx, dy = x[j] - xi, y[j] - yi
            q = one / (one + dx * dx + dy * dy)
            k = counted[j] * q * q * q
            falls[j] = k * q
            total += k
            same += k if codes[j] == own else zero
        counted[i] = mass[i]
        share = same / total
        value += weights[i] * share
        gain = np.float32(6 * weights[i] / total)
        friend, foe = gain * (one - share), -gain * share
        sum_x = sum_y = zero
        for j in range(n):
            force = falls[j] * (friend if codes[j] == own else foe)
            fx, fy = force * (x[j] - xi), force * (y[j] - yi)
            slope_x[j] -= fx
            slope_y[j] -= fy
            sum_x += fx
            sum_y += fy
        slope_x[i] += sum_x
        slope_y[i] += sum_y
    return value, slope
