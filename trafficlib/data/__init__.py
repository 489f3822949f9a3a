"""Measurements: reading them, fitting a diagram to them, and replaying them."""

from typing import Any


def import_pandas() -> Any:
    """Imported on first use, so that the rest of the library does without it."""
    try:
        import pandas
    except ModuleNotFoundError:
        raise ModuleNotFoundError(
            "detector data needs pandas; install trafficlib as '.[data]'"
        ) from None
    return pandas
