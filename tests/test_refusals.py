"""Bad input to anything but `solve` gets a `ValueError` that names the cause."""

import numpy as np
import pytest

import trafficlib as tl
from cases import GREENSHIELDS as ROAD
from trafficlib import analysis, schemes

LANE, GRID, GAS = tl.Greenshields(), tl.Grid(0, 1, 10), tl.PayneWhitham(1)
SECTIONS = tl.InhomogeneousLWR([LANE] * 3, [0.51, 0.52])
FAN, TOWN = tl.riemann(ROAD, 1, 0), tl.grid_town(1, 1, LANE, 0.1)


def run(model=ROAD, state=0.2, **options):
    return tl.solve(model, GRID, state, 1, **options)


def town(**options):
    return tl.solve_network(TOWN, 1, **options)


def follow(model=ROAD, positions=(0, 2), t_end=1, **options):
    return tl.follow_the_leader(model, positions, t_end, **options)


REFUSALS = {
    "between 0 and the capacity": lambda: LANE.free_density(0.3),
    "rows of different lengths": lambda: tl.junction_flows([1, 1], [1], [[1], [1, 0]]),
    "supply must hold real numbers": lambda: tl.junction_flows([1], ["a"], [[1]]),
    "family must be 1 or 2": lambda: GAS.integral_curve((1, 0), 0, 1),
    "match them": lambda: GAS.conserved(([1, 1], [0, 0, 0])),
    "must be square": lambda: tl.linear_riemann([[1, 0]], [0, 0], [1, 1]),
    "without a cell": lambda: run(SECTIONS),
    "two fixed diagrams": lambda: tl.riemann(SECTIONS, 0, 0),
    "no fluxes to join": lambda: run(SECTIONS, scheme=schemes.NonConservativeUpwind()),
    "need a jam density": lambda: run(GAS, (1, 0), sources=[tl.WaitingCars(1, 1, 0, True)]),
    "limiter must be one of": lambda: tl.MUSCL("koren"),
    "speed_from must be": lambda: schemes.NonConservativeUpwind("left"),
    "pressure must be two of": lambda: schemes.VelocityMacCormack(3),
    "is for scalar models": lambda: run(GAS, (1, 0), scheme=schemes.NonConservativeUpwind()),
    "with a finite free speed": lambda: run(tl.LWR(tl.Greenberg()), scheme=schemes.LookAhead()),
    "norm must be a number": lambda: analysis.error_norm(run(), FAN, None),
    "field must be one of": lambda: analysis.error_norm(run(), FAN, field="velocity"),
    "is not linear": lambda: analysis.amplification_factor(tl.MUSCL(), 0.5, 1),
    "has no equilibrium": lambda: analysis.unstable_densities(GAS),
    "give 2 to 10": lambda: analysis.counterexamples(ROAD, tl.Godunov(), [0.5]),
    "greater than start": lambda: analysis.travel_time(run(), 0.8, 0.2),
    "cars join between": lambda: analysis.travel_time(run(sources=[tl.Ramp(0.5, 1, 0.01)]), 0, 1),
    "give slower_than": lambda: analysis.queue_length(run(GAS, (1, 0)), 1),
    "has no cars": lambda: analysis.queue_length(run(tl.Burgers()), 1, slower_than=1),
    "pass save_at to solve": lambda: tl.vehicle_paths(run(), 0.5, times=[1]),
    "after the last frame": lambda: tl.vehicle_paths(run(), 0.5, since=2),
    "times is missing": lambda: tl.vehicle_paths(FAN, 0.5),
    "up to a million cars": lambda: tl.place_cars(lambda x: 1, 0, 1, weight=1e-9),
    "estimate must be": lambda: follow(estimate="behind"),
    "two or more": lambda: follow(positions=[0]),
    "use a greater weight": lambda: follow(t_end=1e9),
    "would collide": lambda: follow(tl.LWR(tl.S3(1, 1, 3))),
    "road 'a': .* finite free speed": lambda: tl.Road("a", "b", "c", 1, tl.Greenberg()),
    "has no roads": lambda: tl.Network([], []),
    "roads must be": lambda: tl.Network(3, []),
    "size must be a whole number": lambda: tl.grid_town(2.5, 1, LANE, 0.1),
    "signals names": lambda: tl.grid_town(1, 1, LANE, 0.1, {"high street": 0}),
    "initial must be": lambda: town(initial=0.1),
    "which is no road": lambda: town(initial={"high street": 0.1}),
    "no origin named": lambda: town().queue("1,1"),
    "list of the names of roads": lambda: town().travel_time("0,1>1,1"),
    "does not start at origin": lambda: town().travel_time(["from 0,1", "1,1>2,1"]),
    "kind must be one of": lambda: tl.fit_diagram([tl.S3], [1, 2], [2, 1]),
    "give 3 or more pairs": lambda: tl.fit_diagram(tl.S3, [1, 2], [2, 1]),
    "leave out the faulty": lambda: tl.fit_diagram(tl.Greenberg, [0, 2], [2, 1]),
    "bins must be a whole": lambda: tl.fit_diagram(tl.Greenshields, [1, 2], [2, 1], bins=0.5),
    "is no quantity": lambda: tl.read_detectors("unread.csv", units={"pace": "mph"}),
    "decimal must be": lambda: tl.read_detectors("unread.csv", decimal=";"),
    "as from read_detectors": lambda: tl.replay(ROAD, np.ones((3, 5)), 0, 1),
    "as from replay": lambda: tl.replay_score([1], 50),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusal(message):
    with pytest.raises(ValueError, match=message):
        REFUSALS[message]()
