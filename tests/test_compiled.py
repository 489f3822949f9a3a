import signal
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trafficlib as tl
from cases import GREENSHIELDS, SCHEMES, TRAFFIC, sine

pytest.importorskip("numba")  # there is none for an Intel Mac

from trafficlib.compiled import codegen
from trafficlib.compiled.engine import Engine
from trafficlib.solver.result import history

GRID = tl.Grid(-1, 1, 600)  # more than one block
MODELS = [
    tl.Advection(-0.7),
    tl.Burgers(),
    GREENSHIELDS,
    tl.LWR(tl.Greenberg()),
    TRAFFIC["triangular"],
    TRAFFIC["night"],
    tl.PayneWhitham(1),
    tl.PayneWhitham(0.7, gamma=1.4),
    tl.AwRascle(2),
]
FORMULAS = [scheme for scheme in SCHEMES if type(scheme).take_step is tl.Scheme.take_step]


def initial(model):
    def density(x):
        return sine(x) - 0.2 * (abs(x + 0.5) < 0.2)

    return (lambda x: (density(x), 0.6 + 0.3 * (x > 0.3))) if model.state_shape else density


def assert_same(model, grid=GRID, start=None, t_end=0.03, **options):
    a, b = (
        tl.solve(model, grid, start or initial(model), t_end, backend=name, **options)
        for name in ("numpy", "numba")
    )
    assert a.steps == b.steps > 2
    assert_allclose(history(b).frames, history(a).frames, rtol=0, atol=1e-12)
    assert b.total_time == pytest.approx(a.total_time, rel=1e-12)
    for values in ("entered", "exited"):
        assert_allclose(getattr(b, values), getattr(a, values), rtol=0, atol=1e-12)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_generated_code_matches_numpy_for_every_pair(model):
    """Compiling all pairs takes minutes, so here the same code is run by the interpreter."""
    grid = tl.Grid(-1, 1, 24)
    padded = model.conserved(initial(model)(tl.Grid(-1, 1, 24 + 38).x))
    for scheme in FORMULAS:
        cells, kernel = (
            padded[..., : grid.cells + 2 * scheme.ghost_cells],
            Engine(scheme, model)._step,
        )
        work = np.empty((kernel.rows, 99))
        with np.errstate(all="ignore"):
            kernel.function.py_func(
                np.atleast_2d(cells), 0, grid.cells, 0.1, kernel.parameters, work
            )
        new = np.atleast_2d(scheme.apply_stencil(model, cells, 0.1)[0])
        assert_allclose(
            work[: len(new), : grid.cells], new, rtol=0, atol=1e-12, err_msg=repr(scheme)
        )


@pytest.mark.every_pair
@pytest.mark.parametrize("scheme", FORMULAS, ids=repr)
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_every_pair_compiled(model, scheme):
    assert_same(model, scheme=scheme, dt=2e-4, t_end=1e-3, allow_unstable=True)


@pytest.mark.parametrize(
    ("model", "scheme"),
    [
        (GREENSHIELDS, tl.MUSCL()),
        (GREENSHIELDS, tl.WENO5()),
        (TRAFFIC["night"], tl.Roe()),
        (tl.AwRascle(2), tl.Godunov()),
        (tl.PayneWhitham(1), tl.Roe()),
    ],
    ids=repr,
)
def test_whole_runs_match(model, scheme):
    for boundary in (tl.Periodic(), (tl.Inflow(initial(model)(0.7)), tl.Outflow())):
        assert_same(model, scheme=scheme, boundary=boundary, save_at=[0.011, 0.03])


def test_the_on_ramp_model_gates_sections_and_fixed_steps():
    diagram, ramp = tl.KernerKonhauser(), tl.Ramp(0, 300, lambda t: 0.5 * (t < 30))
    options = {
        "scheme": tl.Roe(),
        "sources": [ramp],
        "boundary": (tl.Equilibrium(), tl.Extrapolated()),
    }
    stream = 0.05, diagram.speed(0.05)
    assert_same(
        tl.PayneWhitham(15, diagram, 30, 150), tl.Grid(-2500, 2500, 200), stream, 60, **options
    )
    assert_same(GREENSHIELDS, gates=[tl.Gate(0, tl.Signal(0.01, 0.01))], scheme=tl.MUSCL())
    assert_same(tl.InhomogeneousLWR([tl.Greenshields(1, 2), tl.Greenshields()], [0]))
    assert_same(GREENSHIELDS, dt=0.001)


def test_held_ends_and_a_run_that_goes_on():
    for beyond in 0.99, 1:
        assert_same(GREENSHIELDS, scheme=tl.Rusanov(), boundary=(tl.Inflow(0), tl.Inflow(beyond)))
    earlier = tl.solve(GREENSHIELDS, GRID, sine, 0.5, devices=[tl.Gate(-1, 0)])
    assert_same(GREENSHIELDS, start=earlier, t_end=0.7)


def test_changing_a_parameter_does_not_recompile():
    tl.solve(GREENSHIELDS, GRID, 0.3, 0.1, backend="numba")
    before = codegen._compiled.cache_info().misses
    run = tl.solve(
        tl.LWR(tl.Greenshields(30, 0.2)), tl.Grid(0, 9, 7), 0.05, 1, cfl=0.5, backend="numba"
    )
    assert codegen._compiled.cache_info().misses == before
    assert run.exited[-1] == pytest.approx(1.125)


def test_it_keeps_the_promises_of_the_common_loop():
    with pytest.raises(tl.InstabilityError, match="past the CFL limit"):
        tl.solve(GREENSHIELDS, GRID, sine, 1, dt=0.1, backend="numba")
    with pytest.raises(ValueError, match="10,000,000 steps"):
        tl.solve(GREENSHIELDS, GRID, sine, 1e12, backend="numba")
    with pytest.raises(tl.InstabilityError, match=r"broke down|become so fast"):
        tl.solve(
            tl.PayneWhitham(1),
            GRID,
            lambda x: (1, 1.8 * np.sign(x)),
            1,
            scheme=tl.Roe(),
            backend="numba",
        )


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_stops_a_compiled_run():
    tl.solve(GREENSHIELDS, GRID, sine, 0.1, backend="numba")
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    started = time.thread_time()  # not the clock on the wall, which a busy machine stretches
    try:
        with pytest.raises(KeyboardInterrupt):  # ten seconds of work or more
            tl.solve(GREENSHIELDS, tl.Grid(0, 1, 10**5), 0.1, 2, backend="numba")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    # Python raises the interrupt in any case once the compiled loop ends; it has to come soon.
    assert time.thread_time() - started < 3


@pytest.mark.parametrize(
    ("model", "scheme"),
    [
        (TRAFFIC["kinked"], tl.Godunov()),
        (tl.ScalarLaw(np.sin), tl.Roe()),
        (GREENSHIELDS, tl.ImplicitCentral()),
    ],
)
def test_unsupported_pairs_are_refused(model, scheme):
    with pytest.raises(ValueError, match=r"cannot compile .* use backend='numpy'"):
        tl.solve(model, GRID, 0.3, 1, scheme=scheme, backend="numba")
