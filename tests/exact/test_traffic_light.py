import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, TRAFFIC


@given(density=st.floats(0.01, 0.95), red=st.floats(0.1, 10))
def test_three_phases_match_the_closed_form(density, red):
    light, u = tl.TrafficLight(GREENSHIELDS, density, red), 1 - 2 * density
    meet = 2 * red / (1 + u)
    for t in (0.6 * red, (red + meet) / 2, 1.5 * meet, 20 * meet):
        age = max(t - red, 1e-300)
        shock = (u - 1) / 2 * t if t < meet else u * age - np.sqrt(age * red * (1 - u * u))
        assert light.shock(t) == pytest.approx(shock, abs=1e-9 * t)
        x = np.linspace(-1.2, 1.2, 50) * t
        expected = np.where(x < shock, density, (1 - np.clip(x / age, -1, 1)) / 2)
        away = np.abs(x - shock) > 1e-9
        assert_allclose(light(x, t)[away], expected[away], rtol=0, atol=1e-12)
    assert light.clearing_time == pytest.approx(red / u**2 if u > 0 else np.inf)


def test_threshold():
    assert tl.TrafficLight(GREENSHIELDS, 0.1, 3, 3).threshold == pytest.approx((1 - 0.5**0.5) / 2)
    assert tl.TrafficLight(GREENSHIELDS, 0.1, 1, 3).threshold == pytest.approx(0.25)


@pytest.mark.parametrize("name", ["greenshields", "triangular"])
@pytest.mark.parametrize("density", [0, 0.08, 0.17, 0.6, 1])
def test_godunov_converges_to_it_over_many_cycles(name, density):
    model = TRAFFIC[name]
    light = tl.TrafficLight(model, density, red=1, green=1)
    switches = np.arange(8.0)
    signal = tl.Inflow(lambda t: float(light.is_red(t)))
    options = {"boundary": (tl.Outflow(), signal), "save_at": switches}
    coarse, fine = (tl.solve(model, tl.Grid(-8, 0, n), density, 7, **options) for n in (1600, 6400))
    error = tl.analysis.error_norm
    # Contacts smear like √dx. A lone shock costs part of a cell, by where it happens to stand.
    assert error(fine, light) < max(error(coarse, light) / 4**0.45, 0.1 * fine.grid.dx)
    assert_allclose(fine.exited, light.count(0, switches), rtol=0, atol=1e-3)
    assert abs(tl.analysis.balance_residual(model, light, (-1.3, 2.1), (0.4, 6.7))) < 1e-11


def test_unsuitable_lights_are_refused():
    with pytest.raises(ValueError, match="not concave"):
        tl.TrafficLight(TRAFFIC["kinked"], 0.1, 1)
    with pytest.raises(ValueError, match="infinite"):
        tl.TrafficLight(tl.LWR(tl.Greenberg()), 0.1, 1)
    with pytest.raises(ValueError, match="1,000 cycles"):
        tl.TrafficLight(GREENSHIELDS, 0.1, 1, 1)(0, 1e6)
