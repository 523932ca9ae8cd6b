"""Length scales, filtered noise and inflation, against closed forms and SciPy's filter."""

from math import pi, sqrt

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from cosim.weather.perturbation import filtered_noise, inflation, length_scales


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_scales_of_white_noise_under_scipys_filter(rng):
    """A filter of width w gives the correlation exp(-d² / 4w²), whatever the size of each level."""
    field = gaussian_filter(rng.standard_normal((60, 6, 40, 60)), (0, 0, 1.5, 3), mode="wrap")
    levels, rows, columns = length_scales(field * 10.0 ** np.arange(6)[:, None, None])
    assert levels < 0.4
    assert (rows, columns) == pytest.approx((1.5 * sqrt(2), 3 * sqrt(2)), rel=0.05)


def test_scales_of_fields_with_nothing_to_measure(rng):
    assert length_scales(np.zeros((3, 4, 5))) == (0, 0)
    assert length_scales(np.ones((3, 1, 5))) == (0, 5)
    with pytest.raises(ValueError, match="finite"):
        length_scales(np.full((3, 4), np.nan))


def test_a_still_border_changes_no_scale(rng):
    field = filtered_noise(rng, (20, 12, 12), (2, 3))
    padded = np.pad(field, ((0, 0), (2, 2), (1, 1)))
    assert length_scales(padded) == pytest.approx(length_scales(field))


@pytest.mark.parametrize("scales", [(0.6, 2.5), (0.0, 30.0)])
def test_noise_has_its_covariance_at_the_edges_too(rng, scales):
    draws = filtered_noise(rng, (40_000, 4, 7), scales).reshape(40_000, -1)
    factors = [
        np.exp(-(np.subtract.outer(range(size), range(size)) ** 2) / (2 * max(scale, 1e-9) ** 2))
        for size, scale in zip((4, 7), scales, strict=True)
    ]
    # Five standard errors of a variance.
    np.testing.assert_allclose(np.cov(draws.T), np.kron(*factors), atol=5 * sqrt(2 / 40_000))


def test_noise_gives_back_its_scales(rng):
    noise = filtered_noise(rng, (400, 5, 20, 20), (8.0, 0.7, 3.0))
    assert length_scales(noise) == pytest.approx((5.0, 0.7, 3.0), rel=0.03)  # the first is capped


def test_inflation_by_arithmetic():
    members = np.array([[0.0, 0.0, 0.1], [1.0, 2.0, 0.1], [2.0, 4.0, 0.1]])  # deviations 1, 2, 0
    assert inflation(members, np.array([4.0, -2.0, 9.0])) == pytest.approx((3 + 2) / 2)
    assert inflation(members, np.array([1.0, 2.0, 9.0])) == 1
    assert inflation(members, np.array([99.0, 2.0, 9.0])) == 4
    assert inflation(members[:1], np.zeros(3)) == 1


def test_the_printed_rule_stops_a_fifth_short(rng):
    members, analysis = rng.standard_normal((200, 10_000)), 3 * rng.standard_normal(10_000)
    assert inflation(members, analysis) == pytest.approx(3 * sqrt(2 / pi), rel=0.03)
