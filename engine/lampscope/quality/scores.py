"""The scores by which maps are compared."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lampscope.arrays import Floats, Ints, as_codes, as_matrix
from lampscope.errors import LampscopeError
from lampscope.quality.cohesion import cohesion_terms
from lampscope.quality.fidelity import fidelity_terms
from lampscope.quality.sampling import EXACT_ROWS, draw, remoteness
from lampscope.quality.separation import class_means, degrees
from lampscope.quality.sweep import by_column

NEIGHBOURS = 10

#: A value and its standard error, by key of `SCORES`.
Estimates = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Score:
    title: str
    meaning: str
    higher_is_better: bool = True


SCORES = {
    "stress": Score(
        "Stress",
        "How far the map's distances are from the data's; 0 is exact.",
        higher_is_better=False,
    ),
    "pearson": Score("Pearson", "Whether far in the data means far on the map; 1 is always."),
    "trustworthiness": Score(
        "Trustworthiness", "Whether neighbours on the map are neighbours in the data; 1 is all."
    ),
    "continuity": Score(
        "Continuity", "Whether neighbours in the data stay neighbours on the map; 1 is all."
    ),
    "silhouette": Score("Silhouette", "How tight and far apart the classes are, from -1 to 1."),
    "gong": Score("GONG", "How separate the classes look to the eye, from 0 to 1."),
    "dsc": Score("DSC", "The share of rows that are nearest to their own class's centre."),
    "ddsc": Score("dDSC", "How much nearer rows are to their own class's centre, from -1 to 1."),
    "knng": Score("KNNG", "The share of each row's two nearest rows that are of its class."),
    "dknng": Score("dKNNG", "How clean the borders between classes are, from -1 to 1."),
}


@dataclass(frozen=True)
class Scores:
    """`values` by key of `SCORES`, and the standard `errors` of those that are estimates.

    A score that is undefined for this map is absent, and `note` says why.
    """

    values: dict[str, float]
    errors: dict[str, float]
    note: str


def score_map(
    X: Any, Y: Any, labels: Any = None, *, precomputed: bool = False, seed: int = 0
) -> Scores:
    """Score the 2-D or 3-D map `Y` of `X`. `labels` are codes; rows with -1 have no class.

    With `precomputed`, `X` is a matrix of dissimilarities. `seed` picks the sample of a large map.
    """
    X, Y = data_and_map(X, Y, precomputed)
    if len(X) < 3:
        raise LampscopeError(f"Scores need at least 3 rows; there are {len(X)}.")
    rng = np.random.default_rng(seed)
    notes: list[str] = []
    found = _fidelity(X, Y, precomputed, rng, notes)
    if labels is not None:
        found |= _separation(Y, as_codes(labels, len(Y)), rng, notes)
    return Scores(
        {key: found[key][0] for key in SCORES if key in found},
        {key: error for key, (_, error) in found.items() if error > 0},
        " ".join(notes),
    )


def data_and_map(X: Any, Y: Any, precomputed: bool) -> tuple[Floats, Floats]:
    Y = as_matrix(Y, "The map")
    X = as_matrix(X, "The data", columns=len(Y) if precomputed else None)
    if Y.shape[1] not in (2, 3):
        raise LampscopeError(f"The map must have 2 or 3 columns; it has {Y.shape[1]}.")
    if len(X) != len(Y):
        raise LampscopeError(f"The data has {len(X):,} rows, but the map has {len(Y):,}.")
    return X, Y


def _sample_size(n: int) -> int:
    """How many rows to compare with all n: fewer as each costs more."""
    return n if n <= EXACT_ROWS else max(400, min(4000, 200_000_000 // n))


def _fidelity(
    X: Floats, Y: Floats, precomputed: bool, rng: np.random.Generator, notes: list[str]
) -> Estimates:
    n = len(X)
    k, pairs = min(NEIGHBOURS, (n - 1) // 2), n * (n - 1.0)
    strata = remoteness(X, Y) if n > EXACT_ROWS else np.zeros(n, np.int64)
    sample = draw(strata, _sample_size(n), rng)
    if len(sample.rows) < n:
        notes.append(
            f"Distance and neighbour scores are estimated from {len(sample.rows):,} rows, each "
            f"compared with all {n:,}; ± is one standard error."
        )
    sums, lost = fidelity_terms(X, Y, sample.rows, k, precomputed)

    def kept(lost: Floats) -> Floats:
        return 1 - 2 * lost / (n * k * (2.0 * n - 3 * k - 1))

    def stress(D: Floats, d: Floats, DD: Floats, dd: Floats, Dd: Floats) -> Floats:
        return np.sqrt(np.maximum(0, 1 - (Dd / DD) * (Dd / np.where(dd > 0, dd, 1))))

    def pearson(D: Floats, d: Floats, DD: Floats, dd: Floats, Dd: Floats) -> Floats:
        spreads = np.sqrt(DD - D * D / pairs) * np.sqrt(dd - d * d / pairs)
        return np.clip((Dd - D * d / pairs) / spreads, -1, 1)

    found = {
        "trustworthiness": sample.estimate(lost[:, :1], kept),
        "continuity": sample.estimate(lost[:, 1:], kept),
    }
    D, d, DD, dd, _ = sample.stands_for @ sums
    if DD == 0:
        notes.append("All rows are equal, so stress and Pearson are undefined.")
        return found
    found["stress"] = sample.estimate(sums, stress)
    if DD - D * D / pairs <= 1e-12 * DD or dd - d * d / pairs <= 1e-12 * dd:
        notes.append("All distances in the data or on the map are equal, so Pearson is undefined.")
    else:
        found["pearson"] = sample.estimate(sums, pearson)
    return found


def _separation(Y: Floats, labels: Ints, rng: np.random.Generator, notes: list[str]) -> Estimates:
    known = labels >= 0
    Y, codes = Y[known], np.unique(labels[known], return_inverse=True)[1]
    n, sizes = len(codes), np.bincount(codes)
    if len(sizes) < 2 or n < 3:
        notes.append("Class scores need at least two classes and three labelled rows.")
        return {}
    if n < len(labels):
        notes.append(f"Class scores use the {n:,} labelled rows of {len(labels):,}.")
    axes = by_column(Y)[: Y.shape[1]]
    centres = class_means(axes, codes)
    found = {
        measure: (float(degrees(measure, axes, codes, centres).mean()), 0.0)
        for measure in ("dsc", "ddsc", "knng", "dknng")
    }
    order = np.argsort(codes, kind="stable")
    sample = draw(codes[order], _sample_size(n), rng)
    if len(sample.rows) < n:
        notes.append(f"Silhouette and GONG are estimated from {len(sample.rows):,} rows.")
    terms = cohesion_terms(Y[order], codes[order], sample.rows)
    # GONG is a mean of class means, so that a small class counts as much as a large one.
    per_class = terms[:, 1:] / sizes[sample.strata, None]
    found["silhouette"] = sample.estimate(terms[:, :1], lambda total: total / n)
    found["gong"] = sample.estimate(per_class, lambda total: total / len(sizes))
    return found
