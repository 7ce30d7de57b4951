"""How well each of a study's maps shows its rows."""

from lampscope.arrays import Floats
from lampscope.quality.diagrams import pca_spectrum
from lampscope.quality.scores import Scores, score_map
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.state import State, derived


@derived(rows.active)
def spectrum(state: State) -> Floats:
    return pca_spectrum(rows.active(state).X)


def positions(state: State, key: str | None) -> Floats:
    """A stored result's map, or with None the LAMP map."""
    return maps.steered(state).Y if key is None else results.available(state)[key].Y


def distances_for(state: State, key: str | None) -> tuple[Floats, bool]:
    """What a map is judged against: the features, or the dissimilarities that it was made from."""
    if key is not None and results.available(state)[key].is_of_dissimilarities:
        return rows.dissimilarities(state), True
    return rows.active(state).X, False


def scores(state: State, key: str | None) -> Scores:
    made_from = maps.layout(state).stamp if key is None else results.available(state)[key].revision
    return _scores(state, key, made_from)


@derived(labels.classes, keep=32)
def _scores(state: State, key: str | None, revision: str) -> Scores:
    X, precomputed = distances_for(state, key)
    return score_map(
        X, positions(state, key), fitting.known_classes(state), precomputed=precomputed
    )
