"""Saves the frames of a run."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from ..models.base import Model
from ..numerics.arrays import Array
from ..road.grid import Grid
from ..road.moment import Moment
from .clock import Clock
from .result import History, Run


class Recorder:
    def __init__(self, now: Moment, clock: Clock, adding: bool) -> None:
        self._now, self._times = now, clock.saved
        cells, count = now.q.shape[-1], len(clock.saved)
        adding = adding or bool(np.any(now.joined))
        remembered = sum(np.size(v) for memory in now.memories.values() for v in memory.values())
        clock.check_frames(now.q.size + adding * cells + remembered)
        self._frames = np.empty((*now.q.shape[:-1], count, cells))
        self._joined = np.empty((count, cells)) if adding else np.zeros((count, 1))
        self._entered, self._exited = np.empty(count), np.empty(count)
        self._series: dict[str, dict[str, Array]] = {
            device: {key: np.empty((count, *np.shape(value))) for key, value in memory.items()}
            for device, memory in now.memories.items()
            if memory
        }

    def save(self, frame: int) -> None:
        now = self._now
        self._frames[..., frame, :], self._joined[frame] = now.q, now.joined
        self._entered[frame], self._exited[frame] = now.entered, now.exited
        for device, memory in now.memories.items():
            for key, value in memory.items():
                try:
                    self._series[device][key][frame] = value
                except (KeyError, TypeError, ValueError):
                    raise ValueError(
                        f"{device} has {value!r:.60} in memory[{key!r}]; a memory holds numbers, "
                        "and start must give each entry, in the shape that it keeps"
                    ) from None
        if frame == len(self._times) - 1:
            small = {
                name: deepcopy(getattr(now, name)) for name in ("memories", "beyond", "phases")
            }
            self._last_frame = replace(now, q=self._frames[..., frame, :], **small)

    def result(self, model: Model, grid: Grid, periodic: bool) -> Run:
        end = self._last_frame if self._last_frame.t == self._now.t else self._now
        saved = History(self._frames, self._joined, self._series, periodic, self._last_frame, end)
        return Run(model, grid, self._times, end.steps, self._entered, self._exited, saved)
