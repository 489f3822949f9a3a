"""Root finding for many problems at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, real


def bisect(
    reached: Callable[[Array], Any], start: ArrayLike, end: ArrayLike, halvings: int = 56
) -> Array:
    """The first point from `start` towards `end` at which `reached` holds, to round-off.

    A predicate serves where SciPy's root finders do not: at a jump or the edge of a plateau.
    """
    before, after = real(start), real(end)
    for _ in range(halvings):
        middle = (before + after) / 2
        found = reached(middle)
        before, after = np.where(found, before, middle), np.where(found, middle, after)
    return after
