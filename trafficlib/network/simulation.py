"""Godunov's scheme on a network."""

import numpy as np

from ..diagrams import free_speed
from ..numerics.arrays import Array, real
from .description import Network
from .layout import Cells, Junctions
from .schedules import Schedules

_PATIENCE = 30


class Plan:
    """All that a run is made from. It calls no function of time again, so it can be repeated."""

    def __init__(self, network: Network, cells: Cells, times: Array, start: Array) -> None:
        self.cells, self.times, self.start = cells, times, start
        self.junctions = Junctions(network, cells)
        self.schedules = Schedules(network, cells, times)


class Simulation:
    def __init__(self, plan: Plan) -> None:
        self._plan, cells = plan, plan.cells
        self._width = cells.spread(cells.lengths / cells.counts)
        self._jam = cells.each(lambda diagram: diagram.rho_max)
        self._cell_jam, self._free = cells.spread(self._jam), cells.each(free_speed)
        self._free_time = self._width / cells.spread(self._free)
        self._capacity = cells.each(lambda diagram: diagram.capacity)
        self._critical = cells.each(lambda diagram: diagram.critical_density)
        self._overfills = bool(cells.each(lambda d: d.flow(d.rho_max)).any())
        self._demand, self._supply, self._inflow, self._outflow = np.zeros((4, self._width.size))

        self.density = plan.start.copy()
        self.cars = np.add.reduceat(self.density * self._width, cells.first)  # on each road
        self.entered, self.exited, self.road_time = np.zeros((3, len(cells.roads)))
        self.queues = np.zeros(len(plan.schedules.origins))
        self.demanded = self.total_time = self.free_time = 0.0

    def step(self, number: int) -> None:
        plan, cells, density = self._plan, self._plan.cells, self.density
        demand, supply, inflow, outflow = self._demand, self._supply, self._inflow, self._outflow
        dt = plan.times[number + 1] - plan.times[number]
        for part, flow, critical in cells.flows:
            demand[part] = flow(np.minimum(density[part], critical))
            supply[part] = flow(np.maximum(density[part], critical))
        if self._overfills:  # cars that do not stop at rho_max still cannot enter a full cell
            np.minimum(supply, (self._cell_jam - density) * self._width / dt, out=supply)
        inflow[1:] = np.minimum(demand[:-1], supply[1:], out=outflow[:-1])
        arriving = dt * plan.schedules.demands(number)
        ends = demand[cells.last], supply[cells.first], (self.queues + arriving) / dt
        if cells.short.size:
            sent, received = self._through_short_roads(number, dt, *ends)
        else:
            sent, received = self._through_nodes(number, *ends)
        outflow[cells.last], inflow[cells.first] = sent, received

        gain = dt * (received - sent)
        self.total_time += dt * (self.cars.sum() + self.queues.sum())
        self.free_time += dt * np.einsum("i,i", outflow, self._free_time)
        self.road_time += dt * (self.cars + gain / 2)
        self.cars += gain
        self.entered += dt * received
        self.exited += dt * sent
        self.queues = dt * (ends[2] - received[plan.schedules.fed])
        self.demanded += arriving.sum()
        density += dt * (inflow - outflow) / self._width
        np.clip(density, 0, self._cell_jam, out=density)  # round-off only: the scheme is monotone

    def _through_nodes(
        self, number: int, demand: Array, supply: Array, waiting: Array
    ) -> tuple[Array, Array]:
        """What each road sends, and what it receives."""
        schedules = self._plan.schedules
        sent, received = self._plan.junctions.flows(schedules.limited(number, demand), supply)
        received[schedules.fed] = np.minimum(waiting, supply[schedules.fed])
        return sent, received

    def _through_short_roads(
        self, number: int, dt: float, demand: Array, supply: Array, waiting: Array
    ) -> tuple[Array, Array]:
        """Cars cross a short road within a step, so its demand and supply are those at the end.

        That is a backward Euler step for a triangle through its capacity. Both begin at the
        capacity, and are lowered until no short road sends or takes more than it can.
        """
        cells, short = self._plan.cells, self._plan.cells.short
        length, jam, capacity = cells.lengths[short], self._jam[short], self._capacity[short]
        cars = self.density[cells.first[short]] * length
        room = np.maximum(jam * length - cars, 0)
        forwards = dt + length / self._free[short]
        backwards = dt + length * (jam - self._critical[short]) / capacity
        demand[short] = supply[short] = capacity
        rounds, round_off = 0, 1e-15 * capacity * dt
        while True:
            sent, received = self._through_nodes(number, demand, supply, waiting)
            can_send = (cars + dt * received[short]) / forwards
            can_take = (room + dt * sent[short]) / backwards
            gain = dt * (received - sent)[short]
            runs_dry, overflows = cars + gain < -round_off, gain > room + round_off
            is_close = (
                np.maximum(sent[short] - can_send, received[short] - can_take) < 1e-3 * capacity
            )
            rounds += 1
            if not (runs_dry | overflows).any() and (is_close.all() or rounds > _PATIENCE):
                return sent, received
            if rounds > _PATIENCE:  # in a loop of short roads: move only what is there already
                can_send = np.where(runs_dry, cars / forwards, can_send)
                can_take = np.where(overflows, room / backwards, can_take)
            demand[short] = np.minimum(demand[short], can_send)
            supply[short] = np.minimum(supply[short], can_take)

    def slowest(self, before: Array) -> Array:
        """The least speed on each road in the latest step, from the densities `before` it."""
        speeds = np.where(before > 1e-200, self._outflow / np.maximum(before, 1e-200), np.inf)
        return real(np.minimum(np.minimum.reduceat(speeds, self._plan.cells.first), self._free))
