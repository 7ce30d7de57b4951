"""The iLAMP paper's own checks: a curve between two swiss rolls, and twelve hyperspheres."""

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import lampscope as ls
from harness import finish, report
from lampscope.projections.lamp.regions import Region
from lampscope.tables.samples.generated import hypersphere, swiss_rolls

SIZES = range(2, 21)


def unrolled(X):
    """Each point's length along its roll's spiral (t cos t, t sin t), and its height."""
    t = np.hypot(X[:, 0], X[:, 2])
    return np.column_stack([(t * np.hypot(1, t) + np.arcsinh(t)) / 2, X[:, 1]])


def swiss_roll_curve():
    X, roll = swiss_rolls()
    flat = unrolled(X)
    # As in the paper, 80 control points stand along the rolls' edges; here they are laid out flat.
    lengths = np.linspace(flat[:, 0].min(), flat[:, 0].max(), 20)
    edges = [(length, height) for length in lengths for height in (0, 10, 13, 23)]
    controls = np.unique(cdist(edges, flat).argmin(axis=1))
    lamp = ls.LAMP(nearest_share=0.1)
    Y = lamp.fit_transform(X, control_indices=controls, control_positions=flat[controls])
    along = np.linspace(lengths[1], lengths[-2], 40)
    drawn = Region("curve", np.column_stack([along, 11.5 + 0.5 * np.sin(along / 5)]))
    Q = ls.ILAMP(60).fit(Y, X).predict(drawn.places(200, np.random.default_rng(0)))

    t = np.linspace(1.5 * np.pi, 4.5 * np.pi, 20_000)
    off = cdist(Q[:, [0, 2]], np.column_stack([t * np.cos(t), t * np.sin(t)])).min(axis=1)
    between = (Q[:, 1] > X[roll == 0, 1].max()) & (Q[:, 1] < X[roll == 1, 1].min())
    detail = "the turns are 6.28 apart"
    report(
        "Swiss rolls: the lifted curve's mean distance from the spiral", off.mean(), detail=detail
    )
    report("Swiss rolls: share of it that stays in the gap between the rolls", between.mean())


def inside_hull(Y, count, rng):
    P = rng.uniform(Y.min(axis=0), Y.max(axis=0), (20 * count, 2))
    return P[Delaunay(Y).find_simplex(P) >= 0][:count]


def sphere(dims, n_rows):
    X = hypersphere(dims, n_rows)
    lamp = ls.LAMP().fit(X)
    Y = lamp.embedding_
    P = inside_hull(Y, 200, np.random.default_rng(0))
    lifted = {
        kind: {k: ls.ILAMP(k, kind).fit(Y, X).predict(P) for k in SIZES} for kind in ("data", "map")
    }
    off = {
        kind: {k: np.abs(1 - (Q**2).sum(axis=1)).mean() for k, Q in by_size.items()}
        for kind, by_size in lifted.items()
    }
    best = min(SIZES, key=off["data"].get)
    d = cdist(P, Y)
    stress = [((d - cdist(lifted["map"][k], X)) ** 2).sum() / (d**2).sum() for k in (2, 5, 10, 20)]
    trip = np.linalg.norm(lamp.transform(lifted["data"][best]) - P, axis=1).mean()
    detail = (
        f"k = {best}; map neighbourhood {min(off['map'].values()):.2f}; "
        f"round trip {trip / np.linalg.norm(np.ptp(Y, axis=0)):.1%} of the diagonal; "
        f"stress at k = 2, 5, 10, 20: {', '.join(f'{each:.2f}' for each in stress)}"
    )
    what = f"{dims}-D sphere, {n_rows} rows: distance to the surface"
    report(what, off["data"][best], at_most=0.15, detail=detail)


if __name__ == "__main__":
    swiss_roll_curve()
    for dims in (3, 5, 10, 20):
        for n_rows in (100, 500, 1000):
            sphere(dims, n_rows)
    finish()
