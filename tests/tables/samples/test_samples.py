import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from lampscope.tables.encoder import Encoder
from lampscope.tables.recipe import Recipe
from lampscope.tables.samples import generated
from lampscope.tables.samples.catalog import SAMPLES, load_sample

MEASURED = {"cars": (406, 7), "iris": (150, 4), "wine": (178, 13), "digits": (1797, 64)}


@pytest.mark.parametrize("key", SAMPLES)
def test_every_sample_opens_with_a_credit(key):
    table = load_sample(key)
    recipe = Recipe.for_table(table)
    X = Encoder(table.frame, recipe).transform(table.frame)
    assert table.credit
    if key in MEASURED:
        assert (X.shape, recipe.scaling, table.label is None) == (MEASURED[key], "zscore", False)
    else:
        np.testing.assert_array_equal(X, table.frame[table.features])


def test_listing_samples_does_not_load_scikit_learn():
    code = "import sys, lampscope.tables.samples.catalog; print({'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"


def test_spheres_and_the_circle_have_radius_one():
    for X in (generated.hypersphere(7, 50, 1), generated.circle()):
        np.testing.assert_allclose(np.linalg.norm(X, axis=1), 1)
    assert np.linalg.matrix_rank(generated.circle()) == 2


def test_hamming_words_differ_in_three_places_or_more():
    code = generated.hamming_code()
    assert code.shape == (16, 7)
    assert pdist(code, "cityblock").min() == 3


def test_the_compressed_cube():
    np.testing.assert_allclose(generated.hypercube(5, 0.05).max(axis=0), [1, 0.95, 0.9, 0.85, 0.8])


def test_tori_have_radii_six_and_one():
    X, torus = generated.tori(orthogonal=True)
    x, y, z = X[torus == 1, 3:6].T
    np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 6, z), 1)
    assert not X[torus == 1, :3].any()


def test_the_rolls_are_spirals_with_a_gap_between():
    X, roll = generated.swiss_rolls()
    t = np.hypot(X[:, 0], X[:, 2])
    np.testing.assert_allclose(X[:, 0], t * np.cos(t), atol=1e-9)
    assert X[roll == 0, 1].max() + 3 <= X[roll == 1, 1].min()
