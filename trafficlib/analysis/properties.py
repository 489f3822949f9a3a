"""A search for data on which a scheme loses one of the properties of the exact solution."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..errors import positive, require
from ..models.scalar import ScalarModel
from ..numerics.arrays import Array, real
from ..schemes.base import Scheme
from .accuracy import total_variation

_CELLS = 5


def counterexamples(
    model: ScalarModel, scheme: Scheme, levels: ArrayLike, cfl: float = 0.9
) -> dict[str, Array | None]:
    """For each of five properties, the simplest data found on which one step breaks it, or None.

    The keys are ``"monotone"``, ``"L1-contracting"``, ``"TVD"``, ``"monotonicity-preserving"``
    and ``"entropy"``. The search takes every road of five cells with values from `levels`, up to
    ten of them, continued by its end values. The first two properties compare two roads, and give
    both as rows. An entropy counterexample makes some abs(u − level) grow in total, so it holds
    for every numerical entropy flux. None is evidence, not proof.
    """
    require("model", model, ScalarModel, "LWR(Greenshields())")
    require("scheme", scheme, Scheme, "Godunov()")
    values = np.unique(model.checked_state("levels", levels))
    if not 2 <= values.size <= 10:
        raise ValueError(f"levels holds {values.size} different values; give 2 to 10")
    model = model.covering(values)
    ratio = positive("cfl", cfl) / (model.max_speed(values) or 1.0)
    slack = 1e-10 * np.ptp(values)

    def step(u: Array) -> Array:
        return scheme.apply_stencil(
            model, np.pad(u, ((0, 0), (scheme.ghost_cells,) * 2), "edge"), ratio
        )[0]

    choices = np.array(list(product(range(values.size), repeat=_CELLS)))
    choices = choices[np.argsort(np.count_nonzero(np.diff(choices), axis=1), kind="stable")]
    old = np.pad(values[choices], ((0, 0), (2, 2)), "edge")
    raised = old.copy()
    raised[:, 4] = values[np.minimum(choices[:, 2] + 1, values.size - 1)]
    new, difference = step(old), step(raised) - step(old)
    sign = np.sign(old[:, -1:] - old[:, :1])
    produced = []
    for level in np.linspace(values[0], values[-1], 21):
        outflow = np.diff(
            (np.sign(old - level) * (model.flux(old) - model.flux(level)))[:, [0, -1]]
        )
        produced.append((abs(new - level) - abs(old - level)).sum(axis=1) + ratio * outflow[:, 0])
    broken = {
        "monotone": difference.min(axis=1) < -slack,
        "L1-contracting": abs(difference).sum(axis=1) > (raised - old).sum(axis=1) + slack,
        "TVD": total_variation(new) > total_variation(old) + slack,
        "monotonicity-preserving": (sign * np.diff(old) >= 0).all(axis=1)
        & (sign * np.diff(new) < -slack).any(axis=1),
        "entropy": np.max(produced, axis=0) > slack,
    }
    found: dict[str, Array | None] = {}
    for i, (name, cases) in enumerate(broken.items()):
        first = cases.argmax()
        data = real([old[first], raised[first]]) if i < 2 else old[first]
        found[name] = data[..., 2:-2] if cases.any() else None
    return found
