"""The shape of a scalar flux: where it peaks, where it has kinks and which way it bends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Array, Function, select

CONVEX, STRAIGHT, CONCAVE = 1, 0, -1


class Joint(NamedTuple):
    """A kink or an inflection point, with the slope on either side."""

    u: float
    before: float
    after: float


class Arc(NamedTuple):
    """A stretch on which the slope is continuous and monotone."""

    start: float
    end: float
    first_slope: float
    last_slope: float
    bend: int


class Shape(NamedTuple):
    """All that exact solutions and wave speeds need to know of a flux besides its values."""

    bends: tuple[int, ...]
    """One for each arc: before the first joint, between the joints, after the last."""
    extrema: tuple[float, ...] = ()
    """Ascending points between which the flux is monotone."""
    joints: tuple[Joint, ...] = ()

    def safe_slope(self, behind: Array, here: Array, ahead: Array, slope: Array) -> Array:
        """`slope`, or 0 where it could settle on the wrong weak solution.

        That is where the flux changes its bend, and across a kink: a jump that should open into a
        fan then stands within a cell.
        """
        if not self.joints:
            return slope
        low = np.minimum(np.minimum(behind, here), ahead)
        high = np.maximum(np.maximum(behind, here), ahead)
        turns = self.turning_points()
        for u, before, after in self.joints:
            if turns:
                slope = select((low <= u) & (u <= high), 0.0, slope)
            elif abs(after - before) > 1e-9:
                slope = select((low < u) & (u < high), 0.0, slope)
        return slope

    def turning_points(self) -> list[float]:
        """The joints, if the flux is neither convex nor concave."""
        kinks = [joint.after - joint.before for joint in self.joints]
        signs = {
            *self.bends,
            *(CONVEX if kink > 0 else CONCAVE for kink in kinks if abs(kink) > 1e-9),
        }
        return [joint.u for joint in self.joints] if {CONVEX, CONCAVE} <= signs else []

    def arcs(self, slope: Function, low: float, high: float) -> list[Arc]:
        """The arcs that make up [low, high]."""
        # A state within round-off of a kink is on it; otherwise it would start a wave.
        snap = min(1e-10 * max(abs(low), abs(high)), (high - low) / 4)
        behind = [joint for joint in self.joints if joint.u <= low + snap]
        inside = [joint for joint in self.joints if low + snap < joint.u < high - snap]
        ahead = self.joints[len(behind) + len(inside) :]
        first = behind[-1].after if behind and behind[-1].u >= low - snap else float(slope(low))
        last = ahead[0].before if ahead and ahead[0].u <= high + snap else float(slope(high))
        points = [Joint(low, first, first), *inside, Joint(high, last, last)]
        return [
            Arc(a.u, b.u, a.after, b.before, bend)
            for (a, b), bend in zip(pairwise(points), self.bends[len(behind) :], strict=False)
        ]
