import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lampscope_dashboard.figures.parts import scales

columns = st.lists(st.floats(allow_nan=True, allow_infinity=False), max_size=30).map(np.array)


@given(columns, st.sampled_from(["auto", *scales.KINDS]), st.sampled_from([1.0, -1.0]))
def test_any_column_has_ordered_places_and_finite_ticks(values, kind, sign):
    scale = scales.numeric(values, kind, sign)
    places = scale.places(np.sort(values[~np.isnan(values)]))
    assert ((places >= 0) & (places <= 1)).all()
    assert (np.diff(places) >= -1e-12).all()
    assert all(0 <= place <= 1 for place, _ in scale.ticks())


@pytest.mark.parametrize("kind", ["linear", "log", "rank"])
@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("shift", [0, -3])
def test_places_and_values_are_inverse(kind, sign, shift):
    values = np.random.default_rng(0).lognormal(size=500) + shift
    scale = scales.numeric(values, kind, sign)
    np.testing.assert_allclose(scale.values(scale.places(values)), values, atol=1e-9)


@pytest.mark.parametrize("kind", ["auto", "log", "rank", "best"])
def test_a_few_diverged_runs_do_not_flatten_the_rest(kind):
    values = np.append(np.geomspace(1e-3, 1, 97), [1e3, 1e4, 1e5])
    assert np.ptp(scales.numeric(values, kind).places(values[:97])) > 0.3
    assert np.ptp(scales.numeric(values, "linear").places(values[:97])) < 1e-4


@pytest.mark.parametrize("kind", ["auto", *scales.KINDS])
def test_no_scale_magnifies_the_last_digits(kind):
    values = np.array([0.3] * 45 + [0.1 + 0.2] * 45 + list(range(1, 11)))
    places = scales.numeric(values, kind).places(values)
    assert np.ptp(places[:90]) < 1e-6 < np.diff(places[89:]).min()
