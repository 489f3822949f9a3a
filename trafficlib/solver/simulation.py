"""One step of a road."""

from typing import Any

from ..numerics.arrays import Array, pair
from ..road.equipment import Equipment
from ..road.limits import copying_is_right, hold_back, open_end_flows
from ..road.moment import Moment, Phase
from ..road.relaxation import relaxed
from ..road.step import Step
from .clock import Clock
from .pace import Pace
from .transport import Transport


class Simulation:
    def __init__(
        self, road: Transport, equipment: Equipment, clock: Clock, pace: Pace, now: Moment
    ) -> None:
        self.road, self.equipment, self.clock, self.pace = road, equipment, clock, pace
        self.now = now
        self._dx, self._cells = road.grid.dx, road.grid.cells
        self._rules: Any = None  # what held in the latest step
        undisturbed = not (
            equipment.devices or pace.schedules or road.ends.overwrites or now.beyond
        )
        self._marches = road.can_march and undisturbed and not road.ends.is_red(now.t)

    def step_towards(self, stop: float) -> None:
        now, clock = self.now, self.clock
        if self._marches:
            self._march(stop)
        dt, until = self.pace.next_step(now, stop)
        cars, queued = now.cars, now.queued
        self._step(Step(now.t, dt, self._dx, self.road.ends, now.steps + 1))
        now.cars += now.queued - queued
        now.time_spent += dt * (cars + now.cars) / 2
        clock.tick(dt, until)
        now.t, now.steps = clock.t, now.steps + 1
        self.equipment.read(now)

    def _step(self, step: Step) -> None:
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
        """A flow that lasts for half of the step uses up half as much of a limit."""
        doubled = {edge: 2 * flow for edge, flow in limits.items()}
        self.equipment.act(self.now, actions, t, dt, doubled)
        limits.update({edge: flow / 2 for edge, flow in doubled.items()})

    def _transport(self, step: Step, limits: dict[int, float]) -> None:
        """The scheme's step, with other fluxes at open ends and at limited edges."""
        now, model, ends = self.now, self.road.model, self.road.ends
        old, queueing = now.q, self._queueing_ends(step) if now.beyond else []
        if limits or queueing:
            step = step._replace(barriers=(*limits, *(end * self._cells for end in queueing)))
        now.q, fluxes = self.road.take_step(old, step)
        flows = model.density(fluxes)

        steady = {}
        for end in queueing:
            steady[end], flow = self._open_end_flows(end, old, step)
            now.q[-end] += (1 - 2 * end) * step.ratio * (flow - flows[-end])
            flows[-end] = flow
        for end in ends.one_way:
            if flows[-end] < 0:
                limits[end * self._cells] = 0.0
        if limits:
            self._limit(old, fluxes, limits, step)
        for end in ends.queueing(now):
            if end not in steady and end * self._cells in limits:
                steady[end], _ = self._open_end_flows(end, old, step)
            if end in steady:
                now.beyond[end].backlog += step.dt * (steady[end] - flows[-end])
        if now.beyond and getattr(model, "tau", None):
            self._relax_beyond(step.dt)
        self._count(step.dt * flows.item(0), step.dt * flows.item(-1))

    def _queueing_ends(self, step: Step) -> list[int]:
        now, law = self.now, self.road.end_law
        return [
            end
            for end in self.road.ends.queueing(now)
            if not copying_is_right(law(end, step.middle).diagram, end, now.beyond[end], now.q)
        ]

    def _open_end_flows(self, end: int, q: Array, step: Step) -> tuple[float, float]:
        diagram = self.road.end_law(end, step.middle).diagram
        return open_end_flows(diagram, end, self.now.beyond[end], q, step.dt)

    def _limit(self, old: Array, fluxes: Array, limits: dict[int, float], step: Step) -> None:
        model = self.road.model
        held = hold_back(model, old, self.now.q, fluxes, limits, step)
        if held and self.equipment.limiting:
            touched = min(held) <= 1, max(held) >= self._cells - 1
            self.road.ends.remember(self.now, old, touched)
        for edge in limits:  # what is left for devices that move cars
            limits[edge] = max(limits[edge] - abs(model.density(fluxes)[edge]), 0.0)

    def _relax_beyond(self, dt: float) -> None:
        model = self.road.model
        for beyond in self.now.beyond.values():
            density, velocity = model.to_state(beyond.q)
            velocity = relaxed(model, density, velocity, dt, exact=True)
            beyond.q = model.to_conserved(pair(density, velocity))

    def _count(self, entered: float, exited: float) -> None:
        now = self.now
        now.entered += entered
        now.exited += exited
        now.cars += entered - exited

    def _note_phase(self, step: Step, limits: dict[int, float]) -> None:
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
