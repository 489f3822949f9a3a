"""Travel times through a network, from the counts at every step."""

import numpy as np

from ..diagrams import free_speed
from ..numerics.arrays import Array
from ..road.schedules import Schedule, Signal
from ..solver.clock import Clock
from .simulation import Plan, Simulation


class Trips:
    """A run keeps only its frames, so this repeats it. A time of infinity means never."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._t, roads = plan, plan.times, len(plan.cells.roads)
        Clock(self._t[-1], self._t, plan.start.size).check_frames(4 * roads)
        traffic, origins = Simulation(plan), len(plan.schedules.origins)
        self._at_first = traffic.cars.copy()
        self._entered, self._exited, self._crawled = np.zeros((3, len(self._t), roads))
        self._queues = np.zeros((len(self._t), origins))
        self._open = np.ones((len(self._t), roads), bool)  # in the step from each time on
        for step, dt in enumerate(np.diff(self._t)):
            before = traffic.density.copy()
            traffic.step(step)
            self._entered[step + 1], self._exited[step + 1] = traffic.entered, traffic.exited
            self._crawled[step + 1] = self._crawled[step] + dt * traffic.slowest(before)
            self._queues[step + 1] = traffic.queues
            self._open[step] = plan.schedules.limited(step, np.ones(roads)) > 0

    def entering(self, origin: str, clock: Array) -> Array:
        """When cars that reach an origin at `clock` get on to its road."""
        schedules = self._plan.schedules
        i = [node.name for node in schedules.origins].index(origin)
        entered = self._entered[:, schedules.fed[i]]
        number = np.interp(clock, self._t, entered + self._queues[:, i])
        return np.maximum(self._reaching(entered, number * (1 - 1e-12)), clock)

    def leaving(self, name: str, limit: Schedule, clock: Array) -> Array:
        """When cars that enter a road at `clock` leave it. They keep their order.

        The counts are smeared, and a faint tail follows the last car for long. But no car is faster
        than the free speed, or slower than the slowest traffic on its road.
        """
        i = self._plan.cells.number[name]
        road, exited, crawled = self._plan.cells.roads[i], self._exited[:, i], self._crawled[:, i]
        number = np.interp(clock, self._t, self._entered[:, i]) + self._at_first[i]
        dt = np.diff(self._t).max(initial=0)
        faint = 0.02 * road.diagram.capacity * dt
        counted = np.minimum(
            self._reaching(exited, number * (1 - 1e-12)),
            self._reaching(exited, number - faint) + dt,
        )
        goal = np.interp(clock, self._t, crawled) + road.length * (1 - 1e-12)
        latest = self._reaching(crawled, goal)
        earliest = self._next_open(i, limit, clock + road.length / free_speed(road.diagram))
        return np.maximum(np.minimum(counted, latest), earliest)

    def _reaching(self, totals: Array, goal: Array) -> Array:
        return np.where(goal <= 0, 0.0, np.interp(goal, totals, self._t, right=np.inf))

    def _next_open(self, i: int, limit: Schedule, clock: Array) -> Array:
        if isinstance(limit, Signal):
            return np.array([t if np.isinf(t) or limit(t) else limit.next_switch(t) for t in clock])
        opens = np.append(self._t[:-1][self._open[:-1, i]], np.inf)
        step_start = self._t[np.searchsorted(self._t, clock, side="left").clip(1) - 1]
        return np.maximum(opens[np.searchsorted(opens, step_start)], clock)
