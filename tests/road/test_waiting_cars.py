import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import trafficlib as tl
from cases import GREENSHIELDS, jump, unit_roads


@given(unit_roads, st.floats(0, 3), st.sampled_from([0, 1, 1e3, 1e12]), st.booleans())
def test_moving_plus_waiting_cars_are_conserved(u, waiting, rate, yielding):
    cars, grid = tl.WaitingCars(waiting, rate, 0.4, yielding), tl.Grid(0, len(u), len(u))
    options = {"sources": [cars], "boundary": tl.Periodic(), "allow_unstable": not yielding}
    run = tl.solve(GREENSHIELDS, grid, u, 1, **options)
    assert_allclose(
        (run.density + run.waiting).sum(axis=1), sum(u) + waiting * len(u), rtol=0, atol=1e-12
    )
    assert run.waiting.min() >= 0 and run.steps < 200
    assert not yielding or run.density.max() <= 1


@pytest.mark.parametrize(
    ("waiting", "yielding"), [(0.2, False), (0.2, True), (0.5, True), (2, True)]
)
def test_the_entry_rule_is_integrated_exactly(waiting, yielding):
    run = tl.solve(
        GREENSHIELDS, tl.Grid(0, 1, 2), 0.5, 1, sources=[tl.WaitingCars(waiting, 3, 0.4, yielding)]
    )

    def rate(t, w):
        return -3 * w * (0.5 - waiting + w if yielding else 1)

    assert_allclose(
        run.waiting[-1], solve_ivp(rate, (0, 1), [waiting], rtol=1e-11, atol=1e-13).y[0, -1]
    )


def test_overfilling_is_refused_with_its_mend():
    with pytest.raises(ValueError, match="yielding=True"):
        tl.solve(
            GREENSHIELDS,
            tl.Grid(-1, 1, 100),
            jump(0.5, 0.8),
            1,
            sources=[tl.WaitingCars(0.3, 10, 0.65)],
        )


def test_the_steps_follow_the_waves_of_an_overfilled_road():
    options = {"devices": [tl.WaitingCars(1.5, 1e9, 0)], "allow_unstable": True}
    run = tl.solve(GREENSHIELDS, tl.Grid(0, 1, 10), 0.5, 9, **options)
    assert run.steps == pytest.approx(9 * 3 / 0.09, abs=2)  # at density 2, waves have speed −3
