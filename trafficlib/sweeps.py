"""The same computation for many parameters."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, as_completed
from functools import partial
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from .errors import require, require_function
from .progress import Progress, reporter


def sweep(
    function: Callable[..., Any],
    parameters: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    progress: Progress = True,
) -> NDArray[np.object_]:
    """Call `function` with every combination of the values in `parameters`, as keywords.

    The results come as an array of objects with one axis for each parameter; ``.astype(float)``
    turns numbers into floats. The first exception stops the sweep, and names its parameters.

    Args:
        function: For a process pool, it must be one that can be pickled. If it is random, give
            it a generator of its own: forked workers all start from one global state.
        parameters: The values of each keyword.
        executor: Any `concurrent.futures.Executor`, such as a process pool or
            ``client.get_executor()`` of a Dask cluster. By default the calls are made in turn.
        progress: As for `solve`.
    """
    require_function("function", function, "lambda density, flow: ...")
    require("parameters", parameters, Mapping, "{'density': [0.1, 0.2]}")
    for name, values in parameters.items():
        require(f"the values of {name}", values, Iterable, "[0.1, 0.2]")
        if isinstance(values, str):
            raise ValueError(f"the values of {name} are one string; write [{values!r}]")
    axes = {name: list(values) for name, values in parameters.items()}
    results = np.empty([len(values) for values in axes.values()], dtype=object)
    cases = {
        index: {name: axes[name][i] for name, i in zip(axes, index, strict=True)}
        for index in np.ndindex(results.shape)
    }
    futures: dict[Any, Any] = {}
    finished: Iterable[Any] = ((index, None) for index in cases)
    try:
        if executor is not None:
            for index, case in cases.items():
                futures[executor.submit(_call, partial(function, **case), uuid4().hex)] = index
            finished = ((futures[future], future) for future in as_completed(futures))
        with reporter("sweeping", progress) as report:
            for done, (index, future) in enumerate(finished, start=1):
                try:
                    results[index] = future.result() if future else function(**cases[index])
                except Exception as error:
                    error.add_note(f"in the sweep, for {cases[index]}")
                    raise
                report(done / results.size)
    finally:
        for future in futures:
            future.cancel()
    return results


def _call(case: Callable[[], Any], unique: str) -> Any:
    """Dask would take keywords such as `priority` for its own, and merge calls that look equal."""
    return case()
