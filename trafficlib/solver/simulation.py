"""One step of a road."""

from typing import Any

from ..road.equipment import Equipment
from ..road.limits import hold_back
from ..road.moment import Moment, Phase
from ..road.open_ends import OpenEnds
from ..road.step import Step
from .clock import Clock
from .pace import Pace
from .transport import Transport


class Simulation:
    def __init__(
        self,
        now: Moment,
        road: Transport,
        open_ends: OpenEnds,
        equipment: Equipment,
        clock: Clock,
        pace: Pace,
    ) -> None:
        self.now, self.road, self.open_ends, self.equipment = now, road, open_ends, equipment
        self.clock, self.pace = clock, pace
        self._dx, self._cells = road.grid.dx, road.grid.cells
        self._rules: Any = None  # what held in the latest step
        disturbed = equipment.devices or pace.schedules or road.ends.overwrites or now.beyond
        self._marches = road.can_march and not disturbed and not road.ends.is_red(now.t)

    def step_towards(self, stop: float) -> None:
        now, clock = self.now, self.clock
        if self._marches:
            self._march(stop)
        dt, until = self.pace.next_step(now, stop)
        cars = now.cars + now.queued
        self._step(Step(now.t, dt, self._dx, self.road.ends, now.steps + 1))
        clock.tick(dt, until)
        now.t, now.steps = clock.t, now.steps + 1
        self.equipment.read(now)
        now.time_spent += dt * (cars + now.cars + now.queued) / 2

    def _step(self, step: Step) -> None:
        """Devices set their limits, the scheme moves the traffic, and devices act on it."""
        now, road, equipment = self.now, self.road, self.equipment
        old, actions = now.q, equipment.actions
        limits = equipment.limits(now, step.dt)
        if road.ends.is_red(step.middle):
            limits[self._cells] = 0.0
        self._note_phase(step, limits)

        if self.pace.symmetric:
            self._half_step(actions, step.t, step.dt / 2, limits)
        elif road.scheme.takes_sources:  # it wants to know who joins, and adds them itself
            adding = [action for action in actions if action[1] == "add"]
            actions = [action for action in actions if action[1] != "add"]
            equipment.act(now, adding, step.t, step.dt, limits)
            step, now.q = step._replace(joining=now.q[0] - old[0]), old

        self._transport(step, limits)
        if road.ends.overwrites:
            gains = road.ends.overwrite(old, now.q, road.grid, step.middle) * self._dx
            self._count(gains[0], -gains[1])
        road.confine(now.q, step)

        if self.pace.symmetric:
            self._half_step(actions[::-1], step.middle, step.dt / 2, limits)
        elif actions:
            equipment.act(now, actions, step.t, step.dt, limits)
        if actions:
            road.confine(now.q, step)

    def _half_step(self, actions: Any, t: float, dt: float, limits: dict[int, float]) -> None:
        """`limits` are flows over the whole step. The same cars in half the time are twice that."""
        doubled = {edge: 2 * flow for edge, flow in limits.items()}
        self.equipment.act(self.now, actions, t, dt, doubled)
        limits.update({edge: flow / 2 for edge, flow in doubled.items()})

    def _transport(self, step: Step, limits: dict[int, float]) -> None:
        """The scheme's step, with other fluxes at open ends and at limited edges."""
        now, model = self.now, self.road.model
        old, end_flows = now.q, self.open_ends.flows(now.q, step)
        if limits or end_flows:
            step = step._replace(barriers=(*limits, *(end * self._cells for end in end_flows)))
        now.q, fluxes = self.road.take_step(old, step)
        flows = model.density(fluxes)

        for end, flow in end_flows.items():
            now.q[-end] += step.ratio * (flows[-1] - flow if end else flow - flows[0])
            flows[-end] = flow
        for end in self.road.ends.one_way:
            if flows[-end] < 0:
                limits[end * self._cells] = 0.0
        if limits:
            held = hold_back(model, old, now.q, fluxes, limits, step)
            if held and self.equipment.limiting:
                self.open_ends.remember(old, [min(held) <= 1, max(held) >= self._cells - 1])
            for edge in limits:  # what is left for devices that move cars
                limits[edge] = max(limits[edge] - abs(flows[edge]), 0.0)
        if now.beyond:
            self.open_ends.after_step(step.barriers, flows, step)
        self._count(step.dt * flows.item(0), step.dt * flows.item(-1))

    def _count(self, entered: float, exited: float) -> None:
        now = self.now
        now.entered += entered
        now.exited += exited
        now.cars += entered - exited

    def _note_phase(self, step: Step, limits: dict[int, float]) -> None:
        """Cars are traced later on by when the lights and the speed limits changed."""
        closed = tuple(edge for edge, flow in limits.items() if flow == 0) if limits else ()
        rules = closed, self.road.varying_laws(step.middle)
        if rules != self._rules:
            self._rules = rules
            if rules != (self.now.phases[-1].closed, []):
                self.now.phases.append(Phase(step.t, step.middle, closed))

    def _march(self, stop: float) -> None:
        """The compiled back end takes all the steps that need no decision."""
        now, clock, pace = self.now, self.clock, self.pace
        self._note_phase(Step(now.t, 0.0, self._dx, self.road.ends), {})
        steps, clock.rounding_error = self.road.engine.march(
            now,
            self.road.ends,
            clock.rounding_error,
            stop=stop,
            dx=self._dx,
            cfl=pace.cfl,
            fixed_dt=pace.fixed or 0.0,
            cfl_limit=pace.cfl_limit,
            shortest_step=clock.shortest_step,
        )
        clock.t, clock.steps = now.t, clock.steps + steps
