"""The point sets on which the source papers test their methods."""

import itertools

import numpy as np

from lampscope.arrays import Floats, Ints


def hypersphere(dims: int, rows: int, seed: int = 0) -> Floats:
    """Uniform points on the surface of the unit sphere in `dims` dimensions."""
    points = np.random.default_rng(seed).normal(size=(rows, dims))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def swiss_rolls() -> tuple[Floats, Ints]:
    """Points on two swiss rolls, side by side on one axis with a gap between, and each one's roll.

    A roll is (t cos t, h, t sin t) for t in [1.5π, 4.5π]; h is in [0, 10] or [13, 23].
    """
    rows, rng = 2000, np.random.default_rng(0)
    roll = np.arange(rows) * 2 // rows
    # The spiral's length grows as t², so this spreads the points evenly along it.
    t = np.pi * np.sqrt(rng.uniform(1.5**2, 4.5**2, rows))
    height = rng.uniform(0, 10, rows) + 13 * roll
    return np.column_stack([t * np.cos(t), height, t * np.sin(t)]), roll


def hypercube(dims: int, compression: float = 0.0) -> Floats:
    """The 2^dims corners of a cube whose edge on axis k has length 1 - k * compression."""
    corners = np.array(list(itertools.product([0.0, 1.0], repeat=dims)))
    return corners * (1 - compression * np.arange(dims))


def cube_in_4d() -> Floats:
    """The corners of a 3-D unit cube, in 4-D with the last coordinate 0."""
    return np.column_stack([hypercube(3), np.zeros(8)])


def circle() -> Floats:
    """Points on the unit circle in the plane of (1, 0, 1, 0, 1, 0) and (0, 1, 0, 1, 0, 1)."""
    return np.tile(hypersphere(2, 100), 3) / np.sqrt(3)


def tori(count: int = 3, orthogonal: bool = False) -> tuple[Floats, Ints]:
    """100 points on each of `count` tori of radii 6 and 1, and each point's torus.

    They are turned at random into 6-D and moved apart, or, if `orthogonal`, share their centre
    and each take three dimensions of their own.
    """
    rows, rng = 100, np.random.default_rng(0)
    parts = []
    for k in range(count):
        around, across = rng.uniform(0, 2 * np.pi, (2, rows))
        radius = 6 + np.cos(across)
        torus = np.column_stack([radius * np.cos(around), radius * np.sin(around), np.sin(across)])
        if orthogonal:
            parts.append(torus @ np.eye(3, 3 * count, 3 * k))
        else:
            axes = np.linalg.qr(rng.normal(size=(6, 3)))[0].T
            apart = 15 if count > 1 else 0
            parts.append(torus @ axes + apart * np.eye(6)[k % 6])
    return np.vstack(parts), np.repeat(np.arange(count), rows)


def hamming_code() -> Floats:
    """The 16 words of the Hamming code of length 7: four data bits, then three parity bits."""
    data = hypercube(4)
    parity = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]])
    return np.hstack([data, data @ parity % 2])
