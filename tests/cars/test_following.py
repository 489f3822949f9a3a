import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, TRAFFIC, jump, sine


def test_cars_are_placed_one_weight_apart():
    assert_allclose(tl.place_cars(jump(0.5, 0), -4, 7), [-4, -2, 0], rtol=0, atol=1e-12)
    cars = tl.place_cars(lambda x: 2 * x, 0, 1, weight=0.25)
    assert_allclose(cars**2, [0, 0.25, 0.5, 0.75, 1], rtol=0, atol=1e-12)


def test_two_cars_in_closed_form():
    platoon = tl.follow_the_leader(GREENSHIELDS, [0, 1], 12, save_at=np.linspace(0, 12, 241))
    assert_allclose(np.diff(platoon.positions)[:, 0], np.sqrt(1 + 2 * platoon.t), rtol=1e-5)
    assert_allclose(platoon.density([7.9, 8.1, 13.1], 12), [0, 0.2, 0], rtol=1e-5)


@given(
    gaps=st.lists(st.floats(1, 20), min_size=2, max_size=12),
    name=st.sampled_from(["greenshields", "kinked", "two humps"]),
    estimate=st.sampled_from(["ahead", "both", "both with leader"]),
    ring=st.booleans(),
)
def test_cars_never_pass_or_reverse(gaps, name, estimate, ring):
    options = {"ring": sum(gaps) if ring else None, "estimate": estimate, "save_at": range(11)}
    platoon = tl.follow_the_leader(TRAFFIC[name], np.cumsum(gaps), 10, **options)
    assert np.diff(platoon.positions).min() > (1 - 1e-9 if estimate == "ahead" else 0)
    assert np.diff(platoon.positions, axis=0).min() >= -1e-12


def test_a_ring_of_cars_converges_to_lwr():
    exact, x, errors = tl.Characteristics(GREENSHIELDS, sine, -1, 1), tl.Grid(-1, 1, 999).x, []
    for weight in (1 / 100, 1 / 400):
        cars = tl.place_cars(sine, -1, 1, weight)[1:]
        platoon = tl.follow_the_leader(GREENSHIELDS, cars, 0.4, weight=weight, ring=2)
        errors.append(abs(platoon.density(x, 0.4) - exact(x, 0.4)).mean())
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def test_refusals():
    with pytest.raises(ValueError, match="no gap ahead"):
        tl.follow_the_leader(GREENSHIELDS, [2, 1], 1)
    with pytest.raises(ValueError, match="closest pair"):
        tl.follow_the_leader(GREENSHIELDS, [0, 0.5], 1)
    with pytest.raises(ValueError, match="with velocity"):
        tl.follow_the_leader(tl.AwRascle(2), [0, 2], 1)
    with pytest.raises(ValueError, match="not saved"):
        tl.follow_the_leader(GREENSHIELDS, [0, 2], 1).density(0, 0.5)
