"""Follows cars through the frames of a run.

Cars do not overtake, so each keeps its place in the cumulative count. That settles where it is,
whichever frames were saved, except where the count is flat or smeared. There a car drives as it
would alone: at the free speed, and stopping at what the run noted as closed.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..diagrams import Diagram, free_speed
from ..models.system import System
from ..numerics.arrays import Array, quotient
from ..road.moment import Phase, running_total
from ..solver.result import Run, history


@dataclass
class Cars:
    x: Array
    place: Array  # the cars between the left end and each, less those that have entered
    origin: Array
    alone: Array  # where each would be without other cars
    pace: Array  # its speed then, in units of the free speed
    furthest: Array  # where it, or the foremost car, would be at the top speed
    is_loose: Array  # it set off beside an empty stretch

    def __getitem__(self, which: Any) -> "Cars":
        return Cars(*(values[which] for values in vars(self).values()))

    def __add__(self, others: "Cars") -> "Cars":
        return Cars(*map(np.append, vars(self).values(), vars(others).values()))


class Course:
    def __init__(self, run: Run) -> None:
        self.run, self._history, grid = run, history(run), run.grid
        self.edges, self.length = grid.edges, grid.end - grid.start
        self._period = self.length if run.periodic else None
        self.slack = 1e-9 * self.length
        self.behind = running_total(run.density) * grid.dx
        self._phases = self._history.end.phases
        self._starts = [phase.start for phase in self._phases]
        # Without a free speed, a lone car keeps the speed that it has; paces are then speeds.
        self._has_limit = not isinstance(run.model, System) and run.model.bounds[0] == 0
        self._free_speeds = lru_cache(maxsize=8)(self._speeds_in)
        self.top = max(float(run.velocity.max()), 0.0)
        if self._has_limit:
            self.top = float(np.max(run.model.diagram_values(_top_pace, run.x, 0.0)))

    def launch(self, frame: int, x: Array) -> Cars:
        run, behind = self.run, np.interp(x, self.edges, self.behind[frame])
        before, after = (
            np.searchsorted(self.edges[1:-1], x + s) for s in (-self.slack, self.slack)
        )
        density = run.density[frame]
        # Without a speed limit, all that is known is that nobody passes the foremost car.
        front = self.edges[np.flatnonzero(density).max(initial=-1) + 1]
        return Cars(
            x=x,
            place=behind - run.entered[frame],
            origin=x,
            alone=x,
            pace=np.ones(x.size) if self._has_limit else run.velocity[frame, after],
            furthest=x if self._has_limit else np.maximum(x, front),
            is_loose=np.minimum(density[before], density[after]) <= 1e-9 * density.max(),
        )

    def follow(self, frame: int, before: Cars) -> Cars:
        """The cars at `frame`, from those at the frame before."""
        alone, _ = self.drive(frame, before.alone, before.pace)
        furthest, _ = self.drive(frame, before.furthest, self.top)
        cars = replace(before, alone=alone, furthest=furthest)
        cars.x = self._position(frame, cars)
        joined = running_total(np.diff(self._history.joined[frame - 1 : frame + 1], axis=0)[0])
        if joined.any():
            for _ in range(3):  # those who join behind a car depend on its path, and it on them
                path = np.linspace(before.x, cars.x, 17)[1::2]
                cars.place = (
                    before.place + self._along(path, joined).mean(axis=0) * self.run.grid.dx
                )
                cars.x = self._position(frame, cars)
            self._check_ramps(frame, before.x, cars.x, joined)
        if self._has_limit:
            self._ignore_smear(frame, cars)
            # Within the smear, a car might seem to back up, or to slip through a red light.
            cars.x = np.clip(cars.x, before.x, self.drive(frame, before.x, 2 * self.top)[0])
        return cars

    def drive(self, frame: int, x: Array, pace: Any, goal: float = np.inf) -> tuple[Array, Array]:
        """Where lone cars get to by `frame` from the one before, and when they pass `goal`."""
        passing = np.full(x.shape, np.inf)
        for start, end, phase in self.phases(frame):
            clock = running_total(self.run.grid.dx / self._free_speeds(phase))
            now = _repeating(x, self.edges, clock)
            after = _repeating(now + pace * (end - start), clock, self.edges)
            for edge in phase.closed:
                gap = self.edges[edge] - x + self.slack
                gap = gap % self.length if self.run.periodic else np.where(gap < 0, np.inf, gap)
                after = np.minimum(after, x + gap - self.slack)
            if np.isfinite(goal):
                time = start + quotient(np.interp(goal, self.edges, clock) - now, pace)
                passing = np.where(after > goal + self.slack, np.minimum(passing, time), passing)
            x = after
        return x, passing

    def phases(self, frame: int) -> list[tuple[float, float, Phase]]:
        """The phases between `frame` and the one before, each with its start and its end there."""
        start, end = self.run.t[frame - 1 : frame + 1]
        first = bisect_right(self._starts, start) - 1
        phases = self._phases[first : max(bisect_left(self._starts, end), first + 1)]
        times = pairwise([start, *(phase.start for phase in phases[1:]), end])
        return [(a, b, phase) for (a, b), phase in zip(times, phases, strict=True)]

    def _position(self, frame: int, cars: Cars) -> Array:
        """As near to where it would be alone as its place in the count allows."""
        run, count, road = self.run, self.behind[frame], self.edges
        place, offset = cars.place + run.entered[frame], 0.0
        if run.periodic and count[-1] > 0:
            laps, place = np.divmod(place, count[-1])
            # A lap on either side, for an empty stretch across the seam.
            road, offset = np.r_[road - self.length, road, road + self.length], laps * self.length
            count = np.r_[count - count[-1], count, count + count[-1]]
        slack = self._round_off(frame)
        faint = cars.is_loose * 0.01 * run.density[frame].max() * run.grid.dx  # a smeared tail
        earliest, latest = (
            np.interp(number, count, road, left=-np.inf, right=np.inf) + offset
            for number in (place - slack, place + slack + faint)
        )
        x = np.clip(cars.alone, earliest, latest)
        # Numerical diffusion sends a faint tail ahead too, which no car can follow.
        if self._has_limit or not run.periodic:
            x = np.minimum(x, cars.furthest)
        if run.periodic:
            return x
        return np.clip(x, self.edges[0] - self.length, self.edges[-1] + self.length)

    def _ignore_smear(self, frame: int, cars: Cars) -> None:
        """The rear of a free platoon spreads for ever, and leaves cars behind that are not late.

        A car passes those, if they are no more than a first-order scheme's diffusion explains.
        That smears the rear over at most σ = √(dx · distance), and leaves 0.4 ρσ cars behind it.
        The cars within 2σ ahead, less those behind, measure ρσ. Weighting the latter more keeps a
        mild rise in the density from counting.
        """
        run, count = self.run, self.behind[frame]
        spread = np.sqrt(run.grid.dx * np.abs(cars.alone - cars.origin)) + self.slack
        x, beyond = cars.alone, 0.0
        if not run.periodic:  # the road goes on as it is in its last cell
            x = np.minimum(x, self.edges[-1])
            beyond = np.maximum(x + 2 * spread - self.edges[-1], 0) * run.density[frame, -1]
        rear, here, front = self._along(x + np.outer([-2, 0, 2], spread), count)
        leaked = 0.75 * ((front + beyond - here) - 1.5 * (here - rear))
        slow = run.velocity[frame] < 0.999 * self._free_speeds(self.phases(frame)[-1][2])
        slowed = running_total(slow.astype(float))
        is_free = self._along(x + 2 * spread, slowed) == self._along(cars.x, slowed)
        between = here - (cars.place + run.entered[frame])
        density = np.interp(cars.x, run.x, run.density[frame], period=self._period)
        is_uphill = between >= 0.9 * density * (x - cars.x)  # and no gap lies ahead of the car
        is_excused = is_free & is_uphill & (between <= leaked)
        cars.x = np.where(is_excused, np.maximum(cars.x, cars.alone), cars.x)

    def _check_ramps(self, frame: int, before: Array, after: Array, joined: Array) -> None:
        run = self.run
        moved = running_total(np.abs(np.diff(joined))) * run.grid.dx
        in_doubt = np.minimum(self._along(after, moved) - self._along(before, moved), moved[-1])
        distance = np.minimum(quotient(in_doubt, run.density[frame].mean()), after - before)
        # The average over the path is good if they joined at the same rate as before and after.
        near = slice(max(frame - 2, 0), frame + 2)
        rates = quotient(np.diff(self._history.joined[near].sum(axis=1)), np.diff(run.t[near]))
        is_steady = rates.size > 1 and np.ptp(rates) <= 0.1 * np.abs(rates).max()
        if (distance > (0.2 if is_steady else 0.05) * self.length).any():
            raise ValueError(
                f"the frames at t = {run.t[frame - 1]:g} and {run.t[frame]:g} are too far apart to "
                "tell who joined ahead of a car, and who behind; list more times in save_at"
            )

    def _speeds_in(self, phase: Phase) -> Array:
        model, x = self.run.model, self.run.x
        speeds = model.diagram_values(free_speed, x, phase.inside) if self._has_limit else 1.0
        return np.broadcast_to(speeds, x.shape)

    def _along(self, x: Array, totals: Array) -> Array:
        """A running total at `x`. On a ring it goes on lap after lap."""
        if self.run.periodic:
            return _repeating(x, self.edges, totals)
        return np.interp(x, self.edges, totals)

    def _round_off(self, frame: int) -> float:
        return float(1e-12 * (self.behind[frame, -1] + abs(self.run.entered[frame])) + 1e-300)


def _repeating(x: Array, xs: Array, ys: Array) -> Array:
    """Interpolates between `xs` and `ys`, which go on in the same way beyond both ends."""
    laps, inside = np.divmod(x - xs[0], xs[-1] - xs[0])
    return laps * (ys[-1] - ys[0]) + np.interp(xs[0] + inside, xs, ys)


def _top_pace(diagram: Diagram) -> float:
    """Above 1 only if cars speed up in traffic, as they do at night."""
    return float(diagram.speed(np.linspace(0, diagram.rho_max, 1001)).max() / free_speed(diagram))
