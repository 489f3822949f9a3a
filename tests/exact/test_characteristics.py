import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, jump, sine


def ramp(x):
    return np.clip(1 - x, 0, 1)


@pytest.mark.parametrize(
    ("model", "initial", "time"),
    [
        (tl.Burgers(), ramp, 1),
        (GREENSHIELDS, sine, 2 / np.pi),
        (tl.Burgers(), lambda x: np.exp(-x * x), (np.e / 2) ** 0.5),
        (tl.Burgers(), lambda x: -np.tanh(500 * x), 1 / 500),
        (tl.ScalarLaw(lambda u: u**3), np.sin, 1 / 3),
        (tl.Burgers(), np.tanh, np.inf),
        (tl.Advection(2), np.sin, np.inf),
        (tl.Burgers(), jump(1, 0), 0),
    ],
)
def test_breaking_time(model, initial, time):
    assert tl.Characteristics(model, initial, -4, 5).breaking_time == pytest.approx(time, rel=1e-6)


def test_the_ramp_steepens_as_in_closed_form():
    exact, x = tl.Characteristics(tl.Burgers(), ramp, -1, 2), np.linspace(-1, 2, 61)
    assert_allclose(exact(x, 0.75), np.clip((1 - x) / 0.25, 0, 1), rtol=0, atol=1e-13)
    assert_allclose(exact.paths([-1, 0.5, 2], [0, 2]), [[-1, 0.5, 2], [1, 1.5, 2]])


def test_no_value_is_invented_past_breaking_or_inside_a_fan():
    with pytest.raises(ValueError, match="past the breaking time 1"):
        tl.Characteristics(tl.Burgers(), ramp, -1, 2)(0, 1.1)
    with pytest.raises(ValueError, match="no characteristic reaches"):
        tl.Characteristics(tl.Burgers(), jump(0, 1), -1, 2)(0.5, 1)


def test_the_count_includes_a_narrow_platoon():
    exact = tl.Characteristics(GREENSHIELDS, lambda x: np.exp(-1e4 * (x - 0.37) ** 2), -1, 2)
    assert_allclose(exact.count([-1, 0, 2], 0), [0, 0, -np.sqrt(np.pi) / 100], rtol=0, atol=1e-13)
