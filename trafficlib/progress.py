"""Shows how far a long computation is."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[float], object]


@contextmanager
def reporter(activity: str, progress: Progress) -> Iterator[Callable[[float], object]]:
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda share: None
        return
    shown = -1

    def show(share: float) -> None:
        nonlocal shown
        if int(100 * share) > shown:
            shown = int(100 * share)
            print(f"\r{activity}: {shown:3d}%", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(file=sys.stderr)
