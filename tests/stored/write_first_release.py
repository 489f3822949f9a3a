"""Wrote first_release.pickle, when run on the first release with the lowest NumPy."""

import pickle
from pathlib import Path

import numpy as np

import trafficlib as tl

lane = tl.Triangular(20, 5, 0.2)
options = {
    "gates": [tl.Gate(700, tl.Signal(10, 30))],
    "sources": [tl.Ramp(300, 20, 0.05), tl.WaitingCars(0.01, 0.1, 0.021), tl.Diffusion(1)],
    "boundary": (tl.Inflow(0.02), tl.Outflow()),
}
run = tl.solve(tl.LWR(lane), tl.Grid(0, 1000, 10), 0.02, 40, save_at=np.arange(0, 41, 4), **options)
things = {
    "options": options,
    "run": run,
    "system": tl.solve(tl.AwRascle(2), tl.Grid(0, 1, 4), (0.3, 0.5), 0.2),
    "town": tl.solve_network(tl.grid_town(1, 100, lane, 0.2), 20, dx=20, save_at=np.arange(21)),
    "cars": tl.follow_the_leader(tl.LWR(lane), [0, 10, 20], 5),
}
read = {name: getattr(run, name) for name in ("density", "velocity", "entered", "added", "waiting")}
read["count"], read["delay"] = run.count(700), tl.analysis.total_delay(run)
read["trips"] = things["town"].travel_time(["0,1>1,1", "1,1>2,1"])
read["positions"] = things["cars"].positions
Path(__file__).with_name("first_release.pickle").write_bytes(pickle.dumps((things, read)))
