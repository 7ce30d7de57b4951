from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris, load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import scale

from lampscope import LampscopeError, PerceptualProjection
from lampscope.projections.perceptual import search
from lampscope.quality.scores import score_map

MEASURES = ["ddsc", "dknng", "dsc", "knng"]
IRIS = load_iris(return_X_y=True)


def fit(X, y, sample_weight=None, **settings):
    return PerceptualProjection(random_state=0, **settings).fit(X, y, sample_weight)


def aspect(Y):
    major, minor = np.linalg.svd(Y - Y.mean(axis=0), compute_uv=False)
    return minor / major


def blobs(sizes, d=6, gap=1.5, seed=0):
    rng = np.random.default_rng(seed)
    y = np.repeat(np.arange(len(sizes)), sizes)
    return rng.normal(size=(len(y), d)) + gap * rng.normal(size=(len(sizes), d))[y], y


@pytest.mark.parametrize("strategy", ["auto", "paper"])
@pytest.mark.parametrize("measure", MEASURES)
def test_the_score_history_and_last_frame_belong_to_the_returned_map(measure, strategy):
    X, y = blobs([30, 40, 25, 20], gap=0.8)
    seen = []
    model = fit(
        X,
        y,
        measure=measure,
        strategy=strategy,
        callback=lambda p: seen.append((p.step, p.total, p.embedding())),
    )
    assert model.score_ == pytest.approx(score_map(X, model.embedding_, y).values[measure])
    np.testing.assert_allclose(model.transform(X), model.embedding_, atol=1e-9)
    best = model.history_["best"]
    assert best.is_monotonic_increasing and best.iloc[-1] == model.score_ > best.iloc[0]
    step, total, frame = seen[-1]
    assert step + 1 == len(best) <= total
    np.testing.assert_array_equal(frame, model.embedding_)
    assert aspect(model.embedding_) >= 0.2 - 1e-9
    unwatched = fit(X, y, measure=measure, strategy=strategy)
    np.testing.assert_array_equal(unwatched.embedding_, model.embedding_)


@pytest.mark.parametrize(("load", "best_known"), [(load_iris, 0.814), (load_wine, 0.763)])
def test_pdd_reaches_the_best_known_value_in_any_units(load, best_known):
    X, y = load(return_X_y=True)
    lda = score_map(X, LinearDiscriminantAnalysis().fit_transform(X, y), y).values["ddsc"]
    for table in (scale(X), X * 10.0 ** np.linspace(-90, 90, X.shape[1])):
        score = fit(table, y, min_aspect=0).score_
        assert score == pytest.approx(best_known, abs=0.002) and score > lda


def test_pdk_finds_rings_that_centres_cannot_tell_apart():
    rng = np.random.default_rng(0)
    y, angle = np.arange(300) % 2, rng.uniform(0, 2 * np.pi, 300)
    rings = (1 + y)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    X = np.c_[rings, rng.normal(size=(300, 3))] @ rng.normal(size=(5, 5))
    assert fit(X, y, measure="dknng").score_ > 0.98
    assert score_map(X, fit(X, y).embedding_, y).values["dknng"] < 0.8


def test_min_aspect_is_met_exactly_when_it_binds_and_costs_score():
    fits = [fit(*IRIS, min_aspect=least) for least in (0, 0.2, 0.6, 1)]
    assert aspect(fits[0].embedding_) < 0.05
    assert [aspect(model.embedding_) for model in fits[1:]] == pytest.approx([0.2, 0.6, 1], 0.02)
    assert (np.diff([model.score_ for model in fits]) < 0).all()


def test_the_watched_map_never_flips():
    frames = []
    fit(*blobs([40] * 5), strategy="paper", callback=lambda p: frames.append(p.embedding()))
    assert not np.allclose(frames[0], frames[-1])
    for before, after in pairwise(frames):
        assert ((before * after).sum(axis=0) > 0).all()


@pytest.mark.parametrize("at", [0, 5, 50])
def test_stop_keeps_the_best_so_far(at):
    X, y = blobs([30] * 4)
    model = fit(X, y, held_out=True, callback=lambda p: p.step == at)
    assert len(model.history_) == at + 1 and model.held_out_score_ is None
    assert model.score_ == pytest.approx(score_map(X, model.embedding_, y).values["ddsc"])
    assert "Stopped early" in model.notes_[-1]


def test_stop_is_heard_inside_a_long_step_and_during_the_held_out_fits(monkeypatch):
    monkeypatch.setattr(search, "_PATIENCE", 0)
    calls = []
    inside = fit(*IRIS, callback=lambda p: calls.append(p.step) or len(calls) == 3)
    assert calls == [0, 0, 0] and len(inside.history_) == 1
    late = fit(*IRIS, held_out=True, callback=lambda p: p.stage == "held out")
    assert late.held_out_score_ is None and late.score_ == fit(*IRIS).score_


def test_balancing_serves_the_small_classes_and_weights_can_say_the_same():
    X, y = blobs([300, 300, 300, 12, 12], gap=1.0, seed=2)
    plain, balanced = fit(X, y), fit(X, y, class_weight="balanced")
    assert (balanced.predict(X) == y)[y > 2].mean() > (plain.predict(X) == y)[y > 2].mean()
    inverse = 1 / np.bincount(y)
    assert fit(X, y, inverse[y]).score_ == pytest.approx(balanced.score_, abs=1e-4)
    by_class = fit(X, y, class_weight=dict(enumerate(inverse)))
    assert by_class.score_ == pytest.approx(balanced.score_, abs=1e-4)


def test_a_weight_acts_as_that_many_copies_and_zero_hides_the_class():
    X, y = blobs([30, 30, 30])
    copies = np.arange(90) % 3
    weighted = fit(X, np.where(copies == 0, 99, y), copies, min_aspect=0)
    repeated = fit(X.repeat(copies, axis=0), y.repeat(copies), min_aspect=0)
    assert weighted.score_ == pytest.approx(repeated.score_, abs=0.003)
    assert list(weighted.classes_) == [0, 1, 2] and len(weighted.embedding_) == 90


@pytest.mark.parametrize("measure", ["ddsc", "dknng"])
def test_the_held_out_score_tells_overfitting_from_structure(measure):
    noise = fit(*blobs([12] * 3, d=40, gap=0), measure=measure, held_out=True)
    assert noise.score_ > 0.95 and noise.held_out_score_ < 0.1
    assert "held-out" in noise.notes_[0]
    real = fit(*IRIS, measure=measure, held_out=True)
    assert real.score_ - 0.1 < real.held_out_score_ < real.score_ and real.notes_ == []


def test_drivers_and_predictions_use_the_tables_own_names():
    X, y = blobs([60, 60], d=4, gap=0)
    X[:, 2] = 1000 * (X[:, 2] + 9 * y)
    frame, names = pd.DataFrame(X, columns=list("abcd")), np.array(["oak", "elm"])[y]
    model = fit(frame, names)
    assert model.drivers_["x"].abs().idxmax() == "c"
    np.testing.assert_allclose(model.drivers_.abs().sum(), 1)
    assert (model.predict(frame) == names).all()


def test_a_large_table_is_searched_on_samples_but_scored_whole(monkeypatch):
    monkeypatch.setattr(search, "SEARCH_ROWS", 200)
    X, y = blobs([3500, 300, 5])
    model = fit(X, y, measure="dsc")
    assert model.score_ == pytest.approx((model.predict(X) == y).mean())
    assert "samples" in model.notes_[0]


def test_a_width_that_is_owed_to_a_few_outliers_is_named():
    X, y = blobs([200, 200], d=2, gap=4)
    X[:, 0], X[:, 1] = X[:, 0] + 9 * y, np.arange(400) % 100 == 0
    model = fit(X, y)
    assert aspect(model.embedding_) >= 0.2 - 1e-9 and "a few outlying rows" in model.notes_[0]


X3, Y3 = blobs([10, 10, 10])
AWKWARD = {
    "one row only": (X3, np.r_[Y3[:-1], 3]),
    "independent features": blobs([4, 4], d=50),
    "one line": (X3[:, :1] * [1, 2, 0], Y3),
    "": (np.c_[X3[:, :2].round(), np.full(30, 0.1)].repeat(3, axis=0), Y3.repeat(3)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("strategy", ["auto", "paper"])
@pytest.mark.parametrize("measure", ["ddsc", "dknng"])
@pytest.mark.parametrize("note", AWKWARD)
def test_awkward_tables_give_a_map_and_name_the_catch(note, measure, strategy, monkeypatch):
    monkeypatch.setattr(search, "PAPER_STEPS", 5)
    X, y = AWKWARD[note]
    model = fit(X, y, measure=measure, strategy=strategy)
    assert np.isfinite(model.embedding_).all() and model.embedding_.std() > 0.1
    np.testing.assert_allclose(model.transform(X), model.embedding_, atol=1e-6)
    assert note in " ".join(model.notes_) and bool(note) == bool(model.notes_)


@pytest.mark.parametrize(
    ("X", "y", "settings", "cause"),
    [
        (X3, np.zeros(30), {}, "only one class"),
        (X3, None, {}, "requires y"),
        (X3, Y3[:5], {}, "one value for each"),
        (X3, np.r_[Y3[:-1], np.nan], {}, "missing"),
        (X3, X3[:, 0], {}, "looks like a measurement"),
        (np.full((30, 3), 0.1), Y3, {}, "All rows are equal"),
        (X3, Y3, {"sample_weight": -np.ones(30)}, "not negative"),
        (X3, Y3, {"class_weight": {7: 1}}, "no class"),
        (X3, Y3, {"class_weight": {0: "much"}}, "must be numbers"),
        (X3, Y3, {"class_weight": "even"}, "class_weight must be"),
        (X3, Y3, {"measure": "gong"}, "measure must be"),
        (X3, Y3, {"min_aspect": 2}, "min_aspect must be"),
    ],
)
def test_bad_input_is_named(X, y, settings, cause):
    with pytest.raises(LampscopeError, match=cause):
        fit(X, y, **settings)
