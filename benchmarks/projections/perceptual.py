"""Perception-driven projection and labelling: python benchmarks/perceptual.py [FOLDER]."""

import sys
import time

import numpy as np
from sklearn.datasets import make_classification
from sklearn.neighbors import NeighborhoodComponentsAnalysis

from harness import best_time, finish, report
from labelled import load_folder
from lampscope import PerceptualProjection
from lampscope.projections.catalog import project
from lampscope.projections.labelling import guess_labels
from lampscope.quality.scores import score_map

# The best dDSC known on these tables: L-BFGS from LDA and from a dozen random starts.
BEST_DDSC = {
    "cars": 0.556,
    "dermatology": 0.761,
    "digits": 0.416,
    "ecoli": 0.402,
    "forest_types": 0.614,
    "glass": 0.252,
    "iris": 0.814,
    "segmentation": 0.579,
    "spambase": 0.664,
    "vehicle": 0.366,
    "wine": 0.763,
}
LABELLING_TARGETS = {"spambase": {50: 0.84, 100: 0.86, 200: 0.88}}
SMALL = 5000


def fit(X, y, measure="ddsc", **settings):
    return PerceptualProjection(measure, random_state=0, **settings).fit(X, y)


def best_of_lda(X, y):
    """LDA's scores. Two classes give it one axis: take the better of that line and a filled map."""
    Y = project("lda", X, y).embedding
    found = [score_map(X, M, y).values for M in (Y, Y * [1, len(set(y)) > 2])]
    return {key: max(values[key] for values in found) for key in ("ddsc", "gong")}


def quality(tables):
    pdd_wins = pdk_wins = paper_wins = 0
    for name, (X, y) in tables.items():
        lda = best_of_lda(X, y)
        pdd, paper = (fit(X, y, min_aspect=0, strategy=s).score_ for s in ("auto", "paper"))
        gong = score_map(X, fit(X, y, "dknng").embedding_, y).values["gong"]
        report(
            f"PDD, {name}: dDSC with min_aspect=0",
            pdd,
            at_least=BEST_DDSC[name] - 0.01 if name in BEST_DDSC else None,
            detail=f"LDA {lda['ddsc']:.3f}, paper strategy {paper:.3f}",
        )
        report(f"PDK, {name}: GONG", gong, detail=f"LDA {lda['gong']:.3f}")
        pdd_wins += pdd > lda["ddsc"]
        paper_wins += paper > lda["ddsc"]
        pdk_wins += gong >= lda["gong"]
    n = len(tables)
    report(f"PDD: tables of {n} with dDSC above LDA's", pdd_wins, at_least=n)
    report(f"PDD, paper strategy: tables of {n} with dDSC above LDA's", paper_wins)
    report(f"PDK: tables of {n} with GONG at least LDA's", pdk_wins, at_least=-(-9 * n // 11))


def against_nca(name, X, y):
    nca = NeighborhoodComponentsAnalysis(2, random_state=0)
    theirs = best_time(lambda: nca.fit(X, y), repeats=1, warm=False)
    ours = best_time(lambda: fit(X, y, min_aspect=0), repeats=3)
    ddsc = score_map(X, nca.transform(X), y).values["ddsc"]
    detail = f"{ours:.2f} s against {theirs:.2f} s; NCA's dDSC {ddsc:.3f}"
    report(f"PDD, {name}: faster than NCA", theirs / ours, "x", at_least=3, detail=detail)


def watched(name, X, y, measure, at_most=None):
    """One fit: its time, the wait for its first report, and the longest wait between two."""
    times = [time.perf_counter()]
    model = fit(X, y, measure, callback=lambda _: times.append(time.perf_counter()))
    waits = np.diff([*times, time.perf_counter()])
    what = f"{'PDD' if measure == 'ddsc' else 'PDK'}, {name} ({len(X):,} x {X.shape[1]})"
    detail = f"score {model.score_:.3f}; first report after {1000 * waits[0]:.0f} ms"
    report(what, waits.sum(), "s", at_most=at_most, detail=detail)
    report(f"{what}: longest wait for Stop", waits.max(), "s", at_most=1)


def labelling(name, X, y):
    for count in (50, 100, 200):
        accuracies = []
        for seed in range(10):
            known = np.full(len(X), -1)
            rows = np.random.default_rng(seed).choice(len(X), count, replace=False)
            known[rows] = y[rows]
            accuracies.append((guess_labels(X, known, seed).classes == y)[known < 0].mean())
        report(
            f"Labelling {name} from {count} rows: accuracy on the rest",
            np.mean(accuracies),
            at_least=LABELLING_TARGETS.get(name, {}).get(count),
            detail=f"10 draws, deviation {np.std(accuracies):.3f}",
        )


def main():
    tables = load_folder(sys.argv[1] if len(sys.argv) > 1 else None)
    quality({name: table for name, table in tables.items() if len(table[0]) <= SMALL})
    if "digits" in tables:
        against_nca("digits", *tables["digits"])
    for name, (X, y) in tables.items():
        if len(X) > SMALL:
            watched(name, X, y, "ddsc", at_most=5 if name == "shuttle" else None)
        if name == "letter":
            watched(name, X, y, "dknng", at_most=60)
        if name in ("spambase", "digits"):
            labelling(name, X, y)
    X, y = make_classification(1_000_000, n_informative=8, n_classes=5, random_state=0)
    watched("generated", X, y, "ddsc")
    X, known = X[:100_000], np.where(np.arange(100_000) < 200, y[:100_000], -1)
    seconds = best_time(lambda: guess_labels(X, known), repeats=3)
    report("Labelling 100,000 x 20 from 200 rows", seconds, "s", at_most=1)


if __name__ == "__main__":
    main()
    finish()
