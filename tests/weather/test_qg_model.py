"""The quasi-geostrophic model against closed forms."""

from math import pi, sqrt

import numpy as np
import pytest
from weather.qg_calibration import doubling_h

from cosim.errors import RunError
from cosim.weather.qg.flow import MODEL, climate
from cosim.weather.qg.model import Model, jacobian, with_walls


def grid(model):
    return np.meshgrid(model.points, model.points)


def test_inversion_of_the_forcing():
    """From rest, (Δ - F) ψ_t is the forcing, which gives a layer of cosh at each side wall."""
    model = Model(128, friction=0.0, step=1e-3)
    (x, y), k = grid(model), sqrt(4 * pi**2 + 1600)
    rate = 2 * pi * np.sin(2 * pi * y) / k**2 * (1 - np.cosh(k * (x - 0.5)) / np.cosh(k / 2))
    found = model.after(np.zeros_like(x), 1) / model.step
    np.testing.assert_allclose(found, rate, atol=0.005 * rate.max())


def test_a_rossby_mode_of_the_basin_to_second_order():
    frequency = 1 / (2 * sqrt(2 * pi**2 + 50))

    def error(cells):
        model = Model(cells, friction=0.0, step=2.0, rossby=0.0, froude=50.0, forcing=0.0)
        x, y = grid(model)
        start, end = (
            np.sin(pi * x) * np.sin(pi * y) * np.cos(x / (2 * frequency) + frequency * time)
            for time in (0, 40)
        )
        return abs(model.after(start, 20) - end).max()

    assert error(64) < 0.02
    assert error(32) / error(64) == pytest.approx(4, rel=0.1)


def test_friction_damps_a_sine_at_its_rate():
    model = Model(128, friction=1e-8, step=0.01, forcing=0.0)
    (x, y), k2 = grid(model), 25 * pi**2
    mode = np.sin(3 * pi * x) * np.sin(4 * pi * y)
    left = (model.after(mode, 1) * mode).sum() / (mode * mode).sum()
    assert (1 - left) / model.step == pytest.approx(1e-8 * k2**3 / (k2 + 1600), rel=0.01)


def test_two_sines_advect_each_other():
    """For ψ = a + b, J(ψ, q) = (k_a² - k_b²) J(a, b); the term in ε alone is compared."""
    model, linear = (Model(96, 0.0, 1e-4, rossby, forcing=0.0) for rossby in (1.0, 0.0))
    x, y = (pi * axis for axis in grid(model))
    psi = np.sin(x) * np.sin(y) + np.sin(2 * x) * np.sin(y)
    # J(a, b) = π² (3 sin x - sin 3x) sin 2y / 4, and each of its two sines is inverted by itself.
    sines = 3 * np.sin(x) / (5 * pi**2 + 1600) - np.sin(3 * x) / (13 * pi**2 + 1600)
    rate = -3 * pi**4 / 4 * sines * np.sin(2 * y)
    found = (model.after(psi, 1) - linear.after(psi, 1)) / model.step
    np.testing.assert_allclose(found, rate, atol=0.01 * rate.max())


def test_the_jacobian_keeps_energy_and_enstrophy():
    a, b = with_walls(np.random.default_rng(0).standard_normal((2, 3, 15, 15)))
    found = jacobian(a, b)
    for field in a, b:
        assert abs((field * found).sum(axis=(1, 2))).max() < 1e-12 * abs(field * found).sum()
    np.testing.assert_allclose(found[:, 1:-1, 1:-1], -jacobian(b, a)[:, 1:-1, 1:-1], atol=1e-9)


def test_states_stepped_together_do_not_touch():
    states = climate()[:5]
    np.testing.assert_array_equal(MODEL.after(states, 5)[2], MODEL.after(states[2], 5))


def test_the_mean_flow_in_the_east_is_sverdrups():
    """Away from the eddies and the wall's boundary layer, ψ_x balances the forcing."""
    mean, (_, y) = climate().mean(axis=0), grid(MODEL)
    northward = np.gradient(with_walls(mean), 1 / MODEL.cells, axis=1)[1:-1, 1:-1]
    sverdrup = -2 * pi * np.sin(2 * pi * y)
    assert (northward - sverdrup)[:, 18:-1].std() < 0.1 * sverdrup.std()


def test_small_errors_double_in_about_a_day():
    states = climate()[:1600:400].astype(float)
    assert 12 < doubling_h(MODEL, states, 60, np.random.default_rng(0)) < 48


def test_an_unstable_run_is_an_error():
    with np.errstate(all="ignore"), pytest.raises(RunError, match="unstable"):
        MODEL.after(100 * climate()[0], 50)
