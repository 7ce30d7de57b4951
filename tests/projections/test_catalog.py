import inspect
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs

import lampscope as ls
from lampscope.projections.catalog import METHODS, check, project
from lampscope.quality.scores import score_map

X, Y = make_blobs(45, n_features=5, centers=4, cluster_std=3.0, random_state=0)
KEYS = [key for key in METHODS if key != "umap"]
OPTIONS = list({option: None for method in METHODS.values() for option in method.options})


def test_the_menu_is_in_order_and_cheap_to_import():
    released = (
        "lamp genetic evolutionary pdd pdk dsc knng pca lda nca mds nmds isomap lle laplacian "
        "tsne random equiangular"
    )
    assert " ".join(key for key in KEYS if key in released.split()) == released
    code = (
        "import sys, lampscope.projections.catalog;"
        "print({'sklearn', 'numba', 'scipy', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("key", "k"), [(key, k) for key in KEYS for k in METHODS[key].dimensions])
def test_every_method_keeps_what_its_entry_promises(key, k):
    method, frames = METHODS[key], []
    labels = np.where(np.arange(45) % 5 == 0, -1, Y)
    before = X.copy()
    result = project(
        key, X, labels, n_components=k, callback=lambda p: frames.append(p.embedding().shape)
    )
    np.testing.assert_array_equal(X, before)
    assert result.embedding.shape == (45, k) and result.seconds > 0
    assert (result.embedding.std(axis=0) > 0).all()
    assert (result.components is not None) == method.linear
    if method.linear:
        mapped = (X - result.mean) @ result.components.T
        np.testing.assert_allclose(mapped, result.embedding, atol=1e-6)
    assert result.history.shape[1] == 3
    assert bool(len(result.history)) == bool(method.fitness) == (result.score is not None)
    assert set(frames) == ({(45, k)} if method.fitness else set())
    assert ("not learnt from: 9." in " ".join(result.notes)) == method.needs_labels
    again = project(key, X, labels, n_components=k)
    np.testing.assert_array_equal(again.embedding, result.embedding)


@pytest.mark.parametrize("key", [key for key in KEYS if METHODS[key].fitness])
def test_a_method_with_a_history_can_be_stopped(key):
    result = project(key, X, Y, callback=lambda p: True)
    assert len(result.history) == 1 and result.embedding.shape == (45, 2)


@pytest.mark.parametrize(
    ("key", "estimator"),
    [
        ("lamp", ls.LAMP),
        ("genetic", ls.GeneticProjection),
        ("evolutionary", ls.EvolutionaryMDS),
        ("pdd", ls.PerceptualProjection),
    ],
)
def test_defaults_are_the_estimators_own(key, estimator):
    own = inspect.signature(estimator).parameters
    for name, default in METHODS[key].settings().items():
        assert default == (own["class_weight" if name == "balanced" else name].default or 0)


CHOICES = [
    (key, option.name, choice)
    for key in ("genetic", "evolutionary", "pdd", "pca", "lda")
    for option in METHODS[key].options
    for choice in (option.choices or ["true"] * (option.kind == "bool"))
    if choice != option.default
]


@pytest.mark.parametrize(("key", "name", "choice"), CHOICES)
def test_every_choice_reaches_its_method(key, name, choice):
    short = {"genetic": {"max_generations": 4}, "evolutionary": {"n_matings": 40}}.get(key, {})
    if key in ("genetic", "evolutionary") and name != "strategy":
        short["strategy"] = "auto" if choice == "random" else "paper"
    plain = project(key, X, Y, options=short)
    chosen = project(key, X, Y, options=short | {name: choice})
    assert chosen.facts != plain.facts or not np.array_equal(chosen.embedding, plain.embedding)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.floats().map(str),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


@given(JSON)
def test_any_value_is_either_put_in_range_or_refused_in_one_short_line(given_value):
    for option in OPTIONS:
        try:
            value = option.parse(given_value)
        except ls.LampscopeError as error:
            assert str(error).startswith(f"{option.name} must be ")
            assert "\n" not in str(error) and len(str(error)) < 160
            continue
        assert type(value) is type(option.default)
        if option.kind in ("int", "float"):
            assert option.low <= value <= option.high
        assert value in option.choices or option.kind != "choice"


def test_text_from_a_command_line_is_understood():
    text = {"min_aspect": " 0.5", "balanced": "Yes", "held_out": "0", "strategy": "Paper"}
    parsed = {"min_aspect": 0.5, "balanced": True, "held_out": False, "strategy": "paper"}
    assert METHODS["pdd"].settings(text) == parsed
    assert all(option.parse(str(option.default)) == option.default for option in OPTIONS)


def test_dot_products_get_min_max_features_and_the_map_still_takes_the_given_ones():
    result = project("genetic", X, options={"measure": "dot"})
    assert "rescaled to 0 to 1" in result.notes[0]
    np.testing.assert_allclose((X - result.mean) @ result.components.T, result.embedding, atol=1e-9)


def test_replicates_give_optima_and_held_out_gives_a_fact():
    result = project("evolutionary", X, options={"n_replicates": "3"})
    assert sum(optimum.count for optimum in result.optima) == 3 and result.fitness == "Pearson"
    assert {"Stress", "Total maximum fitness", "Last innovation"} <= set(result.facts)
    result = project("pdd", X, Y, options={"held_out": True})
    assert 0 < result.facts["Held-out score"] < result.score


def test_weights_are_used_or_said_to_be_ignored():
    weights = np.where(Y == 0, 20.0, 1.0)
    assert project("pdd", X, Y, weights=weights).score != project("pdd", X, Y).score
    assert project("pca", X, weights=weights).notes == ["PCA does not use row weights."]


@pytest.mark.parametrize("key", [key for key in KEYS if METHODS[key].precomputed])
def test_a_dissimilarity_matrix_is_mapped_like_its_table(key):
    D = cdist(X, X)
    from_matrix, from_table = project(key, D, precomputed=True), project(key, X)
    one, other = (score_map(X, r.embedding).values["pearson"] for r in (from_matrix, from_table))
    assert one == pytest.approx(other, abs=0.005)
    with pytest.raises(ls.LampscopeError, match="symmetric"):
        project(key, np.triu(D), precomputed=True)


AWKWARD = {
    "three rows": (X[:3], [0, 1, 1]),
    "one feature": (X[:20, :1], Y[:20]),
    "wide": (np.random.default_rng(0).normal(size=(8, 30)), [0, 0, 0, 1, 1, 1, 1, 2]),
    "repeated": (X[:4].repeat(5, axis=0), [0, 1] * 10),
    "equal": (np.ones((6, 3)), [0, 1] * 3),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("table", AWKWARD)
@pytest.mark.parametrize("key", [key for key in KEYS if key not in ("dsc", "knng")])
def test_awkward_tables_give_a_map_unless_all_rows_are_equal(key, table):
    rows, labels = AWKWARD[table]
    k = METHODS[key].dimensions[-1]
    if table == "equal" and key not in ("lamp", "equiangular"):
        with pytest.raises(ls.LampscopeError, match="All rows are equal"):
            project(key, rows, labels, n_components=k)
    else:
        assert project(key, rows, labels, n_components=k).embedding.shape == (len(rows), k)


def test_limits_are_checked_from_the_shape_alone_and_count_labelled_rows():
    with pytest.raises(ls.LampscopeError, match=r"cannot scale past 4,000 rows.*1,000,000"):
        check("mds", 1_000_000, 20, None)
    labels = np.arange(50_000) % 2
    with pytest.raises(ls.LampscopeError, match="labelled rows"):
        check("nca", 50_000, 20, labels)
    labels[100:] = -1
    assert check("nca", 50_000, 20, labels) is METHODS["nca"]


@pytest.mark.parametrize(
    ("key", "arguments", "cause"),
    [
        ("os:system", {}, 'no method "os:system"'),
        ("pdd", {}, "needs classes"),
        ("lda", {"labels": np.zeros(45, int)}, "only one class"),
        ("pca", {"labels": [0, 1]}, "one for each row"),
        ("pdd", {"labels": Y, "weights": [1, 2]}, "weights must have 45"),
        ("lamp", {"n_components": 3}, "makes 2-D maps"),
        ("pca", {"precomputed": True}, "needs features"),
        ("pca", {"options": {"callback": "x"}}, 'no option "callback". Its options are whiten'),
        ("pca", {"options": ["whiten"]}, "names with values"),
        ("random", {"options": {"n_tries": "1e99"}}, "from 1 to 10000"),
        ("random", {"options": {"n_tries": 2.5}}, "whole number"),
        ("pca", {"random_state": -1}, "random_state must be"),
    ],
)
def test_bad_requests_are_named(key, arguments, cause):
    with pytest.raises(ls.LampscopeError, match=cause):
        project(key, X, **arguments)
