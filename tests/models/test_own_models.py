"""A reader's own diagram and system."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import jump
from examples import AwRascleZhang, Pipes
from trafficlib.analysis import convergence_study, error_norm

GRID = tl.Grid(-1, 1, 400)
BOTH = pytest.mark.parametrize("scheme", [tl.HLL(), tl.MUSCL()], ids=repr)


def test_a_diagram_needs_only_its_speed():
    diagram = Pipes(3, 2)
    assert diagram.critical_density == pytest.approx(2 / 3**0.5)
    assert_allclose(diagram.slope([0, 1, 2]), [3, 0.75, -6])
    (fan,) = tl.riemann(tl.LWR(diagram), 2, 0).waves
    assert_allclose(fan.speeds, [-6, 3])


def test_a_diagram_may_be_any_class_even_in_a_network():
    @dataclass
    class Table(tl.Diagram):
        densities: list
        speeds: list
        rho_max: float = 1

        def speed(self, density):
            return np.interp(density, self.densities, self.speeds)

    road = tl.Road("a", "in", "out", 1, Table([0, 1], [1, 0]))
    run = tl.solve_network(tl.Network([road], [tl.Origin("in", 1), tl.Exit("out")]), 4)
    assert run["a"].entered[-1] == pytest.approx(4 * 0.25)


@BOTH
def test_zhangs_model_on_a_straight_line_is_aw_rascle(scheme):
    exact = tl.riemann(tl.AwRascle(1), (0.3, 0.6), (0.5, 0.2))
    grids, model = [tl.Grid(-1, 1, n) for n in (100, 400, 1600)], AwRascleZhang(tl.Greenshields())
    study = convergence_study(model, grids, exact, 1, {"it": scheme})
    assert study.orders["it"] > 0.45 and study.errors["it"][-1] < 0.005  # a contact has 1/2


@BOTH
@pytest.mark.parametrize("diagram", [Pipes(1, 1), tl.Triangular(1, 0.5, 1), tl.S3(1, 0.3, 3)])
@pytest.mark.parametrize("states", [(0.2, 0.7), (0.9, 0.1), (0.6, 0)])
def test_zhangs_model_in_equilibrium_is_lwr(scheme, diagram, states):
    exact, density = tl.riemann(tl.LWR(diagram), *states), jump(*states)(GRID.x)
    start = density, diagram.speed(density)
    run = tl.solve(AwRascleZhang(diagram), GRID, start, 0.4, scheme=scheme)
    scalar = tl.solve(tl.LWR(diagram), GRID, density, 0.4, scheme=tl.HLL())
    distance = error_norm(run, lambda x, t: (exact(x, t), 0 * x))
    assert distance < 1.5 * error_norm(scalar, exact) + GRID.dx / 4


@BOTH
def test_zhangs_middle_state_by_hand(scheme):
    """The cars keep their excess of 0.04, and slow to 0.4: so 1 − ρ² = 0.36."""
    start = jump(0.2, 0.5)(GRID.x), jump(1.0, 0.4)(GRID.x)
    run = tl.solve(AwRascleZhang(Pipes(1, 1)), GRID, start, 1.5, scheme=scheme)
    middle = GRID.nearest_edge(0.42)  # the shock moves at 0.2, and the contact at 0.4
    assert_allclose([run.density[-1, middle], run.velocity[-1, middle]], [0.8, 0.4], rtol=0.01)


def test_a_system_gets_its_jacobian_and_its_relaxation():
    model = AwRascleZhang(tl.Greenshields(), tau=2)
    speeds = np.linalg.eigvals(model.jacobian((0.3, 0.5))).real
    assert_allclose(sorted(speeds), [0.2, 0.5], rtol=1e-8)
    run = tl.solve(model, tl.Grid(0, 1, 4), (0.3, 0.2), 1, scheme=tl.MUSCL())
    assert_allclose(run.velocity[-1], 0.7 - 0.5 * np.exp(-0.5))


def test_a_subclass_is_told_what_it_lacks():
    class NoJam(tl.Diagram):
        def speed(self, density):
            return 1 - density

    class Backwards(NoJam):
        rho_max = 2

    class Branching(tl.Diagram):
        rho_max = 1

        def speed(self, density):
            return 1 if density < 0.5 else 2 - 2 * density

    class Loose(AwRascleZhang):
        def flux(self, q):
            return tuple(super().flux(q))

    def solve(model, state=(0.2, 0.5), **options):
        tl.solve(model, GRID, state, 0.1, **options)

    zhang = AwRascleZhang(tl.Greenshields())
    for call, message in [
        (lambda: tl.LWR(NoJam()), "NoJam lacks rho_max"),
        (lambda: solve(tl.LWR(Backwards()), 0.2), "must be 0 or more up to rho_max"),
        (lambda: solve(tl.LWR(Branching()), 0.2), "must take an array"),
        (type("Blank", (tl.Diagram,), {}), "speed"),
        (type("Blank", (tl.System,), {}), "eigenvalues.*flux.*to_conserved.*velocity"),
        (lambda: solve(zhang), r"lacks godunov_flux.*use HLL\(\) or MUSCL\(\)"),
        (lambda: solve(zhang, scheme=tl.Roe()), "lacks roe_waves"),
        (lambda: tl.riemann(zhang, (0.2, 1), (0.3, 1)), "give it riemann_waves"),
        (lambda: solve(Loose(tl.Greenshields()), scheme=tl.HLL()), "np.stack"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@BOTH
def test_zhangs_cars_stop_at_a_red_light_at_jam_density(scheme):
    model, light = AwRascleZhang(tl.Triangular(1, 0.25, 1)), tl.Gate(0, 0)
    run = tl.solve(model, GRID, (0.15, 1), 2, scheme=scheme, devices=[light])
    assert_allclose(run.density[-1, 150:200], 1, rtol=0.01)


@pytest.mark.parametrize("scheme", [tl.HLL(), tl.MUSCL(), tl.MUSCL("superbee")], ids=repr)
@pytest.mark.parametrize("diagram", [tl.Triangular(1, 0.25, 1), tl.Greenshields()], ids=repr)
def test_zhangs_queue_beyond_the_end_enters_at_capacity(scheme, diagram):
    ends, grid = (tl.Inflow((1, 0)), tl.Outflow()), tl.Grid(0, 1, 800)
    run = tl.solve(AwRascleZhang(diagram), grid, (0, 1), 0.8, scheme=scheme, boundary=ends)
    assert run.entered[-1] == pytest.approx(0.8 * diagram.capacity, rel=0.01)
